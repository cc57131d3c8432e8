package remote

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"os"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/gnmi"
	"github.com/segue-routing/segue/mgmt/internal/modules"
	"github.com/segue-routing/segue/mgmt/internal/netconf"
	"github.com/segue-routing/segue/mgmt/internal/restconf"
	"github.com/segue-routing/segue/mgmt/metrics"
)

// Listeners is the sockets that are open. Each is nil if its transport is off.
type Listeners struct {
	NETCONF, RESTCONF, GNMI, Metrics net.Listener

	modules  modules.Files
	hostKeys []ssh.Signer
	tls      *tls.Config
}

// Listen opens the sockets, and loads or makes the keys that they need. It does all that can fail, so that
// a daemon which cannot be managed as asked does not start. If it fails, it leaves no socket open.
func Listen(options northbound.Remote, stateDir string) (*Listeners, error) {
	l := &Listeners{}
	err := l.openSockets(options)
	if err == nil {
		err = l.loadFiles(options, stateDir)
	}
	if err != nil {
		l.Close()
		return nil, err
	}
	return l, nil
}

func (l *Listeners) openSockets(options northbound.Remote) (err error) {
	l.NETCONF, err = listenTCP("netconf", options.NETCONF)
	if err != nil {
		return err
	}
	l.RESTCONF, err = listenTCP("restconf", options.RESTCONF)
	if err != nil {
		return err
	}
	l.GNMI, err = listenTCP("gnmi", options.GNMI)
	if err != nil {
		return err
	}
	l.Metrics, err = listenTCP("metrics", options.Metrics)
	return err
}

// listenTCP listens at the address that a flag gives. It returns nil if the address is empty.
func listenTCP(flag, address string) (net.Listener, error) {
	if address == "" {
		return nil, nil
	}
	listener, err := net.Listen("tcp", address)
	if errors.Is(err, os.ErrPermission) {
		return nil, fmt.Errorf("--%s needs CAP_NET_BIND_SERVICE for a port below 1024: %w", flag, err)
	}
	if err != nil {
		return nil, fmt.Errorf("--%s needs an address that is free, like 127.0.0.1:8830 or :8830: %w", flag, err)
	}
	return listener, nil
}

// loadFiles finds the YANG modules and the keys, but only those that an open socket needs.
func (l *Listeners) loadFiles(options northbound.Remote, stateDir string) (err error) {
	if l.NETCONF != nil || l.RESTCONF != nil {
		l.modules, err = modules.Find(options.YANGDir)
		if err != nil {
			return err
		}
	}
	if l.NETCONF != nil {
		l.hostKeys, err = hostKeys(stateDir)
		if err != nil {
			return err
		}
	}
	if l.RESTCONF != nil || l.GNMI != nil {
		l.tls, err = tlsConfig(options, stateDir)
	}
	return err
}

// Close stops listening.
func (l *Listeners) Close() {
	for _, listener := range []net.Listener{l.NETCONF, l.RESTCONF, l.GNMI, l.Metrics} {
		if listener != nil {
			_ = listener.Close() // Its transport may have closed it already.
		}
	}
}

// Serve starts the transports. Their sessions end with the context.
func (l *Listeners) Serve(ctx context.Context, server *core.Server, router metrics.Router) {
	open := func(name string, listener net.Listener, details ...any) net.Listener {
		attrs := []any{"transport", name, "address", listener.Addr().String()}
		server.Log.Info("listening", append(attrs, details...)...)
		return limit(listener, server.Limits.Sessions)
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
