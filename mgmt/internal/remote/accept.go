package remote

import (
	"errors"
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
)

// limitedListener closes at once any connection beyond a limit. It fails only when it has been closed.
type limitedListener struct {
	net.Listener
	open chan struct{} // a semaphore, which holds an element for each open connection
}

// limit returns a listener with room for the connections of so many sessions.
func limit(listener net.Listener, sessions int) net.Listener {
	return &limitedListener{Listener: listener, open: make(chan struct{}, connectionsPerSession*sessions)}
}

func (l *limitedListener) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		}
		if err != nil {
			time.Sleep(acceptRetryDelay)
			continue
		}

		select {
		case l.open <- struct{}{}:
			return &limitedConn{Conn: conn, release: sync.OnceFunc(func() { <-l.open })}, nil
		default:
			_ = conn.Close()
		}
	}
}

// limitedConn gives its place back to the listener when it is closed.
type limitedConn struct {
	net.Conn
	release func()
}

func (c *limitedConn) Close() error {
	c.release()
	return c.Conn.Close()
}
