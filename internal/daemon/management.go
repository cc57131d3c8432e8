package daemon

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
	"github.com/segue-routing/segue/mgmt/metrics"
	"github.com/segue-routing/segue/mgmt/remote"
)

// Options is what the command line chooses.
type Options struct {
	ConfigFile, Socket, StateDir string
	Remote                       remote.Options
	Reload                       <-chan os.Signal
	Log                          *slog.Logger
}

// management is the datastore and the ways in to it.
type management struct {
	store  *mgmt.Store
	socket net.Listener
	remote *remote.Listeners
}

func openManagement(options Options) (*management, error) {
	socket, err := control.Listen(options.Socket)
	if err != nil {
		return nil, err
	}
	m := &management{socket: socket}
	m.remote, err = remote.Listen(options.Remote, options.StateDir)
	if err != nil {
		_ = socket.Close()
		return nil, err
	}
	m.store, err = mgmt.OpenStore(options.ConfigFile, options.StateDir, options.Log)
	if err != nil {
		m.close()
		return nil, err
	}
	return m, nil
}

func (m *management) close() {
	_ = m.socket.Close()
	m.remote.Close()
}

// serve returns once the daemon has its configuration.
func (m *management) serve(ctx context.Context, d *daemon) {
	m.store.Subscribe(func(config *router.Config) { d.configure(ctx, config) })
	state := func() (*router.State, error) { return d.state(ctx) }
	server := mgmt.NewServer(m.store, mgmt.Router{
		Stream: &d.notifications, State: state,
		Clear: func(what igp.Clear) error {
			refusal, err := within(ctx, d, func(now time.Time) error { return d.protocols.Clear(now, what) })
			return errors.Join(refusal, err)
		},
	})
	m.remote.Serve(ctx, server, metrics.Router{
		State: state, Settled: func(ctx context.Context) (bool, error) { return within(ctx, d, d.protocols.Settled) },
	})
	go control.Serve(server, m.socket)
}
