package mgmt

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/internal/mgmt/internal/access"
	"github.com/segue-routing/segue/internal/mgmt/internal/tree"
	"github.com/segue-routing/segue/internal/schema"
	"github.com/segue-routing/segue/internal/schema/facts"
)

// Router is what is being managed.
type Router struct {
	State  func() (*State, error)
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

	mutex    sync.Mutex
	sessions map[*Session]bool
	lastID   uint32
	reports  []func(tree.Writer)
}

// denials is NACM's counters.
type denials struct{ operations, writes, notifications atomic.Uint32 }

// NewServer puts a store and a router behind one door.
func NewServer(store *Store, router Router) *Server {
	store.stream = router.Stream
	return &Server{
		Store: store, Log: store.log, router: router, started: time.Now(), sessions: map[*Session]bool{},
		Limits: Limits{MessageSize: 16 << 20, Sessions: 64, Login: 30 * time.Second, Idle: 30 * time.Minute, Stall: 30 * time.Second},
	}
}

// Report adds a transport's own state to the operational datastore.
func (s *Server) Report(write func(tree.Writer)) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	s.reports = append(s.reports, write)
}

// Recover is deferred, and turns a panic into an error: a fault in answering one client must not stop the routing.
func (s *Server) Recover(err *error) {
	if fault := recover(); fault != nil {
		s.Log.Error("a request has met a fault in segue; please report it", "panic", fault, "stack", string(debug.Stack()))
		*err = errors.New("the request has met a fault in segue, which is in its log")
	}
}

// Explain returns the first cause of an error, on one line.
func Explain(err error) string { return tree.Faults(err)[0].Message() }

// Transport is a way in.
type Transport string

// The transports. The command line is NACM's recovery session: whoever may use its socket may do anything.
const (
	CommandLine Transport = "cli"
	NETCONF     Transport = "netconf"
	RESTCONF    Transport = "restconf"
	GNMI        Transport = "gnmi"
)

// Client is someone whom a transport has authenticated.
type Client struct {
	Transport Transport
	User      string
	Groups    []string // that the transport vouches for
	Host      netip.Addr
}

func (c Client) logged() []any {
	if !c.Host.IsValid() {
		return []any{"user", c.User}
	}
	return []any{"user", c.User, "from", c.Host}
}

// Session is a client's dealings with the server. Any goroutine may use it.
type Session struct {
	Client
	ID     uint32 // zero unless it is NETCONF's (RFC 6241 7.5)
	server *Server
	ctx    context.Context
	cancel context.CancelCauseFunc
}

// Killed is the cause of a session that another has ended.
type Killed struct{ By uint32 }

func (Killed) Error() string { return "the session was killed" }

var errEnded = errors.New("the session has ended")

// Open starts a session, which must be closed.
func (s *Server) Open(ctx context.Context, client Client) (*Session, error) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	open := 0
	for other := range s.sessions {
		if other.Transport == client.Transport {
			open++
		}
	}
	if open >= s.Limits.Sessions && client.Transport != CommandLine {
		s.Log.Warn("too many sessions: one is refused", append(client.logged(), "transport", client.Transport)...)
		return nil, tree.Refusal(tree.ResourceDenied, fmt.Sprintf("there are already %d %s sessions, which is the limit", open, client.Transport), "end one, or try later")
	}
	c := &Session{Client: client, server: s}
	if client.Transport == NETCONF {
		s.lastID++
		c.ID = s.lastID
	}
	c.ctx, c.cancel = context.WithCancelCause(ctx)
	s.sessions[c] = true
	return c, nil
}

// Context ends with the session. Its cause says why.
func (c *Session) Context() context.Context { return c.ctx }

// Close releases the session's locks, and rolls back its unconfirmed commit.
func (c *Session) Close() { c.End(errEnded) }

