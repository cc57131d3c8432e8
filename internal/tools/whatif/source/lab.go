package source

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/spf"
)

// Lab runs a lab's routers on a virtual clock, and returns what they advertise. External routers run segue too.
// progress must not be nil.
func Lab(ctx context.Context, t *topology.Topology, progress func(task string, done, total int)) ([]*record.Domain, error) {
	n := sim.New(1)
	n.Build(t)
	for _, r := range n.Routers {
		if !r.Running() {
			r.Start()
		}
	}

	// Flooding is slow to simulate, and is needed only if what a router advertises depends on what it hears.
	// With two routers that have one ID, it would never settle.
	floods := slices.ContainsFunc(n.Routers, passesRoutesOn) && !hasDuplicateIDs(n)
	if !floods {
		n.StopFlooding()
	}

	seconds := int(startUpTime(n) / time.Second)
	for done := 1; done <= seconds; done++ {
		n.Run(time.Second)
		if ctx.Err() != nil {
			return nil, context.Cause(ctx)
		}
		progress("simulated seconds", done, seconds)
	}
	if floods {
		if err := n.Settle(); err != nil {
			return nil, err
		}
	}
	return Simulated(n), nil
}

// passesRoutesOn reports whether what a router advertises may depend on what it hears.
func passesRoutesOn(r *sim.Router) bool {
	state := r.State()
	redistributes := func(instance router.InstanceConfig) bool { return instance.Redistribution != nil }
	return slices.ContainsFunc(state.WithVRFs(), runsBothLevels) || slices.ContainsFunc(state.WithVRFs(), isAreaBorder) ||
		slices.ContainsFunc(northbound.Config(r.Config).AllInstances(), redistributes) || awaitsDefinition(r)
}

// awaitsDefinition reports whether a router takes part in a Flexible Algorithm only once it has heard another's definition.
func awaitsDefinition(r *sim.Router) bool {
	var algorithms igp.FlexAlgos
	for _, config := range router.ConfigsOf[*isisdata.Config](northbound.Config(r.Config)) {
		algorithms = append(algorithms, config.FlexAlgos...)
	}
	for _, config := range router.ConfigsOf[*ospfdata.Config](northbound.Config(r.Config)) {
		algorithms = append(algorithms, config.FlexAlgos...)
	}
	return len(algorithms.Advertised()) < len(algorithms)
}

func hasDuplicateIDs(n *sim.Network) bool {
	return slices.ContainsFunc(Simulated(n), func(d *record.Domain) bool { return len(d.Duplicates) > 0 })
}

// startUpTime is long enough for the slowest interface to form its adjacencies, and for those to be advertised.
func startUpTime(n *sim.Network) time.Duration {
	const margin = 15 * time.Second
	var slowest time.Duration
	for _, r := range n.Routers {
		for _, state := range r.State().WithVRFs() {
			slowest = max(slowest, isisAdjacencyTime(state), ospfAdjacencyTime(state))
		}
	}
	return slowest + margin
}

// Simulated collects what each running router says of itself, so that no database needs to be complete. Of two
// routers with one ID it takes the first, and names both in the domain's Duplicates.
func Simulated(n *sim.Network) []*record.Domain {
	merged := merger{users: map[routerIdentity]string{}}
	customers := customerRouters(n)
	for _, r := range n.Routers {
		if r.Running() {
			for _, own := range record.FromState(r.State()) {
				if vrf, isCustomer := customers[r]; isCustomer {
					own.Name = vrf
					own.VRF = vrf
				}
				merged.add(r.Name, own)
			}
		}
	}
	return merged.domains
}

// customerRouters returns the routers that have no VRF themselves, and are reached from one. With each comes the name of
// that VRF, which in a lab is the name of its instances too. Their own instances are part of those, whatever they are called.
func customerRouters(n *sim.Network) map[*sim.Router]string {
	isInVRF := func(p *sim.Port) bool { return p.VRF != "" }
	customers := map[*sim.Router]string{}
	var follow func(from *sim.Port, vrf string)
	follow = func(from *sim.Port, vrf string) {
		if from.Link == nil {
			return
		}
		for _, far := range from.Link.Ports {
			if r := far.Router; customers[r] == "" && !slices.ContainsFunc(r.Ports, isInVRF) {
				customers[r] = vrf
				for _, onward := range r.Ports {
					follow(onward, vrf)
				}
			}
		}
	}
	for _, r := range n.Routers {
		for _, p := range r.Ports {
			if isInVRF(p) {
				follow(p, p.VRF)
			}
		}
	}
	return customers
}

// merger joins the domains of single routers into those of a whole network.
type merger struct {
	domains []*record.Domain
	users   map[routerIdentity]string // the name of the router that has each
}

// routerIdentity is a system ID or router ID in one instance.
type routerIdentity struct {
	instance igp.Owner
	key      spf.Key
}

// add takes a router's settings and its own LSPs or LSAs out of its domain.
func (m *merger) add(name string, own *record.Domain) {
	whole := m.domainLike(own)
	for key, settings := range own.Settings { // there is just the router's own
		identity := routerIdentity{own.Owner, key}
		if first, taken := m.users[identity]; taken {
			duplicate := fmt.Sprintf("%s and %s have the same ID, %s", first, name, own.Archive().Name(key))
			whole.Duplicates = append(whole.Duplicates, duplicate)
			continue
		}
		m.users[identity] = name
		whole.Settings[key] = settings
		copyOwnLSPs(whole, own, key)
		copyOwnLSAs(whole, own, key)
	}
}

// domainLike returns the whole network's domain for the same instance, which it adds if need be.
func (m *merger) domainLike(own *record.Domain) *record.Domain {
	for _, d := range m.domains {
		if d.Owner == own.Owner {
			return d
		}
	}
	d := &record.Domain{Owner: own.Owner, VRF: own.VRF, Format: own.Format, Settings: map[spf.Key]record.Settings{}}
	m.domains = append(m.domains, d)
	return d
}
