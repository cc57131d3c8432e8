package server

import (
	"context"
	"net"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/control"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/remote"
	"github.com/segue-routing/segue/mgmt/metrics"
)

func init() { northbound.RegisterServer(open) }

// server implements northbound.Server, where its methods are described.
type server struct {
	store  *core.Store
	socket net.Listener
	remote *remote.Listeners
}

// open takes the sockets before the store, so that a daemon which cannot listen makes no commit.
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

	s := &server{socket: socket, remote: listeners}
	s.store, err = core.OpenStore(options.ConfigFile, options.StateDir, options.Log)
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

func (s *server) Serve(ctx context.Context, managed northbound.Router) {
	stream := new(core.Stream)
	managed.Notifications.Connect(stream.Publish)
	s.store.Subscribe(managed.Configure)

	shared := core.NewServer(s.store, core.Router{State: managed.State, Clear: managed.Clear, Stream: stream})
	s.remote.Serve(ctx, shared, metrics.Router{State: managed.State, Settled: managed.Settled})
	go control.Serve(shared, managed.Views, s.socket)
}

func (s *server) Reload() error { return s.store.Reload() }

func (s *server) Close() {
	_ = s.socket.Close()
	s.remote.Close()
}
