package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"
	"sync"
	"time"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/gnmi"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/modules"
	"github.com/segue-routing/segue/mgmt/metrics"
	"github.com/segue-routing/segue/mgmt/netconf"
	"github.com/segue-routing/segue/mgmt/restconf"
)

// Listeners is the sockets that are open. Each is nil if its transport is off.
type Listeners struct {
	NETCONF, RESTCONF, GNMI, Metrics net.Listener

	modules  modules.Files
	hostKeys []ssh.Signer
	tls      *tls.Config
}

// Listen does all that can fail, so that a daemon which cannot be managed as asked does not start.
func Listen(options northbound.Remote, stateDir string) (_ *Listeners, err error) {
	l := &Listeners{}
	defer func() {
		if err != nil {
			l.Close()
		}
	}()
	for _, each := range []struct {
		flag, address string
		listener      *net.Listener
	}{{"netconf", options.NETCONF, &l.NETCONF}, {"restconf", options.RESTCONF, &l.RESTCONF}, {"gnmi", options.GNMI, &l.GNMI}, {"metrics", options.Metrics, &l.Metrics}} {
		if each.address == "" {
			continue
		}
		*each.listener, err = net.Listen("tcp", each.address)
		if errors.Is(err, os.ErrPermission) {
			return nil, fmt.Errorf("--%s needs CAP_NET_BIND_SERVICE for a port below 1024: %w", each.flag, err)
		} else if err != nil {
			return nil, fmt.Errorf("--%s needs an address that is free, like 127.0.0.1:8830 or :8830: %w", each.flag, err)
		}
	}
	if l.NETCONF != nil || l.RESTCONF != nil {
		l.modules, err = modules.Find(options.YANGDir)
		if err != nil {
			return nil, err
		}
	}
	if l.NETCONF != nil {
		l.hostKeys, err = hostKeys(stateDir)
		if err != nil {
			return nil, err
		}
	}
	if l.RESTCONF != nil || l.GNMI != nil {
		l.tls, err = tlsConfig(options, stateDir)
	}
	return l, err
}

// Close stops listening.
func (l *Listeners) Close() {
	for _, listener := range []net.Listener{l.NETCONF, l.RESTCONF, l.GNMI, l.Metrics} {
		if listener != nil {
			_ = listener.Close() // its transport may have already
		}
	}
}

// Serve starts the transports. Their sessions end with the context.
func (l *Listeners) Serve(ctx context.Context, server *core.Server, router metrics.Router) {
	open := func(name string, listener net.Listener, details ...any) net.Listener {
		server.Log.Info("listening", append([]any{"transport", name, "address", listener.Addr().String()}, details...)...)
		return &limited{Listener: listener, room: make(chan struct{}, connectionsPerSession*server.Limits.Sessions)}
	}
	if l.NETCONF != nil {
		listener := open("netconf", l.NETCONF, "host_key", ssh.FingerprintSHA256(l.hostKeys[0].PublicKey()))
		netconf.Serve(ctx, server, listener, netconf.Options{HostKeys: l.hostKeys, Modules: l.modules})
	}
	if l.RESTCONF != nil {
		restconf.Serve(ctx, server, open("restconf", l.RESTCONF), l.tls, l.modules)
	}
	if l.GNMI != nil {
		gnmi.Serve(ctx, server, open("gnmi", l.GNMI), l.tls)
	}
	if l.Metrics != nil {
		metrics.Serve(ctx, server, open("metrics", l.Metrics), router)
	}
}

// connectionsPerSession leaves room for clients to be told that there are too many sessions.
const connectionsPerSession = 4

// limited closes at once a connection that there is no room for, and outlasts a shortage of file descriptors.
type limited struct {
	net.Listener
	room chan struct{}
}

func (l *limited) Accept() (net.Conn, error) {
	for {
		conn, err := l.Listener.Accept()
		if errors.Is(err, net.ErrClosed) {
			return nil, err
		} else if err != nil {
			time.Sleep(100 * time.Millisecond)
			continue
		}
		select {
		case l.room <- struct{}{}:
			return &counted{conn, sync.OnceFunc(func() { <-l.room })}, nil
		default:
			_ = conn.Close()
		}
	}
}

type counted struct {
	net.Conn
	release func()
}

func (c *counted) Close() error {
	c.release()
	return c.Conn.Close()
}
