package core

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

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
		_ = c.server.Guard(func() error { c.server.Store.release(c); return nil }) // timers end sessions too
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
