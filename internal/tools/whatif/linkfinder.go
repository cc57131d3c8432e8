package whatif

import (
	"cmp"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/spf"
)

// linkFinder finds the links of one area. A database has only what each router says of its own side, so the
// finder must work out which advertisements describe the same wire or LAN, and which subnets belong to it.
type linkFinder struct {
	*Network
	area *replay.Area
	// advertisers has the prefixes that could be a link's subnet, with the routers that advertise each.
	advertisers map[netip.Prefix][]*Router
	// missing names the routers and LANs that are linked to, but that the database does not describe.
	missing []string
}

// findLinks adds the area's links to the network, with a note if the database is incomplete.
func (f *linkFinder) findLinks() {
	f.findAdvertisers()
	byID := func(a, b spf.Key) int { return cmp.Compare(a.ID, b.ID) }
	for _, key := range slices.SortedFunc(maps.Keys(f.area.Members), byID) {
		if key.LAN {
			f.addLAN(key)
		} else {
			f.addWires(f.byKey[key].membershipIn(f.area))
		}
	}

	if len(f.missing) > 0 {
		slices.Sort(f.missing)
		f.note("The database is incomplete. In %s there are links to these, but nothing from them: %s.",
			f.area.Name, text.JoinFirstFew(slices.Compact(f.missing)))
	}
}

func (f *linkFinder) findAdvertisers() {
	for _, r := range f.Routers {
		m := r.membershipIn(f.area)
		if m == nil {
			continue
		}
		for _, prefix := range m.Prefixes {
			if !prefix.Readvertised && !prefix.External && !prefix.Prefix.IsSingleIP() {
				f.advertisers[prefix.Prefix] = appendUnique(f.advertisers[prefix.Prefix], r)
			}
		}
	}
}

// addLAN adds a LAN with the routers that it lists, and that list it in turn.
func (f *linkFinder) addLAN(key spf.Key) {
	var sides []advertisedLink
	for _, link := range f.area.Members[key].Links {
		if !f.isInArea(link.To) {
			f.missing = append(f.missing, f.nameOf(link.To))
			continue
		}
		m := f.byKey[link.To].membershipIn(f.area)
		if m == nil {
			continue
		}
		if back := m.linksTo(key); len(back) > 0 {
			sides = appendUnique(sides, back[0])
		}
	}
	if len(sides) > 0 {
		f.add(sides, f.subnetsOf(sides, 0, 1), f.archive.Name(key))
	}
}

// isInArea reports whether a router is in this area, if only in another topology.
func (f *linkFinder) isInArea(key spf.Key) bool {
	r := f.byKey[key]
	sameArea := func(m *membership) bool { return m.area.ID.Number == f.area.ID.Number }
	return r != nil && slices.ContainsFunc(r.memberships, sameArea)
}

func (n *Network) nameOf(key spf.Key) string {
	if r := n.byKey[key]; r != nil {
		return r.Name
	}
	if key.LAN {
		return "the LAN " + n.archive.Name(key)
	}
	return n.archive.Name(key)
}

// addWires adds a router's wires to the neighbours with a higher ID, so that each wire is added once. It notes
// the router's links that the other end does not advertise.
func (f *linkFinder) addWires(m *membership) {
	self := m.router.key
	leadsBack := func(link spf.Link) bool { return link.To == self }
	seen := map[spf.Key]bool{self: true}
	for i, link := range m.Links {
		if seen[link.To] || m.Details[i].Virtual {
			continue
		}
		seen[link.To] = true

		switch far := f.area.Members[link.To]; {
		case far == nil && !f.isInArea(link.To):
			f.missing = append(f.missing, f.nameOf(link.To))
		case far == nil || !slices.ContainsFunc(far.Links, leadsBack):
			f.oneWayLinks = append(f.oneWayLinks, oneWayLink{advertisedLink{m, i}, f.nameOf(link.To)})
		case !link.To.LAN && self.ID < link.To.ID:
			neighbor := f.byKey[link.To].membershipIn(f.area)
			f.addParallelWires(m.linksTo(link.To), neighbor.linksTo(self))
		}
	}
}

// addParallelWires matches the two directions of the wires between two routers: first by what they say of each
// other, then by metric, and then in order. What is left over is one-way.
func (f *linkFinder) addParallelWires(there, back []advertisedLink) {
	sameMetric := func(a, b advertisedLink) bool { return a.link().Metric == b.link().Metric }
	always := func(_, _ advertisedLink) bool { return true }

	wires := make([][]advertisedLink, len(there))
	unmatched := slices.Clone(back)
	for _, matches := range []func(a, b advertisedLink) bool{f.sameWire, sameMetric, always} {
		for i, near := range there {
			j := slices.IndexFunc(unmatched, func(far advertisedLink) bool { return matches(near, far) })
			if j >= 0 && wires[i] == nil {
				wires[i] = []advertisedLink{near, unmatched[j]}
				unmatched = slices.Delete(unmatched, j, j+1)
			}
		}
	}

	for i, sides := range wires {
		if sides != nil {
			f.add(sides, f.subnetsOf(sides, i, len(wires)), "")
		} else if len(back) > 0 {
			f.oneWayLinks = append(f.oneWayLinks, oneWayLink{there[i], back[0].router.Name})
		}
	}
	for _, far := range unmatched {
		f.oneWayLinks = append(f.oneWayLinks, oneWayLink{far, there[0].router.Name})
	}
}

func holdsAny(prefix netip.Prefix, addresses []netip.Addr) bool {
	return slices.ContainsFunc(addresses, prefix.Contains)
}

