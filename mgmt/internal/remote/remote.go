package remote

import (
	"context"
	"crypto/tls"
	"fmt"
	"log/slog"
	"net"
	"os"

	"golang.org/x/crypto/ssh"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/gnmi"
	"github.com/segue-routing/segue/mgmt/internal/metrics"
	"github.com/segue-routing/segue/mgmt/internal/modules"
	"github.com/segue-routing/segue/mgmt/internal/netconf"
	"github.com/segue-routing/segue/mgmt/internal/restconf"
)

// Listeners is the sockets that are open. Each is nil if its transport is off.
type Listeners struct {
	NETCONF, RESTCONF, GNMI, Metrics net.Listener

	early      []earlySocket
	inherited  map[string]*os.File // by flag; only for Listen
	modules    modules.Files
	yangDir    string // where the published modules are, if anywhere
	hostKeys   []ssh.Signer
	sshSHA1    bool
	tls        *tls.Config
	selfSigned *selfSigned // nil if there is no TLS, or the certificate is the operator's
}

// Listen opens the sockets, and loads or makes the keys that they need. If it fails, it leaves no socket open.
// The caller goes on with Prepare, and then Serve. In an upgrade it has the last daemon's sockets, which stay its own.
func Listen(options northbound.Remote, stateDir string, inherited map[string]*os.File) (*Listeners, error) {
	l := &Listeners{sshSHA1: options.SSHSHA1, inherited: inherited}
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
	l.NETCONF, err = l.listenTCP("netconf", options.NETCONF)
	if err != nil {
		return err
	}
	l.RESTCONF, err = l.listenTCP("restconf", options.RESTCONF)
	if err != nil {
		return err
	}
	l.GNMI, err = l.listenTCP("gnmi", options.GNMI)
	if err != nil {
		return err
	}
	l.Metrics, err = l.listenTCP("metrics", options.Metrics)
	return err
}

// loadFiles finds the YANG modules and the keys, but only those that an open socket needs.
func (l *Listeners) loadFiles(options northbound.Remote, stateDir string) (err error) {
	if l.NETCONF != nil || l.RESTCONF != nil {
		if err := l.findModules(options.YANGDir); err != nil {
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
		return l.loadTLS(options, stateDir)
	}
	return nil
}

// findModules looks in the directory that --yang-dir names, or without that in the one that was installed.
func (l *Listeners) findModules(named string) (err error) {
	if named == "" {
		l.yangDir = modules.InstalledDir()
		l.modules = modules.FindInstalled(l.yangDir)
		return nil
	}
	l.yangDir = named
	l.modules, err = modules.Find(named)
	return err
}

// Prepare does the rest of what can fail, which needs the configuration that the daemon starts with.
// It checks the sockets' addresses, and has the daemon's own certificate cover the configured ones.
func (l *Listeners) Prepare(config *router.Config, log *slog.Logger) error {
	if err := l.checkEarlySockets(configuredAddresses(config)); err != nil {
		return err
	}
	err := l.coverAddresses(config, log)
	if err != nil && len(*l.selfSigned.issued.Load()) == 0 {
		return fmt.Errorf("no certificate can be made: %w", err)
	}
	return nil
}

// Configure has the daemon's own certificate cover the addresses of a new configuration. Calls must not overlap.
func (l *Listeners) Configure(config *router.Config, log *slog.Logger) {
	_ = l.coverAddresses(config, log) // The certificates that there are stay in use.
}

// coverAddresses logs what it does, and its error too.
func (l *Listeners) coverAddresses(config *router.Config, log *slog.Logger) error {
	if l.selfSigned == nil {
		return nil
	}
	made, err := l.selfSigned.cover(configuredAddresses(config))
	if err != nil {
		log.Error("the certificate cannot be given the configured addresses", "file", l.selfSigned.path, "error", err)
	}
	if made {
		log.Info("a certificate is made for the router's addresses", "file", l.selfSigned.path)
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
func (l *Listeners) Serve(ctx context.Context, server *core.Server, watched metrics.Router) {
	open := func(name string, listener net.Listener, details ...any) net.Listener {
		log := server.Log.With("transport", name, "address", listener.Addr().String()).With(details...)
		if inVRF, is := listener.(*vrfListener); is {
			go inVRF.follow(ctx, log.With("vrf", inVRF.vrf))
		} else {
			log.Info("listening")
		}
		return limit(listener, server.Limits.Sessions, server.Log)
	}

	if l.NETCONF != nil {
		fingerprint := ssh.FingerprintSHA256(l.hostKeys[0].PublicKey())
		listener := open("netconf", l.NETCONF, "host_key", fingerprint, "yang_dir", l.yangDir)
		netconf.Serve(ctx, server, listener, netconf.Options{HostKeys: l.hostKeys, SHA1: l.sshSHA1, Modules: l.modules})
	}
	if l.RESTCONF != nil {
		restconf.Serve(ctx, server, open("restconf", l.RESTCONF, "yang_dir", l.yangDir), l.tls, l.modules)
	}
	if l.GNMI != nil {
		gnmi.Serve(ctx, server, open("gnmi", l.GNMI), l.tls)
	}
	if l.Metrics != nil {
		metrics.Serve(ctx, server, open("metrics", l.Metrics), watched)
	}
}
