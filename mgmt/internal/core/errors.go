package core

import (
	"errors"
	"log/slog"
	"runtime/debug"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ErrPanic is what Guard makes of a panic.
var ErrPanic = errors.New("the request has met a fault in segue, which is in its log")

// Guard runs some work. If that panics, it logs the panic and returns ErrPanic, because a bug in answering one
// client must not stop the routing. Every goroutine that works for a client runs under it.
func (s *Server) Guard(work func() error) error { return guard(s.Log, work) }

// Go starts a goroutine under Guard.
func (s *Server) Go(work func()) {
	go func() {
		_ = s.Guard(func() error {
			work()
			return nil
		})
	}()
}

func guard(log *slog.Logger, work func() error) (err error) {
	defer func() {
		if fault := recover(); fault != nil {
			log.Error("a request has met a fault in segue; please report it", "panic", fault, "stack", string(debug.Stack()))
			err = ErrPanic
		}
	}()
	return work()
}

// Explain returns the first fault of an error, on one line.
func Explain(err error) string { return tree.Faults(err)[0].Message() }

// FaultsIn returns all the faults that an error consists of. Unlike tree.Faults, it returns nil for any other
// error, and that includes one that wraps faults in a text of its own.
func FaultsIn(err error) tree.Errors {
	switch faults := err.(type) { //nolint:errorlint // Unwrapping would lose the wrapper's text.
	case tree.Errors:
		return faults
	case *tree.Error:
		return tree.Errors{faults}
	}
	return nil
}

// elementError returns a fault in one element of a request.
func elementError(tag tree.Tag, element, problem, fix string) error {
	return &tree.Error{Tag: tag, Info: tree.Info{Element: element}, Problem: problem, Fix: fix}
}
