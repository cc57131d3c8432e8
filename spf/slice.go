package spf

import (
	"reflect"
	"slices"
)

// A slice is the Network of one Flexible Algorithm. It is made from the network of algorithm 0, which is its base here.
// Each change to the base is passed on at once, as the algorithm sees it, and a slice compares that with what it had like
// any other network. So a change that an algorithm cannot see costs it no computation.

// sliceArea is what an area of a slice has besides its graph.
type sliceArea struct {
	// winner is the definition that has been elected, if there is any.
	winner *Definition
	// definition is the winner if that can be followed. Otherwise it is nil, and the area is empty.
	definition *Definition
	// apart has what the area has made of the prefixes that its base was given by ReplacePrefixes, by the first of those.
	apart map[*Prefix][]Prefix
}

// prefixBatch is the prefixes of one call of ReplacePrefixes.
type prefixBatch struct {
	key      Key
	prefixes []Prefix
}

// SetAlgorithms names the Flexible Algorithms that the root is configured to take part in. From the next Compute on, the
// network keeps a slice for each: see [Network.Slices].
func (n *Network) SetAlgorithms(algorithms []Algorithm) {
	n.slices = slices.DeleteFunc(n.slices, func(s *Network) bool { return !slices.Contains(algorithms, s.Algorithm) })
	for _, algorithm := range algorithms {
		at, found := n.findSlice(algorithm)
		if !found && algorithm.IsFlexible() {
			n.slices = slices.Insert(n.slices, at, &Network{Algorithm: algorithm})
			n.electionDue = true
		}
	}
}

// Slices returns a network for each algorithm of SetAlgorithms, in order. They are only to be read, and Compute computes
// them all.
//
// A slice has the same areas as this network. In each it has the routers that take part, the links that the winning
// definition allows at the cost that it gives them (RFC 9350 13), and the prefixes that have a SID of the algorithm or
// are its locators. A link that is pruned keeps its place among its node's Links, with the metric Unreachable. An area
// in which the root cannot take part is empty.
func (n *Network) Slices() []*Network { return n.slices }

// Slice returns the one of Slices that is for an algorithm, or nil.
func (n *Network) Slice(algorithm Algorithm) *Network {
	if at, found := n.findSlice(algorithm); found {
		return n.slices[at]
	}
	return nil
}

func (n *Network) findSlice(algorithm Algorithm) (at int, found bool) {
	return slices.BinarySearchFunc(n.slices, algorithm, func(s *Network, a Algorithm) int { return int(s.Algorithm) - int(a) })
}

// Definition returns the definition that an area of a slice follows. It is nil in a network that is no slice, and where the
// root cannot take part and so must not advertise the algorithm (RFC 9350 5.3). It is only to be read.
func (a *Area) Definition() *Definition { return a.slice.definition }

// Winner returns the definition that has been elected in an area of a slice, whether or not it can be followed. It is nil
// if no router advertises one. It is only to be read.
func (a *Area) Winner() *Definition { return a.slice.winner }

// Problem says why the root cannot take part in an area of a slice. It is empty if it can.
func (a *Area) Problem() string {
	if a.slice.winner == nil {
		return "no router advertises a definition"
	}
	return a.slice.winner.Problem()
}

// computeSlices must follow the computation of the network's own trees, on which the elections depend.
func (n *Network) computeSlices(treesChanged bool) {
	for _, slice := range n.slices {
		if treesChanged || n.electionDue {
			for _, base := range n.areas {
				slice.Area(base.ID).follow(base, base.elect(slice.Algorithm))
			}
		}
		slice.OnDemand = n.OnDemand
		slice.Compute()
	}
	n.electionDue = false
}

// follow has an area of a slice follow the winning definition, which may be nil.
func (a *Area) follow(base *Area, winner *Definition) {
	old := a.slice.definition
	a.slice.winner = winner
	a.slice.definition = winner
	if a.Problem() != "" {
		a.slice.definition = nil
	}
	if sameGraph(old, a.slice.definition) {
		return
	}

	a.network.reshaped = true
	a.deriveRoot(base)
	for id := range base.records {
		if record := &base.records[id]; record.node != nil {
			a.deriveNode(base, record.key, record.node)
		}
	}
	// The order decides the prefixes' slots, which must not depend on that of a map.
	var batches []prefixBatch
	for _, batch := range base.flexBatches {
		batches = append(batches, batch)
	}
	slices.SortFunc(batches, func(x, y prefixBatch) int { return x.prefixes[0].Prefix.Compare(y.prefixes[0].Prefix) })
	for _, batch := range batches {
		a.deriveBatch(batch.key, batch.prefixes, batch.prefixes)
	}
}

// sameGraph reports whether two definitions, either of which may be nil, give the same slice.
func sameGraph(a, b *Definition) bool {
	if a == nil || b == nil {
		return a == b
	}
	return a.PrefixMetric == b.PrefixMetric && a.equal(&b.Constraints)
}

// setInSlices passes on a call of Set.
func (a *Area) setInSlices(key Key, before, after *Node) {
	n := a.network
	if len(n.slices) == 0 {
		return
	}
	n.electionDue = n.electionDue || !reflect.DeepEqual(before.definitions(), after.definitions())
	for _, slice := range n.slices {
		slice.Area(a.ID).deriveNode(a, key, after)
	}
}

// setRootInSlices passes on a call of SetRoot.
func (a *Area) setRootInSlices() {
	for _, slice := range a.network.slices {
		slice.Area(a.ID).deriveRoot(a)
	}
}

// replaceInSlices passes on a call of ReplacePrefixes. It keeps the prefixes that bear on any Flexible Algorithm even if
// there is no slice yet, because nothing else lists them.
func (a *Area) replaceInSlices(key Key, before, after []Prefix) {
	if len(before) > 0 {
		delete(a.flexBatches, &before[0])
	}
	if slices.ContainsFunc(after, hasFlexibleSID) {
		if a.flexBatches == nil {
			a.flexBatches = map[*Prefix]prefixBatch{}
		}
		a.flexBatches[&after[0]] = prefixBatch{key, after}
	}
	for _, slice := range a.network.slices {
		slice.Area(a.ID).deriveBatch(key, before, after)
	}
}

func hasFlexibleSID(p Prefix) bool {
	return slices.ContainsFunc(p.SIDs, func(sid PrefixSID) bool { return sid.Algorithm.IsFlexible() })
}

// sameButForFlex reports whether two versions of a node, which have the same links, differ in nothing but their prefixes
// and what only slices read.
func sameButForFlex(a, b Node) bool {
	for _, node := range []*Node{&a, &b} {
		node.Flex = nil
		node.Links = slices.Clone(node.Links)
		for i := range node.Links {
			node.Links[i].Attributes = node.Links[i].Attributes.withoutFlex()
		}
		if node.SR != nil {
			node.SR = new(*node.SR)
			node.SR.Algorithms = slices.DeleteFunc(slices.Clone(node.SR.Algorithms), Algorithm.IsFlexible)
		}
	}
	return sameButForPrefixes(a, b)
}

// sameButForFlex is the same for two versions of a hop.
func (h Hop) sameButForFlex(other Hop) bool {
	h.Flex = other.Flex
	h.Policy = other.Policy
	return reflect.DeepEqual(h, other)
}
