package resolve

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
)

// AddUnlabelled says in a snapshot why its routes lack labels. It leaves out those whose cause is rib.NoSID, and so
// keeps nothing for most of a large table.
func (r *Resolver) AddUnlabelled(snapshot *rib.Snapshot) {
	snapshot.Unlabelled = map[rib.OwnedPrefix]rib.Unlabelled{}
	isPlain := func(hop rib.NextHop) bool { return len(hop.Labels) == 0 }
	for _, in := range r.instances {
		if in.SR == nil {
			continue
		}
		for _, entry := range snapshot.Routes {
			if entry.IsLabel() || *entry.Owner != in.Labels.Owner || !slices.ContainsFunc(entry.NextHops, isPlain) {
				continue
			}
			if why := in.whyUnlabelled(entry.Route); why.Cause != rib.NoSID {
				snapshot.Unlabelled[rib.OwnedPrefix{Owner: *entry.Owner, Prefix: entry.Prefix}] = why
			}
		}
	}
}

// whyUnlabelled follows draftIPRoute. Of several causes it returns a fault, and not the last hop's wish.
func (in *Instance) whyUnlabelled(route *rib.Route) (why rib.Unlabelled) {
	slot := in.Network.Slot(route.Prefix)
	if slot < 0 || !in.Network.AllRoutes()[slot].Reachable() {
		return why
	}
	to := in.ipTarget(slot)
	if !to.labelled {
		return in.whyNoSID(to)
	}

	for _, index := range in.Network.Members(to.path.Hops) {
		hop := in.hop(index)
		isPlain := func(next rib.NextHop) bool { return len(next.Labels) == 0 && next.LeavesBy(hop, to.family()) }
		if !slices.ContainsFunc(route.NextHops, isPlain) {
			continue
		}
		if in.carriesLabel(index, to) {
			why = rib.Unlabelled{Cause: rib.LastHop, SID: to.sid, Router: hop.Neighbor}
			continue
		}
		obstacle := in.findObstacle(index, to)
		why = rib.Unlabelled{Cause: rib.RouterWithoutSR, SID: to.sid, Router: hop.Area.Key(obstacle)}
		if hop.Area.SR(obstacle).Supports(to.family(), to.sid.Algorithm) {
			why.Cause = rib.SRGBTooSmall
		}
		return why
	}
	return why
}

// whyNoSID is for a prefix that has no SID to push.
func (in *Instance) whyNoSID(to target) rib.Unlabelled {
	for _, binding := range in.Labels.BindingsOf(to.slot) {
		if binding.Status == srmpls.Collided {
			return rib.Unlabelled{Cause: rib.SIDCollided, SID: binding.SID, Winner: binding.Winner}
		}
	}
	if to.path.Best.IsNode {
		return rib.Unlabelled{Cause: rib.NodeWithoutSID}
	}
	return rib.Unlabelled{}
}

// findObstacle returns the first router that cannot take a SID's label, on a shortest path that starts with a hop.
// The caller knows that every such path has one. So it is enough to walk back along any one from an advertiser.
func (in *Instance) findObstacle(index int32, to target) spf.NodeID {
	hop := in.hop(index)
	area := hop.Area
	refuses := func(node spf.NodeID) bool {
		_, accepted := srmpls.AppendLabel(nil, to.path, to.sid, area, node)
		return !accepted && !area.IsLAN(node)
	}
	isBehindHop := func(node spf.NodeID) bool { return slices.Contains(in.Network.Members(area.Tree.Hops[node]), index) }
	isEnd := func(a spf.Advertiser) bool {
		return a.Area == area && a.Distance() == to.path.Metric && isBehindHop(a.Node)
	}
	end := slices.IndexFunc(to.path.Advertisers, isEnd)
	if end < 0 || refuses(hop.Node) {
		return hop.Node
	}

	obstacle := hop.Node
	// Links of metric zero can make a circle of shortest paths.
	walked := []spf.NodeID{to.path.Advertisers[end].Node}
	for node := walked[0]; node != hop.Node; walked = append(walked, node) {
		if refuses(node) {
			obstacle = node
		}
		comesBefore := func(edge spf.Edge) bool {
			isShortest := spf.Add(area.Tree.Distance[edge.To], edge.Back) == area.Tree.Distance[node]
			return isShortest && area.Transit(edge.To) && isBehindHop(edge.To) && !slices.Contains(walked, edge.To)
		}
		before := slices.IndexFunc(area.Edges(node), comesBefore)
		if before < 0 {
			break
		}
		node = area.Edges(node)[before].To
	}
	return obstacle
}
