package daemon

import (
	"context"
	"errors"
	"io"
	"net"
	"slices"
	"syscall"
	"time"

	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// ldpReadSize is the most that is read from a connection at once.
	ldpReadSize = 16 << 10
	// lastWordsTime is how long a connection that is closed may take to send what is left.
	lastWordsTime = 500 * time.Millisecond
)

// ldpConnection is a TCP connection, with a goroutine that writes and one that reads. So a peer that stops reading holds
// up only the first, and the engine gives that no more than it can bear to keep.
type ldpConnection struct {
	runner *ldpRunner
	id     ldp.Connection
	ends   ldp.Endpoints
	outbox *mailbox.Box[[]byte]
	// open ends when the engine has closed the connection.
	open   context.Context
	cancel context.CancelFunc

	conn *net.TCPConn // belongs to LDP's loop; nil until it is connected
}

func newLDPConnection(runner *ldpRunner, id ldp.Connection, ends ldp.Endpoints) *ldpConnection {
	c := &ldpConnection{runner: runner, id: id, ends: ends, outbox: mailbox.New[[]byte]()}
	c.open, c.cancel = context.WithCancel(context.Background())
	return c
}

// event returns an event for LDP's loop that calls the engine, unless the connection has been closed by then.
func (c *ldpConnection) event(call func(engine *ldp.Engine, now time.Time)) func(time.Time) {
	return func(now time.Time) {
		if engine := c.runner.distribution.Engine; engine != nil && c.open.Err() == nil {
			call(engine, now)
		}
	}
}

// reportEnd follows all that has been read, which may be the notification that says why.
func (c *ldpConnection) reportEnd(err error) {
	reason := err.Error()
	if errno, found := errors.AsType[syscall.Errno](err); found {
		reason = errno.Error()
	} else if errors.Is(err, io.EOF) {
		reason = "the peer has closed it"
	} else if failure, found := errors.AsType[*net.OpError](err); found {
		reason = failure.Err.Error()
	}
	c.runner.enqueue(c.open, c.event(func(engine *ldp.Engine, now time.Time) { engine.Closed(now, c.id, reason) }))
}

func (c *ldpConnection) dial(gtsm bool) {
	conn, err := link.DialLDP(c.open, c.ends, gtsm)
	if err != nil {
		c.reportEnd(err)
		return
	}
	c.runner.do(c.event(func(engine *ldp.Engine, now time.Time) {
		c.conn = conn
		engine.Connected(now, c.id, link.AddrPortOf(conn.LocalAddr()))
	}))
	c.serve(conn)
}

// serve writes until the connection is closed. A write that fails is left for the reader to report.
func (c *ldpConnection) serve(conn *net.TCPConn) {
	defer conn.Close()
	context.AfterFunc(c.open, func() { _ = conn.SetWriteDeadline(time.Now().Add(lastWordsTime)) })
	go c.read(conn)

	for isLast := false; !isLast; {
		select {
		case <-c.outbox.Ready():
		case <-c.open.Done():
			isLast = true
		}
		for _, data := range c.outbox.Take() {
			if _, err := conn.Write(data); err != nil {
				_ = conn.SetLinger(0) // What the peer has not read is not worth the kernel's memory.
				<-c.open.Done()
				return
			}
			c.runner.do(c.event(func(engine *ldp.Engine, now time.Time) { engine.Written(now, c.id, len(data)) }))
		}
	}
}

func (c *ldpConnection) read(conn *net.TCPConn) {
	buffer := make([]byte, ldpReadSize)
	for {
		size, err := conn.Read(buffer)
		if err != nil {
			c.reportEnd(err)
			return
		}
		data := slices.Clone(buffer[:size])
		c.runner.enqueue(c.open, c.event(func(engine *ldp.Engine, now time.Time) { engine.Receive(now, c.id, data) }))
	}
}

func (c *ldpConnection) checkTTL(on bool) {
	if err := link.CheckTTL(c.conn, inet.FamilyOf(c.ends.Remote.Addr()), on); err != nil {
		c.runner.log.Warn("GTSM cannot be set", "peer", c.ends.Remote.Addr(), "error", err)
	}
}

func (c *ldpConnection) close() { c.cancel() }