// sameWire reports whether two directions name each other's link identifiers, or have addresses in one subnet.
func (f *linkFinder) sameWire(there, back advertisedLink) bool {
	near := there.detail()
	far := back.detail()
	nearNamesFar := near.Remote != 0 && near.Remote == far.Local
	farAgrees := far.Remote == 0 || far.Remote == near.Local
	if nearNamesFar && farAgrees {
		return true
	}
	return slices.ContainsFunc(there.Prefixes, func(own spf.Prefix) bool {
		return f.advertisers[own.Prefix] != nil && holdsAny(own.Prefix, near.Addresses) && holdsAny(own.Prefix, far.Addresses)
	})
}

// subnetsOf returns the subnets of a link, which is the nth of some parallel ones. They are the prefixes that only
// its routers advertise, and that hold its addresses. In a family in which the link has no address, it guesses:
// all of its routers must advertise the prefix, and parallel links take one each, in order.
func (f *linkFinder) subnetsOf(sides []advertisedLink, nth, parallel int) []netip.Prefix {
	var addresses []netip.Addr
	for _, side := range sides {
		addresses = append(addresses, side.detail().Addresses...)
	}
	isElsewhere := func(r *Router) bool {
		return !slices.ContainsFunc(sides, func(side advertisedLink) bool { return side.router == r })
	}

	var subnets, guesses []netip.Prefix
	for _, own := range sides[0].Prefixes {
		prefix := own.Prefix
		advertisers := f.advertisers[prefix]
		if advertisers == nil || slices.ContainsFunc(advertisers, isElsewhere) {
			continue
		}
		if holdsAny(prefix, addresses) {
			subnets = append(subnets, prefix)
			continue
		}
		onOtherLink := slices.ContainsFunc(sides[0].Details, func(d replay.Detail) bool { return holdsAny(prefix, d.Addresses) })
		hasAddress := slices.ContainsFunc(addresses, func(a netip.Addr) bool { return a.Is4() == prefix.Addr().Is4() })
		advertisedByAll := len(sides) > 1 && len(advertisers) == len(sides)
		if advertisedByAll && !onOtherLink && !hasAddress {
			guesses = append(guesses, prefix)
		}
	}
	return append(subnets, shareOf(guesses, nth, parallel)...)
}

// shareOf returns the prefixes that fall to the nth of some parallel links. A single link takes all. Parallel links
// take one each of a family that has just as many.
func shareOf(prefixes []netip.Prefix, nth, parallel int) []netip.Prefix {
	slices.SortFunc(prefixes, netip.Prefix.Compare)
	if parallel == 1 {
		return prefixes
	}
	var share []netip.Prefix
	for _, is4 := range []bool{true, false} {
		ofFamily := filter(prefixes, func(prefix netip.Prefix) bool { return prefix.Addr().Is4() == is4 })
		if len(ofFamily) == parallel {
			share = append(share, ofFamily[nth])
		}
	}
	return share
}

// add makes a link, or adds to the one that an earlier area has for the same wire or LAN. lanName is empty for a wire.
func (f *linkFinder) add(sides []advertisedLink, subnets []netip.Prefix, lanName string) {
	isLAN := lanName != ""
	link := f.earlierLink(sides, subnets, isLAN)
	if link == nil {
		link = &Link{Name: lanName, LAN: isLAN}
		f.Links = append(f.Links, link)
	}
	link.areas = append(link.areas, f.area)
	for _, subnet := range subnets {
		f.linkSubnets[subnet] = true
		link.subnets = appendUnique(link.subnets, subnet)
	}

	for _, side := range sides {
		r := side.router
		end := link.endAt(r)
		if end == nil {
			end = &End{Router: r, Link: link, index: len(f.ends), number: len(r.ends) + 1}
			link.Ends = append(link.Ends, end)
			r.ends = append(r.ends, end)
			f.ends = append(f.ends, end)
		}
		end.advertised = append(end.advertised, side)
		end.addresses = append(end.addresses, side.detail().Addresses...)
	}
}

// earlierLink returns the link that an earlier area has for the same wire or LAN, or nil. Parallel links may have
// nothing but their metrics to tell them apart, so it prefers one with the same metrics.
func (f *linkFinder) earlierLink(sides []advertisedLink, subnets []netip.Prefix, isLAN bool) *Link {
	var first *Link
	for _, side := range sides {
		for _, end := range side.router.ends {
			link := end.Link
			if link.LAN != isLAN || slices.Contains(link.areas, f.area) || !f.sameInterface(end, side, sides, subnets) {
				continue
			}
			if link.hasMetricsOf(sides) {
				return link
			}
			first = cmp.Or(first, link)
		}
	}
	return first
}

func (l *Link) hasMetricsOf(sides []advertisedLink) bool {
	for _, side := range sides {
		if end := l.endAt(side.router); end != nil && end.Metric() != side.link().Metric {
			return false
		}
	}
	return true
}

// sameInterface compares an end from an earlier area with one side of a link in this area. It goes by the best
// evidence that both have: a link identifier, a subnet, an address, or between IS-IS levels just the routers.
func (f *linkFinder) sameInterface(end *End, side advertisedLink, sides []advertisedLink, subnets []netip.Prefix) bool {
	link := end.Link
	earlier := end.advertised[0].detail()
	current := side.detail()
	sameRouters := !slices.ContainsFunc(sides, func(other advertisedLink) bool { return link.endAt(other.router) == nil })
	switch {
	case !link.LAN && !sameRouters:
		return false
	case earlier.Local != 0 && current.Local != 0:
		return earlier.Local == current.Local
	case len(subnets) > 0 && len(link.subnets) > 0 && subnets[0].Addr().Is4() == link.subnets[0].Addr().Is4():
		return slices.Contains(link.subnets, subnets[0])
	case link.LAN && len(current.Addresses) > 0 && slices.Contains(end.addresses, current.Addresses[0]):
		return true
	}
	return f.area.Layered && sameRouters
}
