package daemon

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"
	"time"

	"github.com/segue-routing/segue/internal/igp"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/control"
)

// Options is what the command line chooses.
type Options struct {
	ConfigFile, Socket, StateDir string
	Reload                       <-chan os.Signal
	Log                          *slog.Logger
}

// management is the datastore and the ways in to it.
type management struct {
	store  *mgmt.Store
	socket net.Listener
}

func openManagement(options Options) (*management, error) {
	socket, err := control.Listen(options.Socket)
	if err != nil {
		return nil, err
	}
	store, err := mgmt.OpenStore(options.ConfigFile, options.StateDir, options.Log)
	if err != nil {
		_ = socket.Close()
		return nil, err
	}
	return &management{store, socket}, nil
}

func (m *management) close() { _ = m.socket.Close() }

// serve returns once the daemon has its configuration.
func (m *management) serve(ctx context.Context, d *daemon) {
	m.store.Subscribe(func(config *mgmt.Config) { d.configure(ctx, config) })
	server := mgmt.NewServer(m.store, mgmt.Router{
		Stream: &d.notifications, State: func() (*mgmt.State, error) { return d.state(ctx) },
		Clear: func(what igp.Clear) error {
			refusal, err := within(ctx, d, func(now time.Time) error { return d.protocols.Clear(now, what) })
			return errors.Join(refusal, err)
		},
	})
	go control.Serve(server, m.socket)
}
