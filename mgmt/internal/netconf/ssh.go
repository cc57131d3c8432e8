package netconf

import (
	"context"
	"errors"
	"net"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/modules"
)

const (
	// closeGracePeriod is how long a client has to close its side of the channel once its session has ended.
	closeGracePeriod = 2 * time.Second

	exitSuccess = 0
	exitFailure = 1
)

var errWrongKey = errors.New("the key is not the user's")

// Options holds what the NETCONF server needs besides the core.Server.
type Options struct {
	// HostKeys are the keys with which the SSH server proves its identity.
	HostKeys []ssh.Signer
	// SHA1 adds the algorithms that use SHA-1 to those that the SSH server offers.
	SHA1 bool
	// Modules are the YANG files that <get-schema> serves.
	Modules modules.Files
}

// transport is the state that all NETCONF sessions share.
type transport struct {
	*core.Server
	Options
	statistics statistics

	mutex    sync.Mutex
	sessions []*session // the sessions that have exchanged hellos; guarded by mutex
}

// Serve starts to answer NETCONF clients on a listener, and returns at once. The listener must fail only once
// it is closed. Serve closes all connections when the context ends. It also adds /netconf-state to the server's
// operational datastore.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, options Options) {
	t := &transport{Server: server, Options: options}
	server.Report(t.writeState)
	go t.acceptConnections(ctx, listener)
}

func (t *transport) acceptConnections(ctx context.Context, listener net.Listener) {
	for {
		socket, err := listener.Accept()
		if err != nil {
			return
		}
		t.Go(func() { t.serveConnection(ctx, socket) })
	}
}

// connection is a client's TCP connection. It times out when it has carried no session for too long.
type connection struct {
	net.Conn
	timeout time.Duration

	mutex    sync.Mutex
	sessions int
}

// addSessions changes the count of open sessions. The connection has a deadline only while the count is zero.
func (c *connection) addSessions(delta int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.sessions += delta

	var deadline time.Time
	if c.sessions == 0 {
		deadline = time.Now().Add(c.timeout)
	}
	_ = c.SetDeadline(deadline) // This fails only if the connection is closed already.
}

// serveConnection logs a client in and serves the channels that it opens. It returns when the connection ends.
func (t *transport) serveConnection(ctx context.Context, socket net.Conn) {
	defer socket.Close()
	stopWatchingContext := context.AfterFunc(ctx, func() { _ = socket.Close() })
	defer stopWatchingContext()

	conn := &connection{Conn: socket, timeout: t.Limits.Login}
	conn.addSessions(0) // The time to log in starts now.

	client := core.Client{Transport: core.NETCONF, Host: core.HostOf(socket.RemoteAddr().String())}
	var refused refusedKey
	sshConn, newChannels, requests, err := ssh.NewServerConn(conn, t.sshConfig(&refused))
	if mismatch, ok := errors.AsType[*ssh.AlgorithmNegotiationError](err); ok {
		t.LogRefusedLogin(client, "there is no common algorithm for "+mismatch.What+": "+sha1Hint)
		return
	}
	if err != nil {
		if refused.reason != "" {
			client.User = refused.user
			t.LogRefusedLogin(client, refused.reason)
		}
		return
	}
	go ssh.DiscardRequests(requests)

	client.User = sshConn.User()
	for newChannel := range newChannels {
		t.startChannel(ctx, client, conn, newChannel)
	}
}

// refusedKey is the last key that a client has tried in vain.
type refusedKey struct {
	user, reason string
}

