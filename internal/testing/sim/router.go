package sim

import (
	"bytes"
	"log/slog"
	"math/rand/v2"
	"net/netip"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	_ "github.com/segue-routing/segue/internal/protocol/registry" // the engines
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

// Router is a host with segue on it.
type Router struct {
	Name   string
	Ports  []*Port
	Config *mgmt.Document
	// FIB is the routes that the kernel would be given, with their repairs.
	FIB           map[rib.Destination]*rib.Route
	Log           bytes.Buffer
	Notifications []router.Notification

	network    *Network
	lastIndex  int
	protocols  *router.Protocols // nil while the daemon is not running
	routing    *router.Routing
	bfd        *bfd.Engine
	alive      rib.Liveness
	interfaces iface.Table
	wake       time.Time
	kernel     []netip.Prefix
	legacy     router.Inheritance
	stale      map[rib.Destination]bool // in the FIB from an earlier run
}

// AddRouter adds a router that has no ports and is not running.
func (n *Network) AddRouter(name string, config *mgmt.Document) *Router {
	r := &Router{Name: name, Config: config, network: n, FIB: map[rib.Destination]*rib.Route{}}
	n.Routers = append(n.Routers, r)
	return r
}

// Build adds a lab's routers and links, and starts them.
func (n *Network) Build(t *topology.Topology) {
	for _, r := range t.Routers {
		n.AddRouter(r.Name, r.Config).AddPort("lo")
	}
	for _, link := range t.Links {
		var ports []*Port
		for _, end := range link.Ends {
			port := n.Router(end.Router.Name).AddPort(end.Interface)
			port.MTU, ports = link.MTU, append(ports, port)
		}
		Connect(link.LAN, ports...)
	}
	for _, r := range t.Routers {
		if !r.External {
			n.Router(r.Name).Start()
		}
	}
}

// Port returns the port of that name, or nil.
func (r *Router) Port(name string) *Port {
	if at := slices.IndexFunc(r.Ports, func(p *Port) bool { return p.Name == name }); at >= 0 {
		return r.Ports[at]
	}
	return nil
}

func (r *Router) portAt(index int) *Port {
	if at := slices.IndexFunc(r.Ports, func(p *Port) bool { return p.Index == index }); at >= 0 {
		return r.Ports[at]
	}
	return nil
}

// Running reports whether the daemon is.
func (r *Router) Running() bool { return r.protocols != nil }

// Start runs the daemon. It inherits the tables of one that was killed or suspended.
func (r *Router) Start() {
	log := slog.New(slog.NewTextHandler(&r.Log, &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.String(a.Key, r.network.Now.Format("15:04:05.000"))
		}
		return a
	}}))
	r.stale = map[rib.Destination]bool{}
	for destination, route := range r.FIB {
		r.stale[destination] = true
		r.legacy.Forwarding = append(r.legacy.Forwarding, route.Owner.Protocol)
	}
	r.legacy.Sequence = igp.NewSequenceClock(r.network.Now, 0)
	r.protocols = router.NewProtocols(r.network.Now, r.Name, r.legacy, rand.New(rand.NewPCG(r.network.random.Uint64(), 0)), log)
	r.routing = router.NewRouting(log)
	r.wake = time.Time{}
	r.legacy = router.Inheritance{Labels: r.legacy.Labels}
	r.bfd = bfd.New(r.network.random, log)
	r.alive = rib.Liveness{}
	r.SetKernelRoutes(r.kernel)
	r.Configure(r.Config)
	r.sweepWhenConverged(r.protocols)
}

func (r *Router) sweepWhenConverged(run *router.Protocols) {
	if r.protocols != run || len(r.stale) == 0 {
		return
	}
	if !run.Settled(r.network.Now) {
		r.network.after(250*time.Millisecond, func() { r.sweepWhenConverged(run) })
		return
	}
	for destination := range r.stale {
		r.install([]rib.Change{{Destination: destination}})
	}
}

// Kill ends the daemon without a word. Its tables stay, as a kernel's would.
func (r *Router) Kill() { r.protocols = nil }

// Suspend ends the daemon as SIGTERM does: with a graceful restart, where that is on.
func (r *Router) Suspend() {
	n := r.network
	r.legacy.Suspended = n.Now
	r.protocols.Suspend(n.Now)
	for r.poll(); !r.protocols.Suspended() && n.Now.Sub(r.legacy.Suspended) < router.SuspendPatience; {
		n.Run(10 * time.Millisecond)
	}
	r.bfd.Watch(n.Now, nil)
	for _, p := range r.bfd.Poll(n.Now).Packets {
		n.transmitBFD(r.Port(p.To.Interface), p)
	}
	r.Kill()
}

