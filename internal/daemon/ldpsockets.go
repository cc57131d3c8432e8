package daemon

import (
	"context"
	"errors"
	"net"
	"strings"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/spf/inet"
)

// listenRetry is how soon a port that could not be opened is tried again, as when ldpd has yet to be stopped.
const listenRetry = 2 * time.Second

// ldpSockets is LDP's ports and connections. It belongs to LDP's loop.
type ldpSockets struct {
	runner *ldpRunner

	wanted  ldp.Listening
	ports   [2]*ldpPort // nil in a family that is not wanted, or could not be opened
	problem string
	retryAt time.Time

	connections map[ldp.Connection]*ldpConnection
	writers     sync.WaitGroup
}

// ldpPort is port 646 of UDP and TCP in one family.
type ldpPort struct {
	hellos   *link.HelloSocket
	sessions *link.SessionListener
	cancel   context.CancelFunc
}

func (s *ldpSockets) carryOut(now time.Time, out *ldp.Output) {
	if out.Listening != nil {
		s.wanted = *out.Listening
	}
	if out.Listening != nil || clock.Due(s.retryAt, now) {
		s.listen(now)
	}
	for _, hello := range out.Hellos {
		port := s.ports[inet.FamilyOf(hello.To)]
		if port == nil {
			continue
		}
		if err := port.hellos.Send(hello); err != nil {
			s.runner.log.Debug("LDP hello not sent", "to", hello.To, "ifindex", hello.Interface, "error", err)
		}
	}
	for _, command := range out.Commands {
		s.command(command)
	}
}

// listen opens, adjusts and closes the ports. What fails is logged once, and tried again.
func (s *ldpSockets) listen(now time.Time) {
	err := errors.Join(s.listenIn(inet.IPv4), s.listenIn(inet.IPv6))
	problem := ""
	s.retryAt = time.Time{}
	if err != nil {
		problem = strings.ReplaceAll(err.Error(), "\n", "; ")
		s.retryAt = now.Add(listenRetry)
	}
	if problem != "" && problem != s.problem {
		s.runner.log.Error("LDP cannot listen", "error", problem)
	}
	s.problem = problem
	if engine := s.runner.distribution.Engine; engine != nil {
		engine.SetSocketProblem(problem)
	}
}

func (s *ldpSockets) listenIn(family inet.Family) (err error) {
	if !s.wanted.Families[family] {
		s.closePort(family)
		return nil
	}
	if s.ports[family] == nil {
		s.ports[family], err = s.openPort(family)
		if err != nil {
			return err
		}
	}
	port := s.ports[family]
	return errors.Join(port.hellos.Join(s.wanted.Groups[family]), port.sessions.SetPasswords(s.wanted.Passwords))
}

func (s *ldpSockets) openPort(family inet.Family) (*ldpPort, error) {
	l := s.runner
	hellos, err := link.ListenHellos(family)
	if err != nil {
		return nil, err
	}
	sessions, err := link.ListenLDP(family, func(conn *net.TCPConn, ends ldp.Endpoints) {
		l.do(func(now time.Time) { s.accept(now, conn, ends) })
	})
	if err != nil {
		hellos.Close()
		return nil, err
	}

	ctx, cancel := context.WithCancel(context.Background())
	deliver := func(hello ldp.Datagram) bool {
		return l.enqueue(ctx, func(now time.Time) {
			if engine := l.distribution.Engine; engine != nil {
				engine.ReceiveHello(now, hello)
			}
		})
	}
	go l.supervisor.Run(ctx.Done(), readerPart, func(bool) { hellos.Read(deliver) })
	go l.supervisor.Run(ctx.Done(), readerPart, func(bool) { sessions.Serve() })
	return &ldpPort{hellos: hellos, sessions: sessions, cancel: cancel}, nil
}

func (s *ldpSockets) closePort(family inet.Family) {
	if port := s.ports[family]; port != nil {
		port.cancel()
		port.hellos.Close()
		port.sessions.Close()
		s.ports[family] = nil
	}
}

// closeAll returns once the last words have been sent, or that has been given up.
func (s *ldpSockets) closeAll() {
	for _, family := range inet.Families {
		s.closePort(family)
	}
	for id := range s.connections {
		s.command(ldp.Command{Action: ldp.Close, Connection: id})
	}
	s.writers.Wait()
}

func (s *ldpSockets) accept(now time.Time, conn *net.TCPConn, ends ldp.Endpoints) {
	engine := s.runner.distribution.Engine
	if engine == nil {
		_ = conn.Close()
		return
	}
	c := s.add(engine.Accept(now, ends), ends)
	c.conn = conn
	s.writers.Go(func() { c.serve(conn) })
}

func (s *ldpSockets) add(id ldp.Connection, ends ldp.Endpoints) *ldpConnection {
	if s.connections == nil {
		s.connections = map[ldp.Connection]*ldpConnection{}
	}
	c := newLDPConnection(s.runner, id, ends)
	s.connections[id] = c
	return c
}

func (s *ldpSockets) command(command ldp.Command) {
	c := s.connections[command.Connection]
	switch {
	case command.Action == ldp.Dial:
		c = s.add(command.Connection, command.Endpoints)
		s.writers.Go(func() { c.dial(command.GTSM) })
	case c == nil:
	case command.Action == ldp.Write:
		c.outbox.Put(command.Data)
	case command.Action == ldp.CheckTTL:
		c.checkTTL(command.GTSM)
	case command.Action == ldp.Close:
		c.close()
		delete(s.connections, command.Connection)
	}
}
