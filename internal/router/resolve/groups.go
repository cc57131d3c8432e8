package resolve

import (
	"cmp"
	"encoding/binary"
	"slices"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// Prefixes without SIDs that the same routers advertise in the same way have the same next hops, metric and repairs,
// whatever the topology. They form a group, for which all that is worked out once, with one of them as its leader.
// So a change of topology costs by routers, and a prefix is looked at again only when its advertisers change.
// With an import policy the members must also be in the same prefix sets, so that one verdict holds for them all.

// group is the prefixes whose advertisements have one key.
type group struct {
	rib.Group
	key    string
	index  int32 // in groups.all
	leader int32 // the slot of any one member, or noLeader
	// touched is set while the group is in groups.touched.
	touched bool
	// inherited stands in for the last route of a group that is new: it is the one that its first member had.
	inherited *rib.Route
}

const noLeader = -1

// membership is the place of a prefix in a group. The zero value is for one that is in none.
type membership struct {
	group  *group
	member *rib.Member
}

// groups is all the groups of an instance.
type groups struct {
	byKey   map[string]*group
	all     []*group
	touched []*group // those that have gained or lost a member in this Update

	// policy is the one whose prefix sets the keys were made with.
	policy *policy.Chain

	bySlot []membership
	// follows has, by slot, whether the prefix is in a group that another one leads.
	follows []bool

	// These only save allocations.
	key         []byte
	advertisers []spf.Advertiser
}

// regroup moves the prefixes whose advertisers or labels have changed into the groups that they now belong to. It
// must follow the binding of labels. A prefix that leaves a group has a route of its own again, as it was.
func (in *Instance) regroup() {
	gs := &in.groups
	for _, slot := range in.changes.Slots {
		in.regroupSlot(int(slot))
	}
	if in.extent.whole {
		newPolicy := gs.policy != in.Import
		gs.policy = in.Import
		for slot, m := range gs.bySlot {
			// A mapping server gives and takes labels without a change to the prefix's advertisers.
			grouped := m.group != nil
			labelled := len(in.Labels.BindingsOf(slot)) > 0
			if in.changes.Unlisted || grouped == labelled || newPolicy {
				in.regroupSlot(slot)
			}
		}
	}

	for _, g := range gs.touched {
		prefix := g.AnyPrefix()
		if g.leader == noLeader && prefix.IsValid() {
			g.leader = int32(in.Network.Slot(prefix))
			gs.follows[g.leader] = false
		}
	}
	in.protection.mplsRepairs.Omitted = gs.follows
	in.protection.srv6Repairs.Omitted = gs.follows
}

func (in *Instance) regroupSlot(slot int) {
	gs := &in.groups
	path := &in.Network.AllRoutes()[slot]
	mayShare := len(in.Labels.BindingsOf(slot)) == 0 && gs.makeKey(path)
	if mayShare {
		gs.key = in.Import.AppendClass(gs.key, path.Prefix)
	}

	if m := gs.bySlot[slot]; m.group != nil {
		if mayShare && m.group.key == string(gs.key) && m.member.Prefix() == path.Prefix {
			return
		}
		in.prefixRoutes[slot] = in.table.Detach(m.member)
		gs.leave(slot)
	}
	if !mayShare {
		return
	}

	// A route that is to be withdrawn stays in the slot, for updateSlot to find.
	var former *rib.Route
	if own := in.prefixRoutes[slot]; own != nil && own.Prefix == path.Prefix && path.Reachable() {
		former = own
		in.prefixRoutes[slot] = nil
	}
	g := gs.findOrAdd(former)
	gs.bySlot[slot] = membership{group: g, member: g.Add(path.Prefix, former)}
	gs.follows[slot] = true
	gs.touch(g)
}

// makeKey puts in gs.key all that a prefix's route follows from, besides the topology. It reports false for a prefix
// that must have a route of its own.
func (gs *groups) makeKey(path *spf.Route) (mayShare bool) {
	if path.Prefix.Bits() == 0 {
		return false // The table has a rule of its own for default routes.
	}
	gs.advertisers = append(gs.advertisers[:0], path.Advertisers...)
	slices.SortStableFunc(gs.advertisers, func(a, b spf.Advertiser) int {
		return cmp.Or(a.Area.ID.Compare(b.Area.ID), cmp.Compare(a.Node, b.Node))
	})

	gs.key = append(gs.key[:0], byte(inet.FamilyOf(path.Prefix.Addr())))
	for _, a := range gs.advertisers {
		if len(a.SIDs) > 0 || a.Discard || a.Origin != nil && a.Origin.Locator != nil {
			return false
		}
		gs.key = appendAdvertiser(gs.key, a)
	}
	return len(gs.advertisers) > 0
}

func appendAdvertiser(key []byte, a spf.Advertiser) []byte {
	var kind, tags, tags64 uint64
	if a.Readvertised {
		kind |= 1
	}
	if a.External {
		kind |= 2
	}
	if a.IsNode { // The data plane treats a crowd of prefixes otherwise than a router's own.
		kind |= 4
	}
	if a.Origin != nil {
		tags = uint64(len(a.Origin.Tags))
		tags64 = uint64(len(a.Origin.Tags64))
	}
	area := a.Area.ID
	for _, number := range [...]uint64{
		uint64(area.Number), uint64(area.Topology), uint64(a.Node), uint64(a.Metric), uint64(a.Rank), kind, tags, tags64,
	} {
		key = binary.AppendUvarint(key, number)
	}

	for i := range tags {
		key = binary.AppendUvarint(key, uint64(a.Origin.Tags[i]))
	}
	for i := range tags64 {
		key = binary.AppendUvarint(key, a.Origin.Tags64[i])
	}
	return key
}

// findOrAdd returns the group of gs.key. former is the route that its new member has had, or nil.
func (gs *groups) findOrAdd(former *rib.Route) *group {
	if g := gs.byKey[string(gs.key)]; g != nil {
		return g
	}
	g := &group{key: string(gs.key), index: int32(len(gs.all)), leader: noLeader}
	if former != nil {
		g.inherited = new(*former)
	}
	if gs.byKey == nil {
		gs.byKey = map[string]*group{}
	}
	gs.byKey[g.key] = g
	gs.all = append(gs.all, g)
	return g
}

func (gs *groups) leave(slot int) {
	g := gs.bySlot[slot].group
	if int(g.leader) == slot {
		g.leader = noLeader
	}
	gs.bySlot[slot] = membership{}
	gs.follows[slot] = false
	gs.touch(g)
}

func (gs *groups) touch(g *group) {
	if !g.touched {
		g.touched = true
		gs.touched = append(gs.touched, g)
	}
}

// dropEmpty ends an Update. It forgets the groups that have lost their last member.
func (gs *groups) dropEmpty() {
	for _, g := range gs.touched {
		g.touched = false
		if g.leader != noLeader {
			continue
		}
		last := len(gs.all) - 1
		gs.all[g.index] = gs.all[last]
		gs.all[g.index].index = g.index
		gs.all = slices.Delete(gs.all, last, last+1)
		delete(gs.byKey, g.key)
	}
	gs.touched = nil
}

// leadersOf returns some slots, in order, with the leader of its group in the place of each member.
func (gs *groups) leadersOf(slots []int32) []int32 {
	leaders := slices.Clone(slots)
	for i, slot := range slots {
		if g := gs.bySlot[slot].group; g != nil {
			leaders[i] = g.leader
		}
	}
	slices.Sort(leaders)
	return slices.Compact(leaders)
}

// updateGroups brings the routes of some groups up to date, and withdraws those of the unreachable last. It streams
// nothing: the data plane must see all that moves at once, to move it together.
func (in *Instance) updateGroups(some []*group) {
	var unreachable []*group
	for _, g := range some {
		if g.leader == noLeader {
			continue
		}
		old := cmp.Or(g.Route(), g.inherited)
		g.inherited = nil
		to := in.ipTarget(int(g.leader))
		if to.path.Reachable() {
			in.table.Update(&g.Group, in.makeIPRoute(to, old))
		} else {
			unreachable = append(unreachable, g)
		}
	}

	for _, g := range unreachable {
		in.table.Update(&g.Group, nil)
	}
	in.groups.dropEmpty()
}

// protectGroup gives repairs to a group's route, as protectPrefix does.
func (in *Instance) protectGroup(g *group) {
	if route := g.Route(); route != nil && route.Detour != rib.Delayed {
		in.table.Update(&g.Group, in.withRepairs(route, in.ipTarget(int(g.leader))))
	}
}
