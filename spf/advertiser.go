package spf

import (
	"cmp"
	"maps"
	"net/netip"
	"reflect"
	"slices"
)

// ReplacePrefixes changes some of a node's prefixes, at a cost that does not depend on how many others it has. It is
// for those that a router may have very many of, such as external routes. They count like those of its Node, but are
// not listed there, and stay until they are replaced whatever Set is given. None may be an SRv6 locator.
//
// before is empty, or else the very slice that an earlier call was given as after. The area keeps after, which must
// not be changed. Routes follow at the next Compute.
func (a *Area) ReplacePrefixes(key Key, before, after []Prefix) {
	if len(before) == 0 && len(after) == 0 {
		return
	}
	id := a.acquire(key)
	a.recordPrefixes(key, before, after)
	a.replaceAdvertisements(id, before, after)
	a.countOwnAddresses(id, before, -1)
	a.countOwnAddresses(id, after, 1)
	a.records[id].references += int32(len(after) - len(before))
	a.release(id)
	if !a.ID.Algorithm.IsFlexible() {
		a.replaceInSlices(key, before, after)
	}
}

// OwnAddresses returns the host prefixes that a router which is present advertises as its own, such as its loopback's.
func (a *Area) OwnAddresses(id NodeID) (addresses []netip.Prefix) {
	for i := range a.Node(id).Prefixes {
		if p := &a.Node(id).Prefixes[i]; p.isOwnAddress() {
			addresses = append(addresses, p.Prefix)
		}
	}
	return slices.AppendSeq(addresses, maps.Keys(a.ownAddresses[id]))
}

// isOwnAddress is also true of an OSPF border router's loopback in another area, which is a summary at no distance.
func (p *Prefix) isOwnAddress() bool {
	return p.Prefix.IsSingleIP() && !p.External && (!p.Readvertised || p.Metric == 0)
}

// countOwnAddresses adds a step to the count of each that is among some prefixes.
func (a *Area) countOwnAddresses(id NodeID, prefixes []Prefix, step int) {
	for i := range prefixes {
		p := &prefixes[i]
		if !p.isOwnAddress() {
			continue
		}
		if a.ownAddresses[id] == nil {
			a.ownAddresses[id] = map[netip.Prefix]int{}
		}
		a.ownAddresses[id][p.Prefix] += step
		if a.ownAddresses[id][p.Prefix] == 0 {
			delete(a.ownAddresses[id], p.Prefix)
		}
	}
}

// replaceAdvertisements takes one list of a node's advertisements out of their routes, and puts another in. Only those
// that differ count as changes.
func (a *Area) replaceAdvertisements(id NodeID, before, after []Prefix) {
	if len(before) == len(after) && len(before) > 0 && &before[0] == &after[0] {
		return
	}
	n := a.network
	by := func(prefix *Prefix) Advertiser { return Advertiser{prefix, a, id} }

	// Most changes leave both ends of the list as they were.
	for len(before) > 0 && len(after) > 0 && before[0].Equal(&after[0]) {
		n.moveAdvertiser(by(&before[0]), &after[0])
		before, after = before[1:], after[1:]
	}
	for i, j := len(before)-1, len(after)-1; i >= 0 && j >= 0 && before[i].Equal(&after[j]); i, j = i-1, j-1 {
		n.moveAdvertiser(by(&before[i]), &after[j])
		before, after = before[:i], after[:j]
	}

	unmatched := make(map[netip.Prefix]int, len(before))
	for i := range before {
		unmatched[before[i].Prefix] = i
	}
	kept := make([]bool, len(before))
	for j := range after {
		if i, listed := unmatched[after[j].Prefix]; listed && !kept[i] && before[i].Equal(&after[j]) {
			kept[i] = true
			n.moveAdvertiser(by(&before[i]), &after[j])
		} else {
			n.addAdvertiser(by(&after[j]))
		}
	}
	for i := range before {
		if !kept[i] {
			n.removeAdvertiser(by(&before[i]))
		}
	}
}