// sshConfig returns the SSH configuration for one connection. Clients try each of their keys in turn, so a
// wrong key is not logged here. It is stored in refused, for the caller to log if the login fails.
func (t *transport) sshConfig(refused *refusedKey) *ssh.ServerConfig {
	config := &ssh.ServerConfig{
		ServerVersion: "SSH-2.0-segue",
		PasswordCallback: func(conn ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			offered := core.Credentials{User: conn.User(), Password: new(string(password))}
			_, err := t.Authenticate(core.NETCONF, conn.RemoteAddr().String(), offered)
			return nil, err
		},
		PublicKeyCallback: func(conn ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			if !t.HasKey(conn.User(), key.Marshal()) {
				return nil, errWrongKey
			}
			return nil, nil
		},
		AuthLogCallback: func(conn ssh.ConnMetadata, method string, err error) {
			switch {
			case errors.Is(err, errWrongKey):
				*refused = refusedKey{user: conn.User(), reason: errWrongKey.Error()}
			case method == "publickey" && err != nil:
				*refused = refusedKey{user: conn.User(), reason: "the key's algorithm is not accepted: " + sha1Hint}
			}
		},
	}
	t.setAlgorithms(config)
	return config
}

// startChannel rejects a channel that the client asks for, or opens a session and serves it in a new goroutine.
func (t *transport) startChannel(ctx context.Context, client core.Client, conn *connection, newChannel ssh.NewChannel) {
	if newChannel.ChannelType() != "session" {
		_ = newChannel.Reject(ssh.Prohibited, "segue has only the netconf subsystem")
		return
	}
	coreSession, err := t.Open(ctx, client)
	if err != nil {
		_ = newChannel.Reject(ssh.ResourceShortage, core.Explain(err))
		return
	}

	conn.addSessions(1)
	t.Go(func() {
		defer conn.addSessions(-1)
		defer coreSession.Close()
		t.serveChannel(coreSession, conn, newChannel)
	})
}

// serveChannel runs one NETCONF session on a channel, and then closes the channel.
func (t *transport) serveChannel(coreSession *core.Session, conn net.Conn, newChannel ssh.NewChannel) {
	channel, requests, err := newChannel.Accept()
	if err != nil {
		return
	}
	s := t.newSession(coreSession, conn, channel)
	defer s.idleTimer.Stop()
	finished := make(chan struct{})
	defer close(finished)
	t.Go(func() { s.disconnectWhenEnded(finished) })

	defer s.closeChannel()

	if awaitSubsystem(requests) {
		go ssh.DiscardRequests(requests)
		s.run()
	}
}

// closeChannel sends the exit status and then closes the channel (RFC 4254 6.10), so that no client sees the
// close without the status. Any goroutine may call it, and only the first call does anything.
func (s *session) closeChannel() {
	s.closeOnce.Do(func() {
		exitStatus := struct{ Code uint32 }{Code: exitFailure}
		if s.endedByClient() {
			exitStatus.Code = exitSuccess
		}
		_, _ = s.channel.SendRequest("exit-status", false, ssh.Marshal(exitStatus))
		_ = s.channel.Close()
	})
}

// awaitSubsystem refuses every request on a channel until one asks for the "netconf" subsystem (RFC 6242 3).
// It returns false if the channel closes first.
func awaitSubsystem(requests <-chan *ssh.Request) bool {
	for request := range requests {
		accepted := isNetconfSubsystem(request)
		_ = request.Reply(accepted, nil)
		if accepted {
			return true
		}
	}
	return false
}

func isNetconfSubsystem(request *ssh.Request) bool {
	if request.Type != "subsystem" {
		return false
	}
	var subsystem struct{ Name string }
	err := ssh.Unmarshal(request.Payload, &subsystem)
	return err == nil && subsystem.Name == "netconf"
}

// disconnectWhenEnded unblocks the session's goroutine when something else, such as <kill-session> or a timer,
// ends the session while it waits to read or write. It closes the channel and, if that is not enough, the whole
// connection. The caller closes finished when the session's goroutine is done.
func (s *session) disconnectWhenEnded(finished <-chan struct{}) {
	select {
	case <-finished:
		return
	case <-s.Context().Done():
	}

	// A session that its client has ended is left to finish. It may have an <ok/> to send, or a commit to undo.
	patience := s.transport.Limits.Stall
	if !s.endedByClient() {
		patience = closeGracePeriod
		s.End(context.Cause(s.Context()))
		go s.closeChannel()
	}

	select {
	case <-finished:
	case <-time.After(patience):
		_ = s.conn.Close()
	}
}
