package core

import (
	"context"
	"errors"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Transport is a protocol by which clients reach the server.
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
	SudoUser  string     // who became User through sudo, if anyone did
	Groups    []string   // those that the transport vouches for, besides the configured ones
	Host      netip.Addr // the zero address for the command line
	// Privileged is set for root and for the daemon's own user, on the command line.
	Privileged bool
}

// logAttrs returns the keys and values that name the client in the log, followed by some more.
func (c Client) logAttrs(more ...any) []any {
	attrs := []any{"user", c.User}
	if c.SudoUser != "" {
		attrs = append(attrs, "sudo_user", c.SudoUser)
	}
	if c.Host.IsValid() {
		attrs = append(attrs, "from", c.Host)
	}
	return append(attrs, more...)
}

// Session is a client's use of the server, from Open to Close. Any goroutine may call its methods.
// A NETCONF session lasts as long as its SSH channel. The other transports open one for each request.
type Session struct {
	Client
	// ID is NETCONF's session-id. It is zero for the other transports (RFC 6241 7.5).
	ID uint32

	server *Server
	ctx    context.Context
	cancel context.CancelCauseFunc

	comment string // for the history; it is set before the session is shared
}

// Killed is the cause with which a session ends when another kills it.
type Killed struct {
	By uint32 // the ID of the other session
}

func (Killed) Error() string { return "the session was killed" }

var errEnded = errors.New("the session has ended")

// Open starts a session, which the caller must close. It fails if the client's transport has too many already.
// The command line has no limit, so that an operator can always get in.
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
		s.Log.Warn("too many sessions: one is refused", client.logAttrs("transport", client.Transport)...)
		problem := fmt.Sprintf("there are already %d %s sessions, which is the limit", open, client.Transport)
		return nil, tree.Refusal(tree.ResourceDenied, problem, "end one, or try later")
	}

	session := &Session{Client: client, server: s}
	if client.Transport == NETCONF {
		s.lastSessionID++
		session.ID = s.lastSessionID
	}
	session.ctx, session.cancel = context.WithCancelCause(ctx)
	s.sessions[session] = true
	return session, nil
}

// Context returns a context that ends with the session. Its cause says why.
func (s *Session) Context() context.Context { return s.ctx }

func (s *Session) hasEnded() bool { return s.ctx.Err() != nil }

// Close ends the session. For NETCONF that releases its locks, and rolls back its unconfirmed commit.
func (s *Session) Close() { s.End(errEnded) }

// End is Close with a cause. If the session has ended already, it keeps its first cause.
func (s *Session) End(cause error) {
	s.cancel(cause)
	s.server.mutex.Lock()
	delete(s.server.sessions, s)
	s.server.mutex.Unlock()

	// Only a NETCONF session can hold anything. Timers end sessions too, and they run under no other guard.
	if s.Transport == NETCONF {
		_ = s.server.Guard(func() error {
			s.server.Store.release(s)
			return nil
		})
	}
}

// Kill ends another NETCONF session (RFC 6241 7.9).
func (s *Session) Kill(id uint32) error {
	if id == s.ID {
		return tree.Refusal(tree.InvalidValue, "a session cannot kill itself", "use close-session")
	}
	other := s.server.sessionWithID(id)
	if other == nil {
		return tree.Refusal(tree.InvalidValue, fmt.Sprintf("there is no session %d", id), "see /netconf-state/sessions")
	}
	other.End(Killed{By: s.ID})
	return nil
}

// sessionWithID returns nil if no session has the ID.
func (s *Server) sessionWithID(id uint32) *Session {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	for session := range s.sessions {
		if session.ID == id {
			return session
		}
	}
	return nil
}

// String names the session in an error, such as that of a client whom its lock holds up.
func (s *Session) String() string {
	if s.Transport == NETCONF {
		return fmt.Sprintf("%s in NETCONF session %d", s.User, s.ID)
	}
	return fmt.Sprintf("%s (%s)", s.User, s.Transport)
}
