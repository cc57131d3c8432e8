package sim

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/dataplane/memory"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
)

// A VRF is a Router of its own, as it is a domain of its own in the daemon. It is called HOST/NAME, and is not among
// the network's Routers. A port that is in the VRF names it as its Router, so packets find their way to it and go on by
// its table. The host starts, configures and stops it.

// vrfPart is what a Router has if it is a VRF, or a host with VRFs.
type vrfPart struct {
	// These are for a VRF.
	host   *Router
	vrf    string
	device iface.Interface // as it was when the VRF started

	// These are for a host, and outlast a daemon.
	vrfs      map[string]*Router
	vrfTables map[uint32]*memory.Plane
}

// AddVRF gives a host the device of a VRF, which is up. A running daemon learns of it at the next Refresh. To put a
// port in the VRF, set the port's VRF.
func (r *Router) AddVRF(name string, table uint32) *Port {
	device := r.AddPort(name)
	device.Addresses = nil
	device.Loopback = true
	device.VRF = name
	device.Table = table
	return device
}

// RemoveVRF deletes the device of a VRF, whose ports return to the default one.
func (r *Router) RemoveVRF(name string) {
	r.Ports = slices.DeleteFunc(r.Ports, func(p *Port) bool { return p.IsVRF() && p.Name == name })
	for _, p := range r.Ports {
		if p.VRF == name {
			p.VRF = ""
		}
	}
}

// VRF returns one of a host's VRFs, whether or not it has such a device. The empty name stands for the host itself.
func (r *Router) VRF(name string) *Router {
	if name == "" {
		return r
	}
	if r.vrfs == nil {
		r.vrfs = map[string]*Router{}
	}
	if r.vrfs[name] == nil {
		part := vrfPart{host: r, vrf: name}
		r.vrfs[name] = &Router{Name: r.Name + "/" + name, network: r.network, FIB: memory.New(), vrfPart: part}
	}
	return r.vrfs[name]
}

// Host returns the router that a VRF is on. For any other it returns the router itself.
func (r *Router) Host() *Router {
	if r.host != nil {
		return r.host
	}
	return r
}

// config returns the router's own part of its host's configuration. It is nil for a VRF that has none.
func (r *Router) config() *router.Config { return northbound.Config(r.Host().Config).OfVRF(r.vrf) }

// runningVRFs returns those of a host in order of name.
func (r *Router) runningVRFs() (running []*Router) {
	for _, name := range slices.Sorted(maps.Keys(r.vrfs)) {
		if r.vrfs[name].Running() {
			running = append(running, r.vrfs[name])
		}
	}
	return running
}

// placePorts gives each of a host's ports to the router of its VRF.
func (r *Router) placePorts() {
	for _, vrf := range r.vrfs {
		vrf.Ports = nil
	}
	for _, p := range r.Ports {
		p.Router = r.VRF(p.VRF)
		if p.Router != r {
			p.Router.Ports = append(p.Router.Ports, p)
		}
	}
}

// syncVRFs follows a change to a host's configuration or interfaces. It stops the VRFs that have lost their device or
// their configuration, calls update for the rest, and starts those that can now run.
func (r *Router) syncVRFs(update func(vrf *Router)) {
	if r.host != nil {
		return
	}
	for _, vrf := range r.runningVRFs() {
		device, _ := r.interfaces.VRFDevice(vrf.vrf)
		if vrf.config() == nil || device == nil || device.Index != vrf.device.Index || device.Table != vrf.device.Table {
			vrf.Stop()
			vrf.legacy = router.Inheritance{}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(r.vrfs)) {
		update(r.vrfs[name])
	}
	if !r.Running() {
		return
	}

	for _, config := range r.config().VRFs {
		device, _ := r.interfaces.VRFDevice(config.VRF)
		if vrf := r.VRF(config.VRF); device != nil && !vrf.Running() {
			vrf.device = *device
			vrf.FIB = r.vrfTable(device.Table)
			vrf.Start()
		}
	}
}

func (r *Router) vrfTable(number uint32) *memory.Plane {
	if r.vrfTables == nil {
		r.vrfTables = map[uint32]*memory.Plane{}
	}
	if r.vrfTables[number] == nil {
		r.vrfTables[number] = memory.New()
	}
	return r.vrfTables[number]
}

// removeLeftovers empties the tables in which the last daemon left routes, unless a VRF has taken them over.
func (r *Router) removeLeftovers() {
	running := r.runningVRFs()
	for _, table := range r.vrfTables {
		if !slices.ContainsFunc(running, func(vrf *Router) bool { return vrf.FIB == table }) {
			table.Reopen()
			table.Close()
		}
	}
}
