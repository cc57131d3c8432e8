package server

import (
	"context"
	"log/slog"
	"net"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/control"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/metrics"
	"github.com/segue-routing/segue/mgmt/internal/remote"
)

func init() { northbound.RegisterServer(open) }

// server implements northbound.Server, where its methods are described.
type server struct {
	store  *core.Store
	socket net.Listener
	remote *remote.Listeners
	log    *slog.Logger
}

// open takes the sockets before the store, so that a daemon whose port is taken makes no commit.
func open(options northbound.Options) (northbound.Server, error) {
	socket, err := control.Listen(options.Socket)
	if err != nil {
		return nil, err
	}
	listeners, err := remote.Listen(options.Remote, options.StateDir)
	if err != nil {
		_ = socket.Close()
		return nil, err
	}

	s := &server{socket: socket, remote: listeners, log: options.Log}
	s.store, err = core.OpenStore(options.ConfigFile, options.StateDir, options.Log)
	if err == nil {
		err = listeners.Prepare(&s.store.Running().Config, options.Log)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *server) Serve(ctx context.Context, managed northbound.Router) {
	stream := new(core.Stream)
	managed.Notifications.Connect(stream.Publish)
	s.store.Subscribe(func(config *router.Config) {
		s.remote.Configure(config, s.log) // This comes first, so that no address is in use before it has a certificate.
		managed.Configure(config)
	})

	shared := core.NewServer(s.store, core.Router{State: managed.State, Clear: managed.Clear, ClearLDP: managed.ClearLDP, Stream: stream})
	s.remote.Serve(ctx, shared, metrics.Router{State: managed.State, Settled: managed.Settled})
	go control.Serve(shared, managed.Views, remote.Retrying(s.socket, s.log))
}

func (s *server) Reload() error { return s.store.Reload() }

func (s *server) Close() {
	_ = s.socket.Close()
	s.remote.Close()
}
