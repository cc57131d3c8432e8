package core

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Router is what a Server manages. Its functions are called from many goroutines.
type Router struct {
	// State returns a snapshot of the router.
	State func() (*router.State, error)
	// Clear starts adjacencies, or a database, afresh.
	Clear func(igp.Clear) error
	// ClearLDP does the same for LDP's sessions, adjacencies or counters.
	ClearLDP func(ldpdata.Clear) error
	// Probe runs a ping or a traceroute, and reports each step, until that fails or the context ends.
	Probe func(ctx context.Context, request oam.Request, report func(oam.Progress) error) error
	// Upgrade hands over to another binary, and returns only if that fails. It may be nil.
	Upgrade func(context.Context, northbound.Upgrade) error
	// Stream is where the router publishes its notifications. The Server adds its own.
	Stream *Stream
}

// Limits bounds what clients on the network can take.
type Limits struct {
	// MessageSize is the size of the largest request, in bytes.
	MessageSize int
	// Sessions is how many each transport may have. For RESTCONF and gNMI, each request or subscription is one.
	Sessions int
	// Memory is how many bytes all the sessions of a transport may hold together: see Holding.
	Memory int
	// Login is the time allowed to get as far as a first request, and Idle the time allowed between two.
	Login, Idle time.Duration
	// Stall is how long a client may take nothing of what is being sent to it.
	Stall time.Duration
}

var defaultLimits = Limits{
	MessageSize: 16 << 20,
	Sessions:    64,
	Memory:      256 << 20,
	Login:       30 * time.Second,
	Idle:        30 * time.Minute,
	Stall:       30 * time.Second,
}

// Server is what all transports share. Each authenticates its clients with it, and opens their sessions on it.
type Server struct {
	Store  *Store
	Limits Limits // These may be changed until a transport is started.
	Log    *slog.Logger

	router  Router
	started time.Time
	denied  denialCounters
	// largeRequests is a semaphore. It holds an element for each large request in progress.
	largeRequests chan struct{}
	memory        map[Transport]*memory

	mutex         sync.Mutex // guards what follows
	sessions      map[*Session]bool
	lastSessionID uint32
	reports       []func(tree.Writer)
}

// NewServer returns the server of a store and a router. From now on the store's commits are announced on the
// router's stream. The caller has the router configured, with Store.Subscribe.
func NewServer(store *Store, router Router) *Server {
	store.stream = router.Stream
	return &Server{
		Store:         store,
		Limits:        defaultLimits,
		Log:           store.log,
		router:        router,
		started:       time.Now(),
		largeRequests: make(chan struct{}, maxLargeRequests),
		memory:        map[Transport]*memory{NETCONF: newMemory(), RESTCONF: newMemory(), GNMI: newMemory()},
		sessions:      map[*Session]bool{},
	}
}

// Report adds a transport's own state to the operational datastore. Write is called for each read of that.
func (s *Server) Report(write func(tree.Writer)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.reports = append(s.reports, write)
}
