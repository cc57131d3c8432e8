package remote

import (
	"errors"
	"log/slog"
	"net"
	"sync"
	"time"
)

const (
	// connectionsPerSession is how many connections a listener takes for each session that is allowed.
	// It leaves room for clients to be told that there are too many sessions.
	connectionsPerSession = 4
	// acceptRetryDelay is the pause after accepting has failed, as it does when file descriptors run out.
	acceptRetryDelay = 100 * time.Millisecond
	// warningInterval is the least time between two warnings of one kind from a listener.
	warningInterval = time.Minute
)

// listenerLog writes a listener's warnings, which clients could otherwise fill the log with.
type listenerLog struct {
	log  *slog.Logger
	last time.Time
}

func (l *listenerLog) warn(message string, attrs ...any) {
	if time.Since(l.last) >= warningInterval {
		l.last = time.Now()
		l.log.Warn(message, attrs...)
	}
}

type retryingListener struct {
	net.Listener
	listenerLog
}

// Retrying returns a listener whose Accept fails only once it has been closed. It logs any other failure, and
// tries again. Servers would take such a failure for the end, and leave a router that cannot be managed.
func Retrying(listener net.Listener, log *slog.Logger) net.Listener {
	return &retryingListener{Listener: listener, listenerLog: listenerLog{log: log}}
}

func (l *retryingListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err == nil || errors.Is(err, net.ErrClosed) {
			return conn, err
		}
		l.warn("connections cannot be accepted for now", "address", l.Addr().String(), "error", err)
		time.Sleep(acceptRetryDelay)
	}
}

// limitedListener is a TCP listener that closes at once any connection beyond a limit.
type limitedListener struct {
	net.Listener
	listenerLog
	open chan struct{} // a semaphore, which holds an element for each open connection
}

// limit returns a retrying listener with room for the connections of so many sessions.
func limit(listener net.Listener, sessions int, log *slog.Logger) net.Listener {
	return &limitedListener{
		Listener:    Retrying(listener, log),
		listenerLog: listenerLog{log: log},
		open:        make(chan struct{}, connectionsPerSession*sessions),
	}
}

func (l *limitedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}

		select {
		case l.open <- struct{}{}:
			return &limitedConn{TCPConn: conn.(*net.TCPConn), release: sync.OnceFunc(func() { <-l.open })}, nil
		default:
			l.warn("too many connections: new ones are closed", "address", l.Addr().String(), "limit", cap(l.open))
			_ = conn.Close()
		}
	}
}

// limitedConn gives its place back to the listener when it is closed.
type limitedConn struct {
	*net.TCPConn
	release func()
}

func (c *limitedConn) Close() error {
	c.release()
	return c.TCPConn.Close()
}
