package mgmttest

import (
	"errors"
	"fmt"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/views"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/mgmt/internal/control"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/model"
)

// convergenceTime is how long the simulation runs after each change.
const convergenceTime = time.Minute

// Daemon manages one router of a simulated network. Any number of goroutines may use it at once.
type Daemon struct {
	dir      string // holds the configuration file, the commits and the socket
	listener net.Listener
	stream   core.Stream

	mutex   sync.Mutex // guards the simulation
	network *sim.Network
	router  *sim.Router
}

// Start builds a network, and starts a daemon for its first router. The caller must close it.
//
// The network is given as the text of a lab file, which segue lab up --help describes. The shortest is
// "links: [r1 r2]": two routers that run IS-IS with SR-MPLS, of which r1 has the interface to-r2.
func Start(lab string) (*Daemon, error) {
	plan, err := topology.Parse("lab.yaml", []byte(lab))
	if err != nil {
		return nil, err
	}
	first := plan.Routers[0]
	if first.External {
		return nil, fmt.Errorf("the first router, %s, is external: it must run segue", first.Name)
	}

	d := &Daemon{network: sim.New(1)}
	d.network.Build(plan)
	d.router = d.network.Router(first.Name)

	d.dir, err = os.MkdirTemp("", "segue")
	if err != nil {
		return nil, err
	}
	if err := d.serve(first.Config); err != nil {
		return nil, errors.Join(err, os.RemoveAll(d.dir))
	}
	return d, nil
}

// serve opens a store whose first commit is a configuration, and starts to answer on the control socket.
func (d *Daemon) serve(first *mgmt.Document) error {
	file := filepath.Join(d.dir, "config.yaml")
	if err := os.WriteFile(file, first.Encode(mgmt.YAML), 0o600); err != nil {
		return err
	}
	store, err := core.OpenStore(file, d.dir, slog.New(slog.DiscardHandler))
	if err != nil {
		return err
	}
	d.listener, err = control.Listen(d.Socket())
	if err != nil {
		return err
	}

	store.Subscribe(func(*router.Config) { d.configure(store.Running()) })
	server := core.NewServer(store, core.Router{State: d.state, Clear: d.clear, ClearLDP: d.clearLDP, Stream: &d.stream})
	go control.Serve(server, views.Tools{}, d.listener)
	return nil
}

// Socket returns the path of the control socket, for a program under test or for segue --socket.
func (d *Daemon) Socket() string { return filepath.Join(d.dir, "socket") }

// Client returns a client of the daemon.
func (d *Daemon) Client() *mgmt.Client { return mgmt.NewClient(d.Socket()) }

// SetLink takes one of the router's interfaces down or up, as ip link set would, and lets the network converge.
func (d *Daemon) SetLink(name string, up bool) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()

	port := d.router.Port(name)
	if port == nil {
		return fmt.Errorf("%s has no interface %q", d.router.Name, name)
	}
	port.SetUp(up)
	d.converge()
	return nil
}

// Close stops the daemon, which ends its subscriptions, and removes its files.
func (d *Daemon) Close() error {
	return errors.Join(d.listener.Close(), os.RemoveAll(d.dir))
}

func (d *Daemon) configure(running *core.Document) {
	document := new(mgmt.Document)
	northbound.SetContents(document, model.Contents{Document: running})

	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.router.Configure(document)
	d.converge()
}

func (d *Daemon) state() (*router.State, error) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	return d.router.State(), nil
}

func (d *Daemon) clear(what igp.Clear) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	err := d.router.Clear(what)
	d.converge()
	return err
}

func (d *Daemon) clearLDP(what ldpdata.Clear) error {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	err := d.router.ClearLDP(what)
	d.converge()
	return err
}

// converge runs the simulation, and publishes the router's notifications as if they had all happened now.
// The caller holds the mutex.
func (d *Daemon) converge() {
	d.network.Run(convergenceTime)

	now := time.Now()
	for _, notification := range d.router.Notifications {
		uptime := notification.Time.Sub(notification.Started)
		notification.Time = now
		notification.Started = now.Add(-uptime)
		d.stream.Publish(notification)
	}
	d.router.Notifications = nil
}
