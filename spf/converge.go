package spf

import (
	"net/netip"
	"slices"
)

// prefixChange says how a node's prefixes and SIDs have changed.
type prefixChange uint8

const (
	samePrefixes prefixChange = iota
	// withLink is what a router does when it loses a link: the change comes with one of its links, or it only
	// withdraws subnets.
	withLink
	unrelatedToLinks
)

// Explains reports whether the links of c account for all that a later change does to prefixes and SIDs. They do
// if only the routers at their ends have changed any, in the way that losing a link makes them. The later change
// may be of another area.
func (c *Change) Explains(later Change) bool {
	for node, change := range later.prefixes {
		if change == unrelatedToLinks || !c.hasEnd(node) {
			return false
		}
	}
	return true
}

func (c *Change) hasEnd(node Key) bool {
	for link := range c.links {
		if link.from == node || link.to == node {
			return true
		}
	}
	return false
}

// recordNode keeps in the history the first version of a node that is being replaced, or nil for one that is new.
func (a *Area) recordNode(key Key, before *Node) {
	if a.history == nil {
		return
	}
	if _, recorded := a.history.nodes[key]; !recorded {
		a.history.nodes[key] = before
	}
}

// replacement is the advertisements that a node has had and those that it has been given. One may be in both.
type replacement struct{ before, after []Prefix }

// recordPrefixes keeps in the history a change to the prefixes that a node has apart from its Node.
func (a *Area) recordPrefixes(key Key, before, after []Prefix) {
	if a.history == nil {
		return
	}
	a.recordNode(key, a.Node(a.Find(key)))
	sofar := a.history.apart[key]
	a.history.apart[key] = replacement{append(sofar.before, before...), append(sofar.after, after...)}
}

// prefixChanges compares the nodes in the history with their present versions.
func (a *Area) prefixChanges() map[Key]prefixChange {
	changes := map[Key]prefixChange{}
	for key, before := range a.history.nodes {
		id := a.Find(key)
		if before == nil || id == NoNode || a.Node(id) == nil {
			continue // This is a change of topology.
		}
		if change := comparePrefixes(before, a.Node(id), a.history.apart[key]); change != samePrefixes {
			changes[key] = change
		}
	}
	return changes
}

func comparePrefixes(before, after *Node, all replacement) prefixChange {
	sameSR := before.SR == after.SR || before.SR != nil && before.SR.equal(after.SR)
	if !sameSR || !slices.Equal(before.Mappings, after.Mappings) {
		return unrelatedToLinks
	}
	if before != after && !slices.EqualFunc(before.Prefixes, after.Prefixes, sameAdvertisement) {
		all = replacement{slices.Concat(all.before, before.Prefixes), slices.Concat(all.after, after.Prefixes)}
	}

	added := missingFrom(all.before, all.after)
	withdrawn := missingFrom(all.after, all.before)
	notSubnet := func(p Prefix) bool { return p.Prefix.IsSingleIP() || p.External || p.Readvertised }
	switch {
	case len(added) == 0 && len(withdrawn) == 0:
		return samePrefixes
	case !sameTopology(before, after), len(added) == 0 && !slices.ContainsFunc(withdrawn, notSubnet):
		return withLink
	}
	return unrelatedToLinks
}

// missingFrom returns the advertisements among some that a list does not have. It leaves out the root's discard
// routes, whose metrics follow from the paths.
func missingFrom(list, some []Prefix) (missing []Prefix) {
	listed := map[netip.Prefix][]Prefix{}
	for _, p := range list {
		listed[p.Prefix] = append(listed[p.Prefix], p)
	}
	for _, p := range some {
		same := func(other Prefix) bool { return sameAdvertisement(p, other) }
		if at := slices.IndexFunc(listed[p.Prefix], same); at >= 0 {
			listed[p.Prefix] = slices.Delete(listed[p.Prefix], at, at+1) // It accounts for just one.
		} else if !p.Discard {
			missing = append(missing, p)
		}
	}
	return missing
}

// sameAdvertisement reports whether two advertisements give the same route and labels.
func sameAdvertisement(a, b Prefix) bool {
	return a.Prefix == b.Prefix && a.Metric == b.Metric && a.Rank == b.Rank && slices.Equal(a.SIDs, b.SIDs)
}
