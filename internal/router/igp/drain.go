package igp

import "github.com/segue-routing/segue/spf"

// Drainable is the Snapshot of a protocol that can move traffic off the router, or off one of its links.
type Drainable interface {
	// Drain says what is drained, and how far the news has got.
	Drain() Drain
}

// Drain is an instance's part in draining.
type Drain struct {
	// Router is set if the whole router is drained.
	Router bool
	// Self is the router's name in the instance's graph.
	Self spf.Key
	// Originating is set while a change to the router's own advertisements has yet to be issued.
	Originating bool
	// Adjacencies has those that are up.
	Adjacencies []DrainedAdjacency
}

// DrainedAdjacency is one adjacency's part in a Drain.
type DrainedAdjacency struct {
	Interface string
	Neighbor  spf.Key
	// Metric is the highest that the link can have, if its interface is drained. Otherwise it is zero.
	Metric uint32
	// Asks is set if our hellos ask the neighbour for a higher metric.
	Asks bool
	// Flooding is set while something has yet to be sent to the neighbour, or to be acknowledged by it.
	Flooding bool
}
