package resolve

import (
	"cmp"
	"fmt"
	"iter"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// Each Flexible Algorithm has a network of its own, its slice, and here an Instance of its own. That works as any other
// does, on the slice's links and with the slice's SIDs, and so neither a repair nor a steered route can leave the slice
// (RFC 9350 14). It has the routes of the algorithm's labels, locators and SRv6 SIDs. The IP routes of other prefixes, and
// the Adj-SIDs, are left to the instance of algorithm 0, which is its base.

// followSlices gives the instance one for each of its network's slices, and hands its inputs on to them.
func (in *Instance) followSlices() {
	in.slices = slices.DeleteFunc(in.slices, func(slice *Instance) bool {
		gone := in.Network.Slice(slice.Network.Algorithm) != slice.Network
		if gone {
			slice.withdrawIPRoutes()
			in.Labels.RemoveSlice(&slice.Labels)
		}
		return gone
	})

	for i, network := range in.Network.Slices() {
		inputs := in.inputsOfSlice(network)
		if i == len(in.slices) || in.slices[i].Network != network {
			slice := NewInstance(in.Labels.Owner, inputs)
			slice.table = in.table
			slice.isSlice = true
			slice.Computed(in.table.Now())
			in.Labels.AddSlice(&slice.Labels)
			in.slices = slices.Insert(in.slices, i, slice)
		}
		in.slices[i].Inputs = inputs
	}
}

func (in *Instance) inputsOfSlice(network *spf.Network) Inputs {
	return Inputs{
		Routes:   igp.Routes{Network: network, SR: in.SR, Preference: in.Preference, Preferences: in.Preferences, MaxPaths: in.MaxPaths},
		Options:  in.Options,
		Segments: Segments{SRv6: in.SRv6},
	}
}

// slice returns the instance of one of the instance's Flexible Algorithms, or nil.
func (in *Instance) slice(algorithm spf.Algorithm) *Instance {
	for _, slice := range in.slices {
		if slice.Network.Algorithm == algorithm {
			return slice
		}
	}
	return nil
}

// BindingsIn yields the Prefix-SIDs of algorithm 0, or of one of the instance's Flexible Algorithms, with what has become
// of them. Their slots are those of that algorithm's network.
func (in *Instance) BindingsIn(algorithm spf.Algorithm) iter.Seq[srmpls.Binding] {
	if !algorithm.IsFlexible() {
		return in.Labels.Bindings()
	}
	if slice := in.slice(algorithm); slice != nil {
		return slice.Labels.Bindings()
	}
	return func(func(srmpls.Binding) bool) {}
}

// routesIP reports whether the instance makes the IP route of a reachable prefix. A slice does only for a locator.
func (in *Instance) routesIP(path *spf.Route) bool {
	return !in.isSlice || path.Best.Origin != nil && path.Best.Origin.Locator != nil
}

// takesPart reports whether the router forwards in the instance's algorithm. If it has stopped taking part in a Flexible
// Algorithm, even its own SIDs of that must go (RFC 9350 5.3).
func (in *Instance) takesPart() bool {
	return !in.isSlice || slices.ContainsFunc(in.Network.Areas(), func(a *spf.Area) bool { return a.Definition() != nil })
}

// protectSliceLabel gives repairs to a label that has no IP route to share them with. It shares what it can with the
// last label that left the same way.
func (in *Instance) protectSliceLabel(route *rib.Route, to target) {
	drafts := in.draftRepairs(route, to)
	recent := in.recent.repairsLike(drafts, to)
	in.Labels.SetRepairs(route.Label, drafts, *recent)
	*recent = in.Labels.Route(route.Label).Repairs
}

// isOutsideSlice reports whether the instance is a slice that has pruned a hop's link or its neighbour.
func (in *Instance) isOutsideSlice(hop *spf.Hop) bool {
	neighbor := hop.Area.Find(hop.Neighbor)
	return in.isSlice && (hop.Metric == spf.Unreachable || neighbor == spf.NoNode || hop.Area.Node(neighbor) == nil)
}

// SliceRoute returns the route of the label that takes packets to an address in a Flexible Algorithm, and whether the
// prefix that the address is in was redistributed. If there is no such route it says why. It must follow Update.
func (r *Resolver) SliceRoute(address netip.Addr, algorithm spf.Algorithm) (best *rib.Route, external bool, problem string) {
	problem = fmt.Sprintf("this router does not take part in algorithm %d", algorithm)
	for _, in := range r.instances {
		slice := in.slice(algorithm)
		if slice == nil || !slice.takesPart() {
			continue
		}
		route, whyNot := slice.labelRouteTo(address)
		switch {
		case route == nil:
			problem = whyNot
		case best == nil || cmp.Or(best.FEC.Bits()-route.FEC.Bits(), int(route.Preference)-int(best.Preference)) < 0:
			best = route
			external = slice.Network.Route(route.FEC).Best.External
		}
	}
	if best == nil {
		return nil, false, problem
	}
	return best, external, ""
}

// labelRouteTo returns the route of the label of a slice's longest prefix that has an address, or else why there is none.
// A default route does not count, as it says nothing of whether the address is alive.
func (in *Instance) labelRouteTo(address netip.Addr) (_ *rib.Route, problem string) {
	algorithm := in.Network.Algorithm
	for bits := address.BitLen(); bits > 0; bits-- {
		slot := in.Network.Slot(netip.PrefixFrom(address, bits).Masked())
		if slot < 0 {
			continue
		}
		switch path := &in.Network.AllRoutes()[slot]; {
		case !path.Reachable():
			return nil, fmt.Sprintf("algorithm %d has no path to %s", algorithm, path.Prefix)
		case path.Best.IsRoot():
			return nil, fmt.Sprintf("%s is in %s, which ends at this router", address, path.Prefix)
		case len(path.Best.SIDs) == 0:
			return nil, fmt.Sprintf("%s is in the locator %s: give it as srv6-sid-list, without algorithm", address, path.Prefix)
		case in.labelRoute(slot) == nil:
			return nil, fmt.Sprintf("the label of %s in algorithm %d cannot be used: see show sr sids", path.Prefix, algorithm)
		}
		return in.labelRoute(slot), ""
	}
	return nil, fmt.Sprintf("no router in algorithm %d has a Prefix-SID of it for %s", algorithm, address)
}
