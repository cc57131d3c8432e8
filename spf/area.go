package spf

import (
	"net/netip"
	"reflect"
	"slices"
)

// NodeID is a node's number in its area, from zero to [Area.Len]. It is given to another node once this one has
// been withdrawn and no link leads to it.
type NodeID int32

// NoNode is the ID of no node.
const NoNode NodeID = -1

// Edge is a link that has passed the two-way check: its far end lists a link back (ISO 10589
// 7.2.8.2, RFC 2328 16.1).
type Edge struct {
	To     NodeID
	Metric uint32
	Back   uint32 // the lowest metric in the other direction
	Link   int32  // the index in the node's Links
}

// vertex is the part of a node that Dijkstra's algorithm reads. It is kept apart from the rest, so that the
// vertices of a whole area fit in the processor's cache.
type vertex struct {
	edges   []Edge
	transit bool // the node is present and not overloaded
	lan     bool
}

// nodeRecord is the rest of what an area knows of a node.
type nodeRecord struct {
	key        Key
	sr         *SR      // equal to node.SR, but shared with other nodes
	node       *Node    // nil while only other nodes' links name it
	farEnds    []NodeID // of each of node.Links
	references int32    // one for each link to it and each prefix apart from node, one if it is present, one if it is the root
}

// Area is the graph of one IS-IS level or OSPF area, in one topology. [Network.Area] makes it.
type Area struct {
	// ID names the area in its network. It must not be changed.
	ID AreaID
	// CostedOut is the metric with which a router takes a link out of service. Such a link is still a
	// last resort for shortest paths, but no loop-free alternate uses it (RFC 5286 3.5). It is
	// Unreachable unless set.
	CostedOut uint32
	// Tree is the shortest paths from the root, as of the last Compute. It is only to be read.
	Tree Tree

	network  *Network
	ids      map[Key]NodeID
	records  []nodeRecord // by NodeID
	vertices []vertex     // by NodeID
	freeIDs  []NodeID
	root     NodeID
	hops     []Hop
	stale    bool     // Tree is out of date
	history  *history // nil unless changes are watched
	recentSR [8]*SR   // the last few distinct capabilities

	// ownAddresses counts, for OwnAddresses, those that ReplacePrefixes has been given.
	ownAddresses map[NodeID]map[netip.Prefix]int

	globalAdjSIDs int // how many all its nodes have

	// flexBatches has, by their first, the prefixes from ReplacePrefixes among which is a SID of a Flexible Algorithm.
	flexBatches map[*Prefix]prefixBatch
	slice       sliceArea // zero unless the network is a slice
}

// Len returns one more than the highest NodeID. Some IDs below it may be unused, and then have no Node.
func (a *Area) Len() int { return len(a.records) }

// Root returns the router that paths start from, or NoNode if none has been set.
func (a *Area) Root() NodeID { return a.root }

// Find returns the ID of a node, or NoNode if nothing in the area mentions it.
func (a *Area) Find(key Key) NodeID {
	if id, ok := a.ids[key]; ok {
		return id
	}
	return NoNode
}

// Key returns the caller's name for a node.
func (a *Area) Key(id NodeID) Key { return a.records[id].key }

// IsLAN reports whether a node is a LAN. It is quicker than asking for the Key.
func (a *Area) IsLAN(id NodeID) bool { return a.vertices[id].lan }

// Transit reports whether paths may pass through a node, which they may if it is present and not overloaded.
func (a *Area) Transit(id NodeID) bool { return a.vertices[id].transit }

// Node returns what a node advertises, or nil if it is absent.
func (a *Area) Node(id NodeID) *Node { return a.records[id].node }

// nodeOf is Node for a key, which the area need not know.
func (a *Area) nodeOf(key Key) *Node {
	if id := a.Find(key); id != NoNode {
		return a.Node(id)
	}
	return nil
}

// SR returns a node's SR-MPLS capability, or nil if it has none. Routers that agree share one value, so in a
// loop over many nodes this is quicker than reading each Node.
func (a *Area) SR(id NodeID) *SR { return a.records[id].sr }

// Edges returns those of a node's links that have passed the two-way check. The slice is only to be read, and is
// valid until the next Set.
func (a *Area) Edges(id NodeID) []Edge { return a.vertices[id].edges }

// Reaches reports whether the last Compute found a path to a node.
func (a *Area) Reaches(key Key) bool {
	id := a.Find(key)
	return id != NoNode && int(id) < len(a.Tree.Distance) && a.Tree.Distance[id] != Unreachable
}

// HasGlobalAdjSIDs reports whether any node has one. Few areas do, and this spares a search of the others.
func (a *Area) HasGlobalAdjSIDs() bool { return a.globalAdjSIDs > 0 }

