package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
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

// routesIP reports whether the instance makes the IP route of a reachable prefix. A slice does only for a locator.
func (in *Instance) routesIP(path *spf.Route) bool {
	return !in.isSlice || path.Best.Origin != nil && path.Best.Origin.Locator != nil
}

// takesPart reports whether the router forwards in the instance's algorithm. If it has stopped taking part in a Flexible
// Algorithm, even its own SIDs of that must go (RFC 9350 5.3).
func (in *Instance) takesPart() bool {
	return !in.isSlice || slices.ContainsFunc(in.Network.Areas(), func(a *spf.Area) bool { return a.Definition() != nil })
}
