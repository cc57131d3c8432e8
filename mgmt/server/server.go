package server

import (
	"context"
	"errors"
	"log/slog"
	"net"
	"os"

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
	socket *net.UnixListener
	remote *remote.Listeners
	log    *slog.Logger
}

// controlSocket is its name in a northbound.Handover. The others have those of their flags.
const controlSocket = "control"

// open takes the sockets before the store, so that a daemon whose port is taken makes no commit.
func open(options northbound.Options) (northbound.Server, error) {
	var inherited map[string]*os.File
	if options.Inherited != nil {
		inherited = options.Inherited.Sockets
		defer closeAll(inherited)
	}
	socket, err := listen(options.Socket, inherited[controlSocket])
	if err != nil {
		return nil, err
	}
	listeners, err := remote.Listen(options.Remote, options.StateDir, inherited)
	if err != nil {
		_ = socket.Close()
		return nil, err
	}

	s := &server{socket: socket, remote: listeners, log: options.Log}
	if options.Inherited != nil {
		s.store, err = core.TakeOverStore(options.ConfigFile, options.StateDir, options.Inherited.Store, options.Log)
	} else {
		s.store, err = core.OpenStore(options.ConfigFile, options.StateDir, options.Log)
	}
	if err == nil {
		err = listeners.Prepare(&s.store.Running().Config, options.Log)
	}
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// listen opens the control socket, or goes on with that of the last daemon.
func listen(path string, inherited *os.File) (*net.UnixListener, error) {
	var listener net.Listener
	var err error
	if inherited != nil {
		listener, err = net.FileListener(inherited)
	} else {
		listener, err = control.Listen(path)
	}
	socket, isUnix := listener.(*net.UnixListener)
	if err == nil && !isUnix {
		err = errors.New("the control socket is of the wrong kind")
	}
	return socket, err
}

func closeAll(files map[string]*os.File) {
	for _, file := range files {
		_ = file.Close() // They are copies of sockets.
	}
}

func (s *server) Serve(ctx context.Context, managed northbound.Router) {
	stream := new(core.Stream)
	managed.Notifications.Connect(stream.Publish)
	s.store.Subscribe(func(config *router.Config) {
		s.remote.Configure(config, s.log) // This comes first, so that no address is in use before it has a certificate.
		managed.Configure(config)
	})
	managed.Configured()
	s.socket.SetUnlinkOnClose(true) // If it was the last daemon's, it is ours now.

	shared := core.NewServer(s.store, core.Router{
		State:    managed.State,
		Clear:    managed.Clear,
		ClearLDP: managed.ClearLDP,
		Probe:    managed.Probe,
		Stream:   stream,
		Upgrade:  managed.Upgrade,
	})
	s.store.ResumeTrial() // It may roll back at once, and announces that on the server's stream.
	s.remote.Serve(ctx, shared, metrics.Router{State: managed.State, Settled: managed.Settled})
	go control.Serve(shared, managed.Views, remote.Retrying(s.socket, s.log))
}

func (s *server) Reload() error { return s.store.Reload() }

func (s *server) Hold() (_ northbound.Handover, release func(), err error) {
	socket, err := s.socket.File()
	if err != nil {
		return northbound.Handover{}, nil, err
	}
	held := northbound.Handover{Sockets: map[string]*os.File{controlSocket: socket}}
	err = s.remote.Duplicate(held.Sockets)
	if err == nil {
		held.Store, release, err = s.store.Hold()
	}
	if err != nil {
		closeAll(held.Sockets)
		return northbound.Handover{}, nil, err
	}
	return held, release, nil
}

func (s *server) Close() {
	_ = s.socket.Close()
	s.remote.Close()
}
