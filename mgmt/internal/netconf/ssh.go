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

// Serve starts to answer NETCONF clients on a listener, and returns at once. It accepts connections until the
// caller closes the listener, and it closes them all when the context ends. It also adds /netconf-state to the
// server's operational datastore.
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
	var userWithWrongKey string
	sshConn, newChannels, requests, err := ssh.NewServerConn(conn, t.sshConfig(&userWithWrongKey))
	if err != nil {
		if userWithWrongKey != "" {
			client.User = userWithWrongKey
			t.LogRefusedLogin(client, errWrongKey.Error())
		}
		return
	}
	go ssh.DiscardRequests(requests)

	client.User = sshConn.User()
	for newChannel := range newChannels {
		t.startChannel(ctx, client, conn, newChannel)
	}
}

// sshConfig returns the SSH configuration for one connection. Clients try each of their keys in turn, so a
// wrong key is not logged here. Its user is stored in userWithWrongKey, for the caller to log if the login fails.
func (t *transport) sshConfig(userWithWrongKey *string) *ssh.ServerConfig {
	config := &ssh.ServerConfig{
		ServerVersion: "SSH-2.0-segue",
		PasswordCallback: func(conn ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			offered := core.Credentials{User: conn.User(), Password: new(string(password))}
			_, err := t.Authenticate(core.NETCONF, conn.RemoteAddr().String(), offered)
			return nil, err
		},
		PublicKeyCallback: func(conn ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			if !t.HasKey(conn.User(), key.Marshal()) {
				*userWithWrongKey = conn.User()
				return nil, errWrongKey
			}
			return nil, nil
		},
	}
	for _, key := range t.HostKeys {
		config.AddHostKey(key)
	}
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

// serveChannel runs one NETCONF session on a channel, and then gives the SSH client its exit status.
func (t *transport) serveChannel(coreSession *core.Session, conn net.Conn, newChannel ssh.NewChannel) {
	channel, requests, err := newChannel.Accept()
	if err != nil {
		return
	}
	defer channel.Close()

	s := t.newSession(coreSession, conn, channel)
	defer s.idleTimer.Stop()
	finished := make(chan struct{})
	defer close(finished)
	t.Go(func() { s.disconnectWhenEnded(finished) })

	exitStatus := struct{ Code uint32 }{Code: exitFailure}
	if awaitSubsystem(requests) {
		go ssh.DiscardRequests(requests)
		endedCleanly := s.run()
		if endedCleanly {
			exitStatus.Code = exitSuccess
		}
	}
	_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(exitStatus))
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

	// After <close-session> the channel stays open, because the <ok/> has yet to be sent.
	if cause := context.Cause(s.Context()); !errors.Is(cause, errClosed) {
		s.End(cause)
		go s.channel.Close()
	}

	select {
	case <-finished:
	case <-time.After(closeGracePeriod):
		_ = s.conn.Close()
	}
}
