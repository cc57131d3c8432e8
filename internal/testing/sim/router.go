package sim

import (
	"bytes"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
	"github.com/segue-routing/segue/internal/dataplane/memory"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

// Router is a host with segue on it, or one of the VRFs of such a host: see [Router.VRF].
type Router struct {
	Name   string
	Ports  []*Port
	Config *mgmt.Document
	// FIB stands for the kernel's table. It holds the routes with their repairs, and outlasts a daemon.
	FIB *memory.Plane
	// Kept stands for the file of non-stop routing, which outlasts a daemon too.
	Kept          kept.Memory
	Log           bytes.Buffer
	Notifications []router.Notification

	// These belong to the host, and outlast a daemon.
	network    *Network
	lastIndex  int                // of the newest port
	interfaces iface.Inventory    // the ports with the configuration applied, as the daemon was last told
	kernel     []netip.Prefix     // what other programs route
	legacy     router.Inheritance // what the next daemon finds in the state directory
	handedOver []byte             // the checkpoint that the next daemon is given, if any

	// These belong to one run of the daemon.
	protocols *router.Protocols // nil while the daemon is not running
	routing   *router.Routing
	bfd       *bfd.Engine
	stamp     *stamp.Engine
	ldp       ldpPart
	oam       oamPart
	wake      time.Time // when the next poll is due, or zero

	vrfPart
}

// AddRouter adds a router that has no ports and is not running.
func (n *Network) AddRouter(name string, config *mgmt.Document) *Router {
	r := &Router{Name: name, Config: config, network: n, FIB: memory.New()}
	n.Routers = append(n.Routers, r)
	return r
}

// Build adds a lab's routers and links, and starts the daemon on each router that is not external.
func (n *Network) Build(t *topology.Topology) {
	for _, r := range t.Routers {
		host := n.AddRouter(r.Name, r.Config)
		host.AddPort("lo")
		for _, vrf := range r.VRFs {
			host.AddVRF(vrf.Name, vrf.Table)
		}
	}

	for _, link := range t.Links {
		var ports []*Port
		for _, end := range link.Ends {
			port := n.Router(end.Router.Name).AddPort(end.Interface)
			port.MTU = link.MTU
			if end.VRF != nil {
				port.VRF = end.VRF.Name
			}
			ports = append(ports, port)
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
	for _, p := range r.Ports {
		if p.Name == name {
			return p
		}
	}
	return nil
}

func (r *Router) portAt(index int) *Port {
	for _, p := range r.Ports {
		if p.Index == index {
			return p
		}
	}
	return nil
}

// Configure commits a configuration.
func (r *Router) Configure(config *mgmt.Document) {
	r.Config = config
	r.reconfigure()
}

func (r *Router) reconfigure() {
	table := r.interfaceTable()
	r.interfaces = iface.NewInventory(table)
	if r.Running() {
		r.protocols.Configure(r.network.Now, r.config(), table)
		r.poll()
	}
	r.syncVRFs((*Router).reconfigure)
}

// SetKernelRoutes says which prefixes other programs on the host route.
func (r *Router) SetKernelRoutes(prefixes []netip.Prefix) {
	left := map[netip.Prefix]bool{}
	for _, prefix := range prefixes {
		left[prefix] = true
	}
	removed := slices.DeleteFunc(slices.Clone(r.kernel), func(prefix netip.Prefix) bool { return left[prefix] })
	r.kernel = prefixes
	r.compute([]router.Work{router.KernelRoutes(prefixes, removed)})
}

// Refresh tells the daemon of changes to its ports, if there are any.
func (r *Router) Refresh() { r.Host().refresh() }

func (r *Router) refresh() {
	changes := r.interfaces.ChangesTo(r.interfaceTable())
	for _, change := range changes {
		r.interfaces.Apply(change)
	}
	if len(changes) > 0 && r.Running() {
		r.protocols.UpdateInterfaces(r.network.Now, changes)
		r.poll()
	}
	r.syncVRFs((*Router).refresh)
}

// interfaceTable returns the ports as the kernel would report them once the configuration has been applied.
func (r *Router) interfaceTable() iface.Table {
	if r.host == nil {
		r.placePorts()
	}
	table := make(iface.Table, len(r.Ports))
	for i, p := range r.Ports {
		table[i] = p.Interface
		table[i].Up = p.Carrier()
		table[i].Addresses = slices.Clone(p.Addresses)
	}

	for _, config := range northbound.Config(r.Host().Config).Interfaces {
		i := table.Named(config.Name)
		if i == nil {
			continue
		}
		i.AdminUp = i.AdminUp && config.Enabled
		i.Up = i.Up && config.Enabled
		for _, prefix := range config.Addresses {
			if address := iface.AddressFrom(prefix); !slices.Contains(i.Addresses, address) {
				i.Addresses = append(i.Addresses, address)
			}
		}
	}
	return table
}

// Clear restarts adjacencies, as the command segue clear does. The daemon must be running.
func (r *Router) Clear(what igp.Clear) error {
	var refusals []error
	for _, each := range append([]*Router{r}, r.runningVRFs()...) {
		refusals = append(refusals, each.protocols.Clear(r.network.Now, what))
		each.poll()
	}
	return router.CombineRefusals(refusals)
}

// Settled reports whether the protocols have converged since they started. The daemon must be running.
func (r *Router) Settled() bool {
	isUnsettled := func(vrf *Router) bool { return !vrf.Settled() }
	return r.protocols.Settled(r.network.Now) && !slices.ContainsFunc(r.runningVRFs(), isUnsettled)
}

// State returns all of the router's state as it is now. The daemon must be running.
func (r *Router) State() *router.State { return r.Reading().Whole() }

// Reading returns the state that show and get work from, which fetches only what they ask for.
func (r *Router) Reading() *router.State {
	state := r.protocols.Snapshot(r.network.Now)
	state.BFD = r.bfd.Snapshot()
	state.STAMP = r.stamp.Snapshot()
	state.OAM = r.responderStatus()
	state.LDP = r.ldp.distribution.Snapshot(r.network.Now)
	state.Forwarder = router.Forwarder{
		Name:      router.MemoryPlane,
		Requested: router.MemoryPlane,
		Reason:    "the router is simulated",
		Counters:  r.FIB.Counters,
	}
	state.ReadFrom(r.Source())
	for _, vrf := range r.runningVRFs() {
		state.VRFNamed(vrf.vrf).Attach(vrf.Reading())
	}
	return state
}

// Source returns where a Reading fetches the rest of the state.
func (r *Router) Source() *router.Source {
	tables := func(state *router.State, selection rib.Selection) error {
		state.RIB = r.routing.Select(selection)
		state.Kernel = r.FIB.Shortfall()
		state.Interference = r.FIB.Interference()
		if !selection.AllRoutes {
			state.Kernel = state.Kernel.Of(append(state.RIB.Destinations(), selection.Destinations...))
		}
		return nil
	}
	traffic := func(indexes []int) map[int]iface.Traffic {
		counters := map[int]iface.Traffic{}
		for _, p := range r.Ports {
			if slices.Contains(indexes, p.Index) {
				counters[p.Index] = p.traffic
			}
		}
		return counters
	}
	bindings := func() ([]ldpdata.Binding, error) { return r.ldp.distribution.Bindings(r.network.Now), nil }
	return &router.Source{Tables: tables, Traffic: traffic, LDPBindings: bindings}
}

// Get returns part of the operational datastore.
func (r *Router) Get(path string, format mgmt.Format) ([]byte, error) {
	var data bytes.Buffer
	err := northbound.ContentsOf(r.Config).WriteOperational(&data, r.Reading(), path, northbound.Format(format))
	return data.Bytes(), err
}
