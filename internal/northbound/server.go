package northbound

import (
	"context"
	"io"
	"log/slog"
	"sync/atomic"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// Options says where a Server keeps its files and where it listens.
type Options struct {
	ConfigFile string
	StateDir   string
	Socket     string // the path of the control socket
	Remote     Remote
	Log        *slog.Logger
	// Inherited is nil unless the daemon takes over from another. Open closes its files.
	Inherited *Handover
}

// Remote chooses the transports that listen on the network. The zero value turns them all off.
type Remote struct {
	// These are addresses, as net.Listen takes them, and then @NAME for a VRF. An empty one leaves its transport off.
	NETCONF, RESTCONF, GNMI, Metrics string
	// These are PEM files: the server's certificate, its key, and the authorities for client certificates.
	TLSCert, TLSKey, TLSCA string
	// YANGDir is a directory of published modules, for clients to fetch. Without it, the installed ones are served.
	YANGDir string
	// SSHSHA1 lets NETCONF's SSH server use SHA-1, for clients that have nothing better.
	SSHSHA1 bool
}

// Server is a management plane: the configuration store, and the transports that lead to it.
type Server interface {
	// Serve gives a router the running configuration, and starts to answer clients in the background.
	// It is called once. Remote sessions end with the context.
	Serve(ctx context.Context, managed Router)
	// Reload commits the configuration file again. If it fails, nothing has changed.
	Reload() error
	// Hold returns what the next daemon's Server needs in an upgrade, and has every change wait until release is called.
	// The caller must close the files. An error says why there can be no upgrade now.
	Hold() (_ Handover, release func(), err error)
	// Close stops listening.
	Close()
}

// Router is what a Server manages. The Server calls these functions from many goroutines.
type Router struct {
	// Configure is given the running configuration, at first and after each commit. Its calls never overlap.
	Configure func(*router.Config)
	// Configured is called after the first Configure. Until it returns, no client is answered and nothing is committed.
	Configured func()
	// Upgrade hands over to another binary. It returns only if that fails.
	Upgrade func(context.Context, Upgrade) error
	// State starts a reading, for one request. The state fetches its costly parts when it is asked for them.
	State func() (*router.State, error)
	// Clear starts adjacencies, or a database, afresh.
	Clear func(igp.Clear) error
	// ClearLDP does the same for LDP's sessions, adjacencies or counters.
	ClearLDP func(ldpdata.Clear) error
	// Probe runs a ping or a traceroute, and reports each step, until that fails or the context ends.
	Probe func(ctx context.Context, request oam.Request, report func(oam.Progress) error) error
	// Settled reports whether the protocols have converged since the start. It fails if they do not answer.
	Settled func(context.Context) (bool, error)
	// Notifications is where the router publishes its events.
	Notifications *Stream
	Views         Views
}

// Views writes the replies that the tools make of a router's state. The daemon hands it in, so that
// management does not import the tools.
type Views interface {
	// Show writes what a show command prints.
	Show(w io.Writer, state *router.State, view View) error
	// Databases writes every instance's link-state database, for the commands that predict.
	Databases(w io.Writer, state *router.State) error
}

// View picks a show command.
type View struct {
	View string   `json:",omitzero"` // the words after "show", as in "isis neighbors"
	Args []string `json:",omitzero"` // the words after those
	JSON bool     `json:",omitzero"`
	VRF  string   `json:",omitzero"` // a name, or "all"; empty for the default one
}

// Stream carries a router's notifications to its Server. The zero value is ready for use.
// It drops what is published before Serve, when the router has no configuration and so nothing to say.
type Stream struct {
	receiver atomic.Pointer[func(...router.Notification)]
}

// Connect names the function that is to receive the notifications. Serve calls it.
func (s *Stream) Connect(receive func(...router.Notification)) { s.receiver.Store(&receive) }

// Publish passes notifications on. It never waits for a subscriber, and any goroutine may call it.
func (s *Stream) Publish(notifications ...router.Notification) {
	if receive := s.receiver.Load(); receive != nil {
		(*receive)(notifications...)
	}
}

// openServer is written only while packages are initialised, and so needs no lock.
var openServer func(Options) (Server, error)

// RegisterServer supplies what Open calls. Package mgmt/server calls it from init.
func RegisterServer(open func(Options) (Server, error)) { openServer = open }

// Open opens the sockets and the store. It does all that can fail, so that a daemon which cannot be managed
// as asked does not start. It panics if the program was linked without package mgmt/server.
func Open(options Options) (Server, error) {
	if openServer == nil {
		panic("no management server is registered: import package mgmt/server")
	}
	return openServer(options)
}
