package rib

import (
	"net/netip"
	"slices"
)

// Group is prefixes whose routes are the same in all but the prefix, such as those that one router advertises at
// one metric. They have one Route between them, so giving them new next hops, repairs or a new metric is one
// change to the table. The zero value has no members and no route.
//
// The maker calls Add for each new member and Table.Detach for each that leaves, and then Table.Update.
type Group struct {
	route   *Route
	members []*Member
	joining []joiner
	// version counts the group's routes, so that a member can tell whether there has been one since it joined.
	version uint32
}

// Member is a prefix in a Group.
type Member struct {
	prefix netip.Prefix
	group  *Group
	index  int32 // in the group's members
	place  int32 // as in Route

	// updated is when the prefix's route last changed, for as long as the group's version is joinedAt.
	updated, joinedAt uint32
}

// joiner is a member that is not in the table yet, and the route of its own that it is to take the place of.
type joiner struct {
	member *Member
	former *Route
}

// Route returns what Table.Update was last given. Its Destination means nothing but its address family.
func (g *Group) Route() *Route { return g.route }

// AnyPrefix returns that of one member, or of one that has been added. It is not valid if there is none.
func (g *Group) AnyPrefix() netip.Prefix {
	switch {
	case len(g.members) > 0:
		return g.members[0].prefix
	case len(g.joining) > 0:
		return g.joining[0].member.prefix
	}
	return netip.Prefix{}
}

// Add makes a prefix a member with the next Table.Update, which also withdraws former. That is the route that the
// caller has offered for the prefix so far, or nil.
func (g *Group) Add(prefix netip.Prefix, former *Route) *Member {
	member := &Member{prefix: prefix, group: g}
	g.joining = append(g.joining, joiner{member: member, former: former})
	return member
}

// AddUnusableTo lists the members in a snapshot if their route leads nowhere, since they are then in no table.
func (g *Group) AddUnusableTo(snapshot *Snapshot) {
	if g.route == nil || g.route.Usable() {
		return
	}
	for _, member := range g.members {
		snapshot.Routes = append(snapshot.Routes, Entry{Route: member.copyOf(g.route)})
	}
}

// AddUnusableTo is Group.AddUnusableTo for one member.
func (m *Member) AddUnusableTo(snapshot *Snapshot) {
	if route := m.group.route; route != nil && !route.Usable() {
		snapshot.Routes = append(snapshot.Routes, Entry{Route: m.copyOf(route)})
	}
}

// Prefix returns the one that was added.
func (m *Member) Prefix() netip.Prefix { return m.prefix }

func (m *Member) destination() Destination { return Destination{Prefix: m.prefix} }

// copyOf returns one of the group's routes as the member's own. It shares the next hops and the repairs.
func (m *Member) copyOf(shared *Route) *Route {
	route := *shared
	route.Destination = m.destination()
	route.place = m.place
	if m.joinedAt == m.group.version {
		route.updated = m.updated
	}
	return &route
}

// Detach takes a prefix out of its group, and leaves its route as it is. It returns that route, or nil if the group
// has none. The caller has then offered it, as if with Replace. The member must have been through an Update.
func (t *Table) Detach(member *Member) *Route {
	g := member.group
	last := g.members[len(g.members)-1]
	last.index = member.index
	g.members[member.index] = last
	g.members = slices.Delete(g.members, len(g.members)-1, len(g.members))

	if g.route == nil {
		return nil
	}
	route := member.copyOf(g.route)
	if route.Usable() {
		t.destinations.replace(route.Destination, candidate{member: member}, candidate{own: route})
	}
	return route
}

// Update gives all of a group's members a route, or with nil withdraws theirs, and admits those that have been
// added. The table takes the route over, as with Replace, but the group's present one may be given again.
func (t *Table) Update(g *Group, route *Route) {
	old := g.route
	if old != route {
		if route != nil {
			route.updated = uint32(t.now.Unix())
		}
		if usable(old) && usable(route) && compareRoutes(old, route) == 0 {
			t.redirect(g, route)
		} else {
			t.reoffer(g, route)
		}
	}
	t.admit(g)
}

func usable(route *Route) bool { return route != nil && route.Usable() }

// redirect is Update for a route that ranks as the last one did, so that no destination's choice changes. The
// members are visited only for a subscriber that must hear of the difference.
func (t *Table) redirect(g *Group, route *Route) {
	old := g.route
	g.route = route
	g.version++

	for _, s := range t.subscriptions {
		if s.view.Same(old, route) {
			continue
		}
		for _, member := range g.members {
			if now := (candidate{member: member}); t.destinations.byPlace[member.place].best == now {
				s.record(member.destination(), s.picks(member, old), now)
			}
		}
	}
}

// reoffer is Update for any route. Each member competes for its destination anew.
func (t *Table) reoffer(g *Group, route *Route) {
	old := g.route
	g.route = route
	g.version++

	for _, member := range g.members {
		var withdrawn, offered candidate
		if usable(old) {
			withdrawn.member = member
		}
		if usable(route) {
			offered.member = member
		}

		before, after := t.destinations.replace(member.destination(), withdrawn, offered)
		if before.member != member {
			t.announce(member.destination(), before, after)
			continue
		}
		for _, s := range t.subscriptions {
			s.recordUnlessSame(member.destination(), s.picks(member, old), after)
		}
	}
}

// admit makes members of the prefixes that have been added. One whose route stays as it was also keeps its age.
func (t *Table) admit(g *Group) {
	for _, j := range g.joining {
		j.member.index = int32(len(g.members))
		g.members = append(g.members, j.member)
	}

	for _, j := range g.joining {
		j.member.joinedAt = g.version
		j.member.updated = uint32(t.now.Unix())
		var offered candidate
		if usable(g.route) {
			offered.member = j.member
			if j.former != nil && j.former.Attributes == g.route.Attributes && j.former.forwardsLike(g.route) {
				j.member.updated = j.former.updated
			}
		}
		before, after := t.destinations.replace(j.member.destination(), candidate{own: j.former}, offered)
		t.announce(j.member.destination(), before, after)
	}
	g.joining = nil
}