// moveAdvertiser has a route refer to an equal copy of an advertisement, so that the original's memory can go.
func (n *Network) moveAdvertiser(a Advertiser, to *Prefix) {
	if !n.mayRoute(to) {
		return
	}
	route := &n.routes[n.slots[to.Prefix]]
	route.Advertisers[slices.Index(route.Advertisers, a)].Prefix = to
	if route.Best == a {
		route.Best.Prefix = to
	}
}

func (n *Network) addAdvertiser(a Advertiser) {
	if !n.mayRoute(a.Prefix) {
		n.reshaped = n.reshaped || !a.Readvertised // It may lie within another of the node's own locators.
		return
	}
	slot := n.slotFor(a.Prefix.Prefix)
	route := &n.routes[slot]
	// One node's advertisements of a prefix are kept in order, so that nothing depends on which was heard first.
	at := slices.IndexFunc(route.Advertisers, func(other Advertiser) bool {
		return other.Area == a.Area && other.Node == a.Node && a.compare(other.Prefix) < 0
	})
	if at < 0 {
		at = len(route.Advertisers)
	}
	route.Advertisers = slices.Insert(route.Advertisers, at, a)
	n.noteAdvertisersChange(slot)
}

func (n *Network) removeAdvertiser(a Advertiser) {
	if !n.mayRoute(a.Prefix) {
		n.reshaped = n.reshaped || !a.Readvertised
		return
	}
	slot := n.slots[a.Prefix.Prefix]
	n.noteAdvertisersChange(slot)
	route := &n.routes[slot]
	at := slices.Index(route.Advertisers, a)
	route.Advertisers = slices.Delete(route.Advertisers, at, at+1)
	if len(route.Advertisers) == 0 {
		n.journal.noteGone(route.Prefix)
	}
}

// noteAdvertisersChange is called while a slot has the advertiser that comes or goes.
func (n *Network) noteAdvertisersChange(slot int32) {
	n.journal.slots = append(n.journal.slots, slot)
	// The route to a locator is the path of all its SIDs, which any repair may use.
	if slices.ContainsFunc(n.routes[slot].Advertisers, func(a Advertiser) bool { return a.isLocator() }) {
		n.reshaped = true
	}
}

// mayRoute is false for an SRv6 locator of another algorithm. The route to a locator is the path
// of all its SIDs.
func (n *Network) mayRoute(prefix *Prefix) bool {
	return !prefix.isLocator() || n.Computes(prefix.Origin.Locator.Algorithm)
}

func (p *Prefix) isLocator() bool { return p.Origin != nil && p.Origin.Locator != nil }

// Equal reports whether two advertisements say the same in every respect.
func (p *Prefix) Equal(other *Prefix) bool {
	return sameAdvertisement(*p, *other) && p.flags() == other.flags() &&
		(p.Origin == other.Origin || reflect.DeepEqual(p.Origin, other.Origin))
}

// flags is least for the advertisement that is most a router's own.
func (p *Prefix) flags() (bits uint8) {
	for i, set := range [...]bool{!p.IsNode, p.External, p.Readvertised, p.Discard, p.Attached, p.BorderOnly} {
		if set {
			bits |= 1 << i
		}
	}
	return bits
}

// compare orders one node's advertisements of one prefix. Of those that are equally good, the first is the route's Best.
func (p *Prefix) compare(other *Prefix) int {
	compareSIDs := func(a, b PrefixSID) int {
		return cmp.Or(cmp.Compare(a.Algorithm, b.Algorithm), cmp.Compare(a.Value, b.Value), cmp.Compare(a.LastHop, b.LastHop))
	}
	ours := cmp.Or(p.Origin, &PrefixOrigin{})
	theirs := cmp.Or(other.Origin, &PrefixOrigin{})
	return cmp.Or(
		cmp.Compare(p.Rank, other.Rank),
		cmp.Compare(p.Metric, other.Metric),
		cmp.Compare(p.flags(), other.flags()),
		slices.CompareFunc(p.SIDs, other.SIDs, compareSIDs),
		slices.Compare(ours.Tags, theirs.Tags),
		slices.Compare(ours.Tags64, theirs.Tags64),
		slices.CompareFunc(ours.RouterIDs, theirs.RouterIDs, netip.Addr.Compare),
	)
}