// Stop ends the daemon cleanly.
func (r *Router) Stop() {
	r.protocols.Configure(r.network.Now, &router.Config{}, nil)
	r.poll()
	r.Kill()
	clear(r.FIB)
}

// Configure commits a configuration.
func (r *Router) Configure(config *mgmt.Document) {
	r.Config, r.interfaces = config, nil
	r.Refresh()
}

// SetKernelRoutes says which prefixes other programs on the host route.
func (r *Router) SetKernelRoutes(prefixes []netip.Prefix) {
	r.kernel = prefixes
	r.compute([]router.Work{router.KernelRoutes(prefixes)})
}

func (r *Router) compute(work []router.Work) {
	for _, give := range r.routing.Process(r.network.Now, work, r.install) {
		give(r.network.Now)
	}
}

// Refresh tells the daemon of changes to its ports.
func (r *Router) Refresh() {
	table := make(iface.Table, len(r.Ports))
	for i, p := range r.Ports {
		table[i] = p.Interface
		table[i].Up = p.Carrier()
		table[i].Addresses = slices.Clone(p.Addresses)
	}
	for _, config := range r.Config.Config.Interfaces {
		if i := table.Named(config.Name); i != nil {
			i.AdminUp = i.AdminUp && config.Enabled
			i.Up = i.Up && config.Enabled
			for _, prefix := range config.Addresses {
				if a := iface.AddressFrom(prefix); !slices.Contains(i.Addresses, a) {
					i.Addresses = append(i.Addresses, a)
				}
			}
		}
	}
	if reflect.DeepEqual(table, r.interfaces) {
		return
	}
	r.interfaces = table
	if r.Running() {
		r.protocols.Configure(r.network.Now, &r.Config.Config, table)
		r.poll()
	}
}

// poll does in one step what the daemon's goroutines do between them.
func (r *Router) poll() {
	n := r.network
	out := r.protocols.Poll(n.Now)
	r.Notifications = append(r.Notifications, out.Notifications...)
	for _, transition := range out.Transitions {
		r.alive.Apply(transition)
	}
	if out.Neighbors != nil {
		r.bfd.Watch(n.Now, *out.Neighbors)
	}
	liveness := r.bfd.Poll(n.Now)
	for _, change := range liveness.Changes {
		r.Notifications = append(r.Notifications, router.Notification{Time: n.Now, Event: change})
	}
	if out.Labels != nil {
		r.legacy.Labels = out.Labels
	}
	for _, p := range liveness.Packets {
		n.transmitBFD(r.Port(p.To.Interface), p)
	}
	for _, exit := range liveness.Failed {
		r.protocols.Fail(n.Now, exit, "BFD is down")
	}
	for _, exit := range liveness.Recovered {
		r.protocols.Recover(exit)
	}
	for _, p := range out.Packets {
		if p.Protocol.Declaration().Carrier.OverIP() {
			n.transmitOSPF(r, p)
		} else if port := r.portAt(p.Interface); port != nil {
			n.transmit(port, p.Data)
		}
	}
	r.wakeAt(clock.Earliest(out.Wake, liveness.Wake))
	if len(out.Work) > 0 {
		r.compute(out.Work)
	}
	if len(out.Work)+len(liveness.Failed)+len(liveness.Recovered) > 0 {
		r.poll()
	}
}

func (r *Router) wakeAt(wake time.Time) {
	if wake.IsZero() || !r.wake.IsZero() && !wake.Before(r.wake) {
		return
	}
	r.wake = wake
	r.network.after(wake.Sub(r.network.Now), func() {
		if r.Running() && r.wake.Equal(wake) {
			r.wake = time.Time{}
			r.poll()
		}
	})
}

func (r *Router) install(changes []rib.Change) {
	for _, change := range changes {
		delete(r.stale, change.Destination)
		r.network.activity = r.network.Now
		r.FIB[change.Destination] = change.Route
		if change.Route == nil {
			delete(r.FIB, change.Destination)
		}
	}
}

// State returns what show and get work from.
func (r *Router) State() *router.State {
	state := r.protocols.Snapshot(r.network.Now)
	state.RIB = r.routing.Snapshot()
	state.BFD = r.bfd.Snapshot()
	state.RIB.Sort()
	state.Traffic = map[int]iface.Traffic{}
	for _, p := range r.Ports {
		state.Traffic[p.Index] = p.traffic
	}
	return state
}

// Get returns part of the operational datastore.
func (r *Router) Get(path string, format mgmt.Format) ([]byte, error) {
	var data bytes.Buffer
	err := r.Config.Get(&data, r.State(), path, format)
	return data.Bytes(), err
}
