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

// Options is what the transport needs of its host.
type Options struct {
	HostKeys []ssh.Signer
	Modules  modules.Files
}

type transport struct {
	*core.Server
	Options
	statistics statistics

	mutex    sync.Mutex
	sessions []*session // that are past their hello
}

// Serve starts to answer on a listener, until it is closed. Sessions last until the context ends.
func Serve(ctx context.Context, server *core.Server, listener net.Listener, options Options) {
	t := &transport{Server: server, Options: options}
	server.Report(t.writeState)
	go func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			t.Go(func() { t.serveConnection(ctx, conn) })
		}
	}()
}

// login returns the configuration for one connection. A wrong key is logged only if no other way in succeeds.
func (t *transport) login(wrongKeyOf *string) *ssh.ServerConfig {
	config := &ssh.ServerConfig{
		ServerVersion: "SSH-2.0-segue",
		PasswordCallback: func(conn ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
			_, err := t.Authenticate(core.NETCONF, conn.RemoteAddr().String(), core.Credentials{User: conn.User(), Password: new(string(password))})
			return nil, err
		},
		PublicKeyCallback: func(conn ssh.ConnMetadata, key ssh.PublicKey) (*ssh.Permissions, error) {
			if !t.HasKey(conn.User(), key.Marshal()) {
				*wrongKeyOf = conn.User()
				return nil, errors.New("the key is not the user's")
			}
			return nil, nil
		},
	}
	for _, key := range t.HostKeys {
		config.AddHostKey(key)
	}
	return config
}

// connection is closed if it goes for long without a session.
type connection struct {
	net.Conn
	patience time.Duration
	mutex    sync.Mutex
	sessions int
}

func (c *connection) count(change int) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	var deadline time.Time
	c.sessions += change
	if c.sessions == 0 {
		deadline = time.Now().Add(c.patience)
	}
	_ = c.SetDeadline(deadline) // it fails only once it is closed
}

func (t *transport) serveConnection(ctx context.Context, socket net.Conn) {
	defer socket.Close()
	defer context.AfterFunc(ctx, func() { _ = socket.Close() })()
	conn := &connection{Conn: socket, patience: t.Limits.Login}
	conn.count(0)
	client := core.Client{Transport: core.NETCONF, Host: core.HostOf(socket.RemoteAddr().String())}
	secured, channels, requests, err := ssh.NewServerConn(conn, t.login(&client.User))
	if err != nil {
		if client.User != "" {
			t.LogRefusedLogin(client, "the key is not the user's")
		}
		return
	}
	go ssh.DiscardRequests(requests)
	client.User = secured.User()
	for offer := range channels {
		if offer.ChannelType() != "session" {
			_ = offer.Reject(ssh.Prohibited, "segue has only the netconf subsystem")
			continue
		}
		opened, err := t.Open(ctx, client)
		if err != nil {
			_ = offer.Reject(ssh.ResourceShortage, core.Explain(err))
			continue
		}
		conn.count(1)
		t.Go(func() {
			defer conn.count(-1)
			defer opened.Close()
			t.serveChannel(opened, conn, offer)
		})
	}
}

func (t *transport) serveChannel(opened *core.Session, conn net.Conn, offer ssh.NewChannel) {
	channel, requests, err := offer.Accept()
	if err != nil {
		return
	}
	defer channel.Close()
	s := t.newSession(opened, conn, channel)
	defer s.idle.Stop()
	finished := make(chan struct{})
	defer close(finished)
	t.Go(func() { s.hangUpWhenEnded(finished) })

	status := struct{ Code uint32 }{1}
	if awaitSubsystem(requests) {
		go ssh.DiscardRequests(requests)
		if s.run() {
			status.Code = 0
		}
	}
	_, _ = channel.SendRequest("exit-status", false, ssh.Marshal(status))
}

func awaitSubsystem(requests <-chan *ssh.Request) bool {
	for request := range requests {
		var subsystem struct{ Name string }
		wanted := request.Type == "subsystem" && ssh.Unmarshal(request.Payload, &subsystem) == nil && subsystem.Name == "netconf"
		_ = request.Reply(wanted, nil)
		if wanted {
			return true
		}
	}
	return false
}

// hangUpWhenEnded frees a session that something else has ended from whatever it is waiting for.
func (s *session) hangUpWhenEnded(finished <-chan struct{}) {
	const grace = 2 * time.Second // for the client to close its side of the channel
	select {
	case <-finished:
		return
	case <-s.Context().Done():
	}
	if cause := context.Cause(s.Context()); !errors.Is(cause, errClosed) {
		s.End(cause)
		go s.channel.Close()
	}
	select {
	case <-finished:
	case <-time.After(grace):
		_ = s.conn.Close()
	}
}
