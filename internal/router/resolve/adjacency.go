package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// allAdjacencies returns those that the network has, and then those that the engine has announced since.
// One may be in both parts.
func (in *Instance) allAdjacencies() []spf.Hop { return slices.Concat(in.Network.Hops(), in.Adjacent) }

// isLocal reports whether one of our Adj-SIDs has a label outside the SRGB, and so is no index.
func (in *Instance) isLocal(label mpls.Label) bool {
	return in.SR == nil || !in.SR.SRGB.Contains(label)
}

// enterGlobalAdjSIDs gives a route to each Adj-SID that is an index and has not collided. That of another router
// leads to that router, with the label still on the packet (RFC 8402 3.4).
func (in *Instance) enterGlobalAdjSIDs() {
	lost := map[mpls.Label]bool{}
	for _, binding := range in.Labels.AdjBindings {
		switch {
		case binding.IsRoot():
			lost[binding.Label] = binding.Status == srmpls.Collided
		case binding.Status == srmpls.Active:
			in.Labels.EnterTransit(in.draftTransitRoute(binding))
		}
	}
	// The network may not have all of our own yet.
	if len(lost) > 0 || len(in.Adjacent) > 0 {
		in.enterAdjSIDs(func(label mpls.Label) bool { return !in.isLocal(label) && !lost[label] })
	}
}

// draftTransitRoute returns the route for the label of another router's Adj-SID.
func (in *Instance) draftTransitRoute(binding srmpls.AdjBinding) *rib.Route {
	route := in.startRoute(rib.Destination{Label: binding.Label})
	route.Area = binding.Area.ID
	for _, index := range in.Network.Members(in.Labels.HopsTowards(binding)) {
		hop := in.hop(index)
		if label, ok := binding.LabelAt(hop.Node); ok {
			in.draft.addNextHop(hop, binding.Family, mpls.Stack{label})
		}
	}
	in.limitPaths(route)
	return route
}

// enterAdjSIDs gives a route to the wanted Adj-SIDs of each adjacency that is up.
func (in *Instance) enterAdjSIDs(wanted func(mpls.Label) bool) {
	for _, hop := range in.allAdjacencies() {
		for _, sid := range hop.AdjSIDs {
			if !wanted(sid.Label) {
				continue
			}
			draft := in.startRoute(rib.Destination{Label: sid.Label})
			if sid.Shared {
				draft.NextHops = append(draft.NextHops, in.adjacencySet(sid.Label)...)
			} else {
				in.draft.addNextHop(&hop, sid.Family, nil)
			}
			in.Labels.EnterAdjSID(draft, sid, in.protection.active)
		}
	}
}

// adjacencySet returns the next hops of an Adj-SID that stands for several links, in the ratio of their weights
// (RFC 8402 3.4.1). The kernel's label routes have no weights, so a next hop is repeated instead.
func (in *Instance) adjacencySet(label mpls.Label) []rib.NextHop {
	var members []rib.NextHop
	var weights []int
	for _, hop := range in.allAdjacencies() {
		for _, sid := range hop.AdjSIDs {
			member := rib.NextHop{Exit: hop.Exits[sid.Family], Neighbor: hop.Neighbor}
			if sid.Label == label && member.Exit != nil && !slices.ContainsFunc(members, member.Equal) {
				members = append(members, member)
				weights = append(weights, max(1, int(sid.Weight)))
			}
		}
	}

	var hops []rib.NextHop
	for i, copies := range proportions(weights) {
		for range copies {
			hops = append(hops, members[i])
		}
	}
	return hops
}

// mostCopies limits how often one next hop is repeated.
const mostCopies = 8

// proportions returns numbers from 1 to mostCopies in the ratio of some positive weights, or else near it.
func proportions(weights []int) []int {
	divisor := 0
	largest := 0
	for _, weight := range weights {
		divisor = greatestCommonDivisor(divisor, weight)
		largest = max(largest, weight)
	}

	copies := make([]int, len(weights))
	for i, weight := range weights {
		if largest/divisor <= mostCopies {
			copies[i] = weight / divisor
		} else {
			rounded := (weight*mostCopies + largest/2) / largest
			copies[i] = max(1, rounded)
		}
	}
	return copies
}

func greatestCommonDivisor(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// holdAdjSIDs keeps a route for each Adj-SID that the engine holds after its adjacency has gone.
func (in *Instance) holdAdjSIDs() {
	if len(in.Held) == 0 {
		return
	}
	plane := &in.protection.mplsPlane
	plane.Refresh(&in.Labels.Domain)
	for _, label := range in.Held {
		in.Labels.Hold(label, plane, in.nextHopsToNeighbor)
	}
}

// nextHopsToNeighbor drafts the next hops of the Node-SID of an Adj-SID's neighbour. There may be none.
func (in *Instance) nextHopsToNeighbor(adjSID spf.AdjSID) []rib.NextHop {
	for _, area := range in.Network.Areas() {
		if !area.Reaches(adjSID.Neighbor) {
			continue
		}
		if slot, ok := in.protection.mplsPlane.NodePrefix(area, area.Find(adjSID.Neighbor), adjSID.Family); ok {
			return in.draftLabelRoute(adjSID.Label, in.ipTarget(slot)).NextHops
		}
	}
	return nil
}

// protectAdjSIDs gives each Adj-SID its repair, which leads to the same neighbour by another way (RFC 9855 6.2).
func (in *Instance) protectAdjSIDs() {
	hopOf := in.hopsToProtect()

	// An adjacency that the network does not have yet can have no repair, and must not wait for one.
	for _, hop := range in.Adjacent {
		for _, sid := range hop.AdjSIDs {
			_, inNetwork := hopOf[sid]
			if route := in.Labels.Route(sid.Label); route != nil && route.IsOwnAdjSID() && route.RepairsPending && !inNetwork {
				in.Labels.SetRepairs(sid.Label, nil, nil)
			}
		}
	}

	for sid, index := range hopOf {
		if route := in.Labels.Route(sid.Label); route != nil && route.IsOwnAdjSID() {
			in.protectAdjSID(route, sid, index)
		}
	}
}

// hopsToProtect returns for each Adj-SID the index of the hop whose repair it gets. A neighbour at two levels has
// one label and two hops, and then it is the first that has a repair.
func (in *Instance) hopsToProtect() map[spf.AdjSID]int {
	hopOf := map[spf.AdjSID]int{}
	for index, hop := range in.Network.Hops() {
		for _, sid := range hop.AdjSIDs {
			earlier, seen := hopOf[sid]
			if !seen || in.protection.mplsRepairs.ForAdjacency(earlier, sid.Family).Kind == tilfa.None {
				hopOf[sid] = index
			}
		}
	}
	return hopOf
}

func (in *Instance) protectAdjSID(route *rib.Route, sid spf.AdjSID, index int) {
	neighbor := in.Network.Hops()[index].Node
	switch {
	case !in.protection.active:
		in.Labels.SetRepairs(sid.Label, nil, nil)
	case !sid.Protected:
		notEnabled := make([]rib.Repair, len(route.NextHops))
		in.Labels.SetRepairs(sid.Label, notEnabled, nil)
	case neighbor == spf.NoNode && !route.RepairsPending:
		// The neighbour has withdrawn the link first, so we are about to need the repair that we have.
	default:
		found := in.protection.mplsRepairs.ForAdjacency(index, sid.Family)
		in.draft.startRepairs()
		in.addRepair(found, in.labelsToNeighbor(found, neighbor, sid.Family))
		in.Labels.SetRepairs(sid.Label, in.draft.repairs, nil)
	}
}
