package spf

import "slices"

// NodeID is a node's position in its area's arrays. It is reused once nothing refers to the node.
type NodeID int32

// NoNode is the ID of no node.
const NoNode NodeID = -1

// Edge is a link whose far end lists a link back (ISO 10589 7.2.8.2, RFC 2328 16.1).
type Edge struct {
	To     NodeID
	Metric uint32
	Back   uint32 // the lowest metric in the other direction
	Link   int32  // the index in the node's Links
}

// junction is what a search reads of a node. It is kept apart from the rest, so that a whole area's fit the cache.
type junction struct {
	edges   []Edge
	transit bool // present and not overloaded
	lan     bool
}

type vertex struct {
	key     Key
	sr      *SR      // equal to the node's
	node    *Node    // nil while only others speak of it
	targets []NodeID // the far end of each of node.Links
	refs    int32    // links to it, plus one if present
}

// Area is the topology of one IS-IS level or OSPF area.
type Area struct {
	ID AreaID
	// CostedOut is the metric that takes a link out of service, though it may still be a last resort.
	CostedOut uint32
	// Tree is the shortest paths from the root, as of the last Compute.
	Tree Tree

	network   *Network
	ids       map[Key]NodeID
	vertices  []vertex
	junctions []junction
	free      []NodeID
	root      NodeID
	hops      []Hop
	stale     bool     // the tree is out of date
	history   *history // nil unless changes are watched
	recent    [8]*SR   // the last few distinct capabilities
}

// Len is one more than the highest NodeID.
func (a *Area) Len() int { return len(a.vertices) }

// Root is the router that paths start from.
func (a *Area) Root() NodeID { return a.root }

// Find returns the ID of a node, or NoNode.
func (a *Area) Find(key Key) NodeID {
	if id, ok := a.ids[key]; ok {
		return id
	}
	return NoNode
}

// Key returns the protocol's name for a node.
func (a *Area) Key(id NodeID) Key { return a.vertices[id].key }

// IsLAN is quicker than asking for the Key.
func (a *Area) IsLAN(id NodeID) bool { return a.junctions[id].lan }

// Node returns what a node advertises, or nil.
func (a *Area) Node(id NodeID) *Node { return a.vertices[id].node }

// SR returns a node's capability, or nil. Routers that agree share one, so it is quicker to ask here than in each Node.
func (a *Area) SR(id NodeID) *SR { return a.vertices[id].sr }

func (a *Area) share(node *Node) *SR {
	if node == nil || node.SR == nil {
		return nil
	}
	if at := slices.IndexFunc(a.recent[:], node.SR.equal); at >= 0 {
		return a.recent[at]
	}
	copy(a.recent[1:], a.recent[:])
	a.recent[0] = node.SR
	return node.SR
}

// Edges returns a node's two-way links.
func (a *Area) Edges(id NodeID) []Edge { return a.junctions[id].edges }

// Reaches reports whether the last Compute found a path to the node.
func (a *Area) Reaches(key Key) bool {
	id := a.Find(key)
	return id != NoNode && int(id) < len(a.Tree.Distance) && a.Tree.Distance[id] != Unreachable
}

// SetRoot names the computing router and its adjacencies. Paths leave it by
// these hops, not by its advertised links, which may lag behind.
func (a *Area) SetRoot(key Key, hops []Hop) {
	old := a.root
	a.root = a.acquire(key)
	if old != NoNode {
		a.release(old)
	}
	a.stale = a.stale || old != a.root || !slices.EqualFunc(a.hops, hops, Hop.samePath)
	a.hops = hops
}

// Set replaces what a node advertises. Nil withdraws it.
func (a *Area) Set(key Key, node *Node) {
	id := a.acquire(key)
	old := a.vertices[id]
	if old.node != nil {
		a.network.withdraw(a, id, old.node)
	}
	var targets []NodeID
	if node != nil {
		a.vertices[id].refs++
		a.network.announce(a, id, node)
		targets = make([]NodeID, len(node.Links))
		for i, link := range node.Links {
			targets[i] = a.acquire(link.To)
		}
	}
	v := &a.vertices[id]
	v.node, v.sr, v.targets = node, a.share(node), targets
	a.junctions[id].transit = node != nil && !node.Overloaded
	if !sameLinks(old.node, node) {
		a.stale = true
		if a.history != nil && old.node != nil && node != nil && old.node.Overloaded != node.Overloaded {
			a.history.overloaded = true
		}
		for _, affected := range slices.Concat([]NodeID{id}, old.targets, targets) {
			a.remember(affected)
			a.checkTwoWay(affected)
		}
	}
	for _, target := range old.targets {
		a.release(target)
	}
	if old.node != nil {
		a.release(id)
	}
	a.release(id)
}

func sameLinks(a, b *Node) bool {
	return a != nil && b != nil && a.Overloaded == b.Overloaded &&
		slices.EqualFunc(a.Links, b.Links, func(x, y Link) bool { return x.To == y.To && x.Metric == y.Metric })
}

// checkTwoWay rebuilds a node's edges.
func (a *Area) checkTwoWay(id NodeID) {
	v := &a.vertices[id]
	j := &a.junctions[id]
	j.edges = slices.Grow(j.edges[:0], len(v.targets))
	for i, to := range v.targets {
		back, listed := a.lowestMetric(to, id)
		// A LAN joins routers only; one that lists a LAN is in error.
		if listed && to != id && (!j.lan || !a.IsLAN(to)) {
			j.edges = append(j.edges, Edge{To: to, Metric: v.node.Links[i].Metric, Back: back, Link: int32(i)})
		}
	}
}

// lowestMetric returns the best of the links that one node lists to another.
func (a *Area) lowestMetric(from, to NodeID) (metric uint32, listed bool) {
	metric = Unreachable
	v := &a.vertices[from]
	for i, target := range v.targets {
		if target == to {
			metric = min(metric, v.node.Links[i].Metric)
			listed = true
		}
	}
	return metric, listed
}

func (a *Area) acquire(key Key) NodeID {
	id, known := a.ids[key]
	if !known {
		if last := len(a.free) - 1; last >= 0 {
			id = a.free[last]
			a.free = a.free[:last]
		} else {
			id = NodeID(len(a.vertices))
			a.vertices = append(a.vertices, vertex{})
			a.junctions = append(a.junctions, junction{})
		}
		a.ids[key] = id
		a.vertices[id] = vertex{key: key}
		a.junctions[id] = junction{lan: key.LAN}
		a.stale = true
	}
	a.vertices[id].refs++
	return id
}

func (a *Area) release(id NodeID) {
	v := &a.vertices[id]
	v.refs--
	if v.refs == 0 {
		delete(a.ids, v.key)
		*v = vertex{}
		a.junctions[id] = junction{}
		a.free = append(a.free, id)
	}
}