// End is Close with a cause, unless the session has one already.
func (c *Session) End(cause error) {
	c.cancel(cause)
	c.server.mutex.Lock()
	delete(c.server.sessions, c)
	c.server.mutex.Unlock()
	if c.Transport == NETCONF { // no other can hold anything
		c.server.Store.release(c)
	}
}

// Kill ends another NETCONF session (RFC 6241 7.9).
func (c *Session) Kill(id uint32) error {
	c.server.mutex.Lock()
	sessions := slices.Collect(maps.Keys(c.server.sessions))
	c.server.mutex.Unlock()
	switch at := slices.IndexFunc(sessions, func(other *Session) bool { return other.ID == id }); {
	case id == c.ID:
		return tree.Refusal(tree.InvalidValue, "a session cannot kill itself", "use close-session")
	case at < 0:
		return tree.Refusal(tree.InvalidValue, fmt.Sprintf("there is no session %d", id), "see /netconf-state/sessions")
	default:
		sessions[at].End(Killed{c.ID})
		return nil
	}
}

func (c *Session) String() string {
	if c.Transport == NETCONF {
		return fmt.Sprintf("%s in NETCONF session %d", c.User, c.ID)
	}
	return fmt.Sprintf("%s (%s)", c.User, c.Transport)
}

func (c *Session) rights() *access.Rights { return c.rightsUnder(c.server.Store.Running()) }

func (c *Session) rightsUnder(d *Document) *access.Rights {
	if c.Transport == CommandLine {
		return nil
	}
	return d.policy.Rights(c.User, c.Groups)
}

// AuthorizeRead is Authorize for the RPC that reads a datastore.
func (c *Session) AuthorizeRead(datastore Datastore) error {
	return c.Authorize(either(datastore == Operational, "ietf-netconf:get", "ietf-netconf:get-config"))
}

// AuthorizeSubscription is Authorize for RFC 5277's RPC. That has no module, but rules know it by the usual name of one.
func (c *Session) AuthorizeSubscription() error {
	return c.authorize(&schema.Node{Node: facts.Node{Module: "notifications", Name: "create-subscription", Kind: facts.RPC}, Parent: schema.Load().Operations})
}

// Authorize says why the user may not use an RPC, given as module:name. A transport
// that has no RPCs asks for the NETCONF one that its request stands for (RFC 8341 3.2.3).
func (c *Session) Authorize(rpc string) error {
	return c.authorize(schema.Load().Operations.Child(rpc))
}

func (c *Session) authorize(rpc *schema.Node) error {
	rights := c.rights()
	if denial := rights.Deny(access.Execute, &tree.Node{Schema: rpc, Parent: &tree.Node{Schema: rpc.Parent}}); denial != nil {
		return c.refuse(denial, rights)
	}
	return nil
}

// refuse counts and logs a denial, and returns an error that names nothing that the user may not read.
func (c *Session) refuse(denial *access.Denial, rights *access.Rights) error {
	n := denial.Node
	c.server.Log.Warn("access denied", append(c.logged(), "transport", c.Transport, "operation", denial.Operation, "path", n.Path(), "by", denial.By)...)
	fault := &tree.Error{Tag: tree.AccessDenied, Problem: fmt.Sprintf("access denied: %s may not %s this", c.User, denial.Operation)}
	if denial.Operation != access.Execute {
		c.server.denied.writes.Add(1)
		for !rights.Reaches(n) {
			n, fault.Problem = n.Parent, fmt.Sprintf("access denied: %s may not make this change", c.User)
		}
		fault.Path = n.Path()
		return fault
	}
	c.server.denied.operations.Add(1)
	fault.Problem = fmt.Sprintf("access denied: %s may not use %s", c.User, n.Schema.Name)
	if n.Schema.Kind == facts.Action {
		fault.Path = n.Path()
	} else if c.Transport == NETCONF && schema.Load().Module(n.Schema.Module) != nil {
		fault.Path = "/ietf-netconf:rpc" + n.Path()
	}
	return fault
}
