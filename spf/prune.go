package spf

import "slices"

// The methods here are those of an area of a slice. They give it what its definition makes of its base's root, nodes and
// prefixes, and leave out all that the algorithm does not read, so that a change to that is no change to the slice.

// lastResort is the least delay or TE metric that marks a link of last resort (RFC 9350 15.3).
const lastResort = 1<<24 - 1

// deriveRoot gives the area its base's root and hops.
func (a *Area) deriveRoot(base *Area) {
	if base.root == NoNode {
		return
	}
	var hops []Hop
	if definition := a.slice.definition; definition != nil {
		hops = slices.Clone(base.hops)
		for i := range hops {
			hop := &hops[i]
			hop.Metric, _ = definition.Cost(hop.Metric, hop.Flex)
			hop.Flex = nil
			hop.Policy = nil
			hop.AdjSIDs = nil // An Adj-SID belongs to no algorithm, so its route and its repair are the base's.
		}
		a.CostedOut = lastResort
		if definition.Metric == IGPMetric {
			a.CostedOut = base.CostedOut
		}
	}

	root := base.Key(base.root)
	former := root
	if a.root != NoNode {
		former = a.Key(a.root)
	}
	a.SetRoot(root, hops)
	// The root takes part whatever it advertises, so its node may differ from what another router would see.
	if former != root {
		a.deriveNode(base, former, base.nodeOf(former))
		a.deriveNode(base, root, base.nodeOf(root))
	}
}

// deriveNode sets or withdraws a node, given what it is in the base. Routers that do not take part are left out
// (RFC 9350 13). The root is not one of them even if it has yet to advertise the algorithm.
func (a *Area) deriveNode(base *Area, key Key, from *Node) {
	isRoot := base.root != NoNode && base.Key(base.root) == key
	if from == nil || a.slice.definition == nil || !key.LAN && !isRoot && !from.TakesPart(a.network.Algorithm) {
		if a.nodeOf(key) != nil {
			a.Set(key, nil)
		}
		return
	}

	node := &Node{
		Overloaded: from.Overloaded,
		Links:      a.deriveLinks(key, from.Links),
		Prefixes:   a.derivePrefixes(from.Prefixes),
		SRv6:       from.SRv6,
	}
	if from.SR != nil {
		sr := *from.SR
		sr.Algorithms = []Algorithm{a.network.Algorithm}
		node.SR = a.sharedSR(&Node{SR: &sr})
	}
	a.Set(key, node)
}

// deriveLinks returns a node's links at the algorithm's costs. Those that are pruned stay in the list, because the
// two-way check is that of the base (RFC 9350 13).
func (a *Area) deriveLinks(key Key, from []Link) []Link {
	definition := a.slice.definition
	links := slices.Clone(from)
	var forbidden []AdjSID
	for i := range links {
		link := &links[i]
		switch {
		case !key.LAN:
			link.Metric, _ = definition.Cost(link.Metric, link.Flex())
		case definition.Metric != IGPMetric:
			link.Metric = 0 // A LAN has no attributes: the routers' links to it have them.
		}
		link.Attributes = link.Attributes.withoutFlex()
		if link.Metric == Unreachable {
			forbidden = append(forbidden, link.AdjSIDs...)
		}
	}

	// A repair must not use the Adj-SID of a pruned link (RFC 9350 14.1), even if an allowed link shares it.
	isForbidden := func(sid AdjSID) bool {
		return slices.ContainsFunc(forbidden, func(other AdjSID) bool { return other.Label == sid.Label })
	}
	for i := range links {
		if link := &links[i]; slices.ContainsFunc(link.AdjSIDs, isForbidden) {
			link.AdjSIDs = slices.DeleteFunc(slices.Clone(link.AdjSIDs), isForbidden)
		}
	}
	return links
}

// deriveBatch follows a call of ReplacePrefixes on the base.
func (a *Area) deriveBatch(key Key, before, after []Prefix) {
	var old []Prefix
	if len(before) > 0 {
		old = a.slice.apart[&before[0]]
		delete(a.slice.apart, &before[0])
	}
	derived := a.derivePrefixes(after)
	if len(derived) > 0 {
		if a.slice.apart == nil {
			a.slice.apart = map[*Prefix][]Prefix{}
		}
		a.slice.apart[&after[0]] = derived
	}
	a.ReplacePrefixes(key, old, derived)
}

// derivePrefixes returns those of a node's prefixes that the algorithm leads to, with its SIDs and metrics.
func (a *Area) derivePrefixes(from []Prefix) (prefixes []Prefix) {
	if a.slice.definition == nil {
		return nil
	}
	for i := range from {
		var sids []PrefixSID
		for _, sid := range from[i].SIDs {
			if sid.Algorithm == a.network.Algorithm {
				sids = append(sids, sid)
			}
		}
		if len(sids) == 0 && !a.readsLocator(&from[i], from) {
			continue
		}

		p := from[i]
		p.SIDs = sids
		if len(sids) > 0 && !a.network.mayRoute(&p) {
			p.Origin = new(*p.Origin) // It is another algorithm's locator, but to this one a prefix with a SID.
			p.Origin.Locator = nil
		}
		if a.applyPrefixMetric(&p) {
			prefixes = append(prefixes, p)
		}
	}
	return prefixes
}

// readsLocator reports whether one of a node's prefixes is a locator of the algorithm, or another's within such a one.
// That gets no route, but package srv6 has to know that the SIDs in it take other paths.
func (a *Area) readsLocator(p *Prefix, all []Prefix) bool {
	if !p.isLocator() || a.network.mayRoute(p) {
		return p.isLocator()
	}
	holds := func(outer Prefix) bool {
		return outer.isLocator() && a.network.mayRoute(&outer) && outer.Prefix.Overlaps(p.Prefix)
	}
	return !p.Readvertised && slices.ContainsFunc(all, holds)
}

// applyPrefixMetric gives a copy of a prefix the metric that it has in the algorithm, and reports whether it has any
// (RFC 9350 13.1).
func (a *Area) applyPrefixMetric(p *Prefix) (reachable bool) {
	var metrics []PrefixMetric
	if p.Origin != nil && p.Origin.Metrics != nil {
		metrics = p.Origin.Metrics
		p.Origin = new(*p.Origin)
		p.Origin.Metrics = nil
	}
	if !a.slice.definition.PrefixMetric || !p.Readvertised && !p.External || p.isLocator() {
		return true
	}

	at := slices.IndexFunc(metrics, func(m PrefixMetric) bool { return m.Algorithm == a.network.Algorithm })
	if at < 0 {
		return false
	}
	p.Metric = metrics[at].Metric
	if metrics[at].Rank != 0 {
		p.Rank = metrics[at].Rank
	}
	return true
}
