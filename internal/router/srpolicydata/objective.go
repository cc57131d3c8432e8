package srpolicydata

import (
	"net/netip"

	"github.com/segue-routing/segue/spf"
)

// Metric is something that adds up along a path.
type Metric uint8

// The metrics. Delay is the least that a link has had, in microseconds.
const (
	IGP Metric = iota
	TE
	Delay
	Hops
	// MetricCount is how many there are.
	MetricCount
)

// String returns "igp", "te", "delay" or "hops".
func (m Metric) String() string { return [...]string{"igp", "te", "delay", "hops"}[m] }

// Objective is what a dynamic candidate path asks for (RFC 9256 5.2).
type Objective struct {
	Plane Plane
	// Algorithm, if it is a Flexible Algorithm, makes the path that algorithm's own. Nothing that follows is then set.
	Algorithm spf.Algorithm
	// Minimize is the metric of which the path has the least.
	Minimize Metric
	// Links says which links the path may use. Its Metric is not read.
	Links spf.Constraints
	// Excluded has addresses of the routers and the links that it must not use.
	Excluded []netip.Addr
	// Bounds has the most of each metric that any of its branches may add up to. Zero is no bound.
	Bounds [MetricCount]uint32
	// MaxSegments is the most segments that it may take. Zero leaves that to the router's maximum SID depth.
	MaxSegments uint32
}
