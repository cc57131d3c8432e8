package core

import (
	"errors"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Router is what is being managed.
type Router struct {
	State  func() (*router.State, error)
	Clear  func(igp.Clear) error
	Stream *Stream
}

// Limits bounds what clients on the network can take.
type Limits struct {
	MessageSize int // in bytes
	Sessions    int // for each transport. For RESTCONF and gNMI, a request or a subscription is one.
	// Login is the time to get as far as a first request, and Idle that between two.
	Login, Idle time.Duration
	// Stall is how long a client may take nothing of what is being sent to it.
	Stall time.Duration
}

// Server is what every transport is a thin layer over.
type Server struct {
	Store  *Store
	Limits Limits // which may be changed until a transport is started
	Log    *slog.Logger

	router  Router
	started time.Time
	denied  denials
	turns   chan struct{} // has an element for each large request

	mutex    sync.Mutex
	sessions map[*Session]bool
	lastID   uint32
	reports  []func(tree.Writer)
}

// NewServer puts a store and a router behind one door.
func NewServer(store *Store, router Router) *Server {
	store.stream = router.Stream
	return &Server{
		Store: store, Log: store.log, router: router, started: time.Now(), sessions: map[*Session]bool{}, turns: make(chan struct{}, largeAtOnce),
		Limits: Limits{MessageSize: 16 << 20, Sessions: 64, Login: 30 * time.Second, Idle: 30 * time.Minute, Stall: 30 * time.Second},
	}
}

// Report adds a transport's own state to the operational datastore.
func (s *Server) Report(write func(tree.Writer)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.reports = append(s.reports, write)
}

// ErrPanic is what Guard makes of a panic.
var ErrPanic = errors.New("the request has met a fault in segue, which is in its log")

// Guard logs a panic, and turns it into an error: a fault in answering one client must not stop the routing.
// Every goroutine that works for a client runs under it.
func (s *Server) Guard(work func() error) error { return guard(s.Log, work) }

// Go starts a goroutine under Guard.
func (s *Server) Go(work func()) {
	go func() { _ = s.Guard(func() error { work(); return nil }) }()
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

// Explain returns the first cause of an error, on one line.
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
