package core

import (
	"context"
	"io"
)

// A request takes many times its size in memory once it is parsed, so large ones take turns.
const (
	largeRequestSize = 128 << 10
	maxLargeRequests = 2 // at once
)

// Intake counts the bytes of a session's request as they arrive. Once the request has become large, it blocks
// until there is room for one more such. It belongs to one goroutine, which must call Done after each request.
type Intake struct {
	session *Session
	from    io.Reader
	onTurn  func()
	size    int
	hasTurn bool
}

// Intake returns an Intake that reads from a client. It calls onTurn when a large request may go on.
// That should set a deadline for the rest of the request, since others may now be waiting for it.
func (s *Session) Intake(from io.Reader, onTurn func()) *Intake {
	return &Intake{session: s, from: from, onTurn: onTurn}
}

// Read reads from the client, and counts what it has read.
func (in *Intake) Read(into []byte) (int, error) {
	n, err := in.from.Read(into)
	if ended := in.Count(n); ended != nil {
		return n, ended
	}
	return n, err
}

// Count counts bytes that have been read in some other way. It fails if the session ends while it waits.
func (in *Intake) Count(bytes int) error {
	in.size += bytes
	if in.size <= largeRequestSize || in.hasTurn {
		return nil
	}
	select {
	case in.session.server.largeRequests <- struct{}{}:
		in.hasTurn = true
		in.onTurn()
		return nil
	case <-in.session.ctx.Done():
		return context.Cause(in.session.ctx)
	}
}

// Done ends a request, and gives up its turn if it had one. The next request may follow.
func (in *Intake) Done() {
	if in.hasTurn {
		<-in.session.server.largeRequests
	}
	in.size = 0
	in.hasTurn = false
}