// Set replaces what a node advertises, and nil withdraws it. The area keeps the Node, which must not be changed
// afterwards. Paths and routes follow at the next Compute.
func (a *Area) Set(key Key, node *Node) {
	id := a.acquire(key) // so that the ID lasts to the end of this call
	old := a.records[id]
	a.recordNode(key, old.node)
	a.replaceAdvertisements(id, old.node.prefixes(), node.prefixes())
	if old.node != nil {
		a.globalAdjSIDs -= len(old.node.GlobalAdjSIDs)
	}

	var farEnds []NodeID
	if node != nil {
		a.records[id].references++
		a.globalAdjSIDs += len(node.GlobalAdjSIDs)
		farEnds = make([]NodeID, len(node.Links))
		for i, link := range node.Links {
			farEnds[i] = a.acquire(link.To)
		}
	}
	record := &a.records[id]
	record.node = node
	record.sr = a.sharedSR(node)
	record.farEnds = farEnds
	a.vertices[id].transit = node != nil && !node.Overloaded

	if !sameTopology(old.node, node) {
		a.stale = true
		a.recordOverload(old.node, node)
		a.recordMetrics(id)
		a.rebuildEdges(id)
		for _, farEnd := range slices.Concat(old.farEnds, farEnds) {
			a.recordMetrics(farEnd)
			a.reviseEdges(farEnd, id)
		}
	} else if !a.network.reshaped {
		a.network.reshaped = !sameButForPrefixes(*old.node, *node) && !sameButForFlex(*old.node, *node)
		if !samePolicyLinks(old.node.Links, node.Links) {
			a.network.journal.attributes++
		}
	}
	a.setInSlices(key, old.node, node)

	for _, farEnd := range old.farEnds {
		a.release(farEnd)
	}
	if old.node != nil {
		a.release(id)
	}
	a.release(id)
}

// sharedSR returns a capability equal to the node's, if possible one that other nodes already use.
func (a *Area) sharedSR(node *Node) *SR {
	if node == nil || node.SR == nil {
		return nil
	}
	if at := slices.IndexFunc(a.recentSR[:], node.SR.equal); at >= 0 {
		return a.recentSR[at]
	}
	copy(a.recentSR[1:], a.recentSR[:])
	a.recentSR[0] = node.SR
	return node.SR
}

// sameTopology reports whether two versions of a node give the same shortest paths.
func sameTopology(a, b *Node) bool {
	if a == nil || b == nil || a.Overloaded != b.Overloaded {
		return false
	}
	return slices.EqualFunc(a.Links, b.Links, func(x, y Link) bool { return x.To == y.To && x.Metric == y.Metric })
}

func sameButForPrefixes(a, b Node) bool {
	a.Prefixes = nil
	b.Prefixes = nil
	return reflect.DeepEqual(a, b)
}

// rebuildEdges applies the two-way check to each of a node's links.
func (a *Area) rebuildEdges(id NodeID) {
	record := &a.records[id]
	v := &a.vertices[id]
	v.edges = slices.Grow(v.edges[:0], len(record.farEnds))
	for i, to := range record.farEnds {
		back, twoWay := a.lowestMetric(to, id)
		betweenLANs := v.lan && a.IsLAN(to) // an error: a LAN joins only routers
		if twoWay && to != id && !betweenLANs {
			v.edges = append(v.edges, Edge{To: to, Metric: record.node.Links[i].Metric, Back: back, Link: int32(i)})
		}
	}
}

// reviseEdges applies it again to just those of a node's links that lead to another, which has changed. To do them
// all would cost a look at every link of every neighbour.
func (a *Area) reviseEdges(id, changed NodeID) {
	if id == changed {
		return
	}
	v := &a.vertices[id]
	v.edges = slices.DeleteFunc(v.edges, func(e Edge) bool { return e.To == changed })
	back, twoWay := a.lowestMetric(changed, id)
	if !twoWay || v.lan && a.IsLAN(changed) {
		return
	}
	record := &a.records[id]
	for i, to := range record.farEnds {
		if to == changed {
			at, _ := slices.BinarySearchFunc(v.edges, i, func(e Edge, link int) int { return int(e.Link) - link })
			v.edges = slices.Insert(v.edges, at, Edge{To: to, Metric: record.node.Links[i].Metric, Back: back, Link: int32(i)})
		}
	}
}

// lowestMetric returns the best of the links that one node lists to another, and whether it lists any.
func (a *Area) lowestMetric(from, to NodeID) (metric uint32, listed bool) {
	metric = Unreachable
	record := &a.records[from]
	for i, farEnd := range record.farEnds {
		if farEnd == to {
			metric = min(metric, record.node.Links[i].Metric)
			listed = true
		}
	}
	return metric, listed
}

// acquire returns the ID for a key, which then stays the same until a matching release.
func (a *Area) acquire(key Key) NodeID {
	id, known := a.ids[key]
	if !known {
		id = a.unusedID()
		a.ids[key] = id
		a.records[id] = nodeRecord{key: key}
		a.vertices[id] = vertex{lan: key.LAN}
		a.stale = true
	}
	a.records[id].references++
	return id
}

func (a *Area) unusedID() NodeID {
	if last := len(a.freeIDs) - 1; last >= 0 {
		id := a.freeIDs[last]
		a.freeIDs = a.freeIDs[:last]
		return id
	}
	a.records = append(a.records, nodeRecord{})
	a.vertices = append(a.vertices, vertex{})
	return NodeID(len(a.records) - 1)
}

// release drops one reference to a node, and frees its ID if that was the last.
func (a *Area) release(id NodeID) {
	record := &a.records[id]
	record.references--
	if record.references > 0 {
		return
	}
	delete(a.ids, record.key)
	*record = nodeRecord{}
	a.vertices[id] = vertex{}
	a.freeIDs = append(a.freeIDs, id)
}
