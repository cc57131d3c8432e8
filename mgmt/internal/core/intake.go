package core

import (
	"context"
	"io"
)

// A request takes many times its size in memory once it is parsed, so large ones take turns.
const (
	largeRequest = 128 << 10
	largeAtOnce  = 2
)

// Intake counts the bytes of a session's request, and holds it up if it is large until its turn comes.
// It belongs to one goroutine.
type Intake struct {
	session *Session
	from    io.Reader
	onTurn  func()
	size    int
	hasTurn bool
}

// Intake returns one that reads from a client. onTurn should bound the time for the rest of the request.
func (c *Session) Intake(from io.Reader, onTurn func()) *Intake {
	return &Intake{session: c, from: from, onTurn: onTurn}
}

func (in *Intake) Read(into []byte) (int, error) {
	n, err := in.from.Read(into)
	if ended := in.Count(n); ended != nil {
		return n, ended
	}
	return n, err
}

// Count is for bytes that have been read already.
func (in *Intake) Count(bytes int) error {
	in.size += bytes
	if in.size <= largeRequest || in.hasTurn {
		return nil
	}
	select {
	case in.session.server.turns <- struct{}{}:
		in.hasTurn = true
		in.onTurn()
		return nil
	case <-in.session.ctx.Done():
		return context.Cause(in.session.ctx)
	}
}

// Done ends a request. The next may follow.
func (in *Intake) Done() {
	if in.hasTurn {
		<-in.session.server.turns
	}
	in.size, in.hasTurn = 0, false
}
