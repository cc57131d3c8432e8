package ospfdata

import (
	"math"
	"strconv"

	"github.com/segue-routing/segue/ospf/packet"
)

// ReverseMetric is a router's request that its neighbours change the cost of their links towards it (RFC 9339).
// The zero value is no request.
type ReverseMetric struct {
	Present bool
	Metric  uint16
	Flags   packet.ReverseMetricFlags
}

// IsOffset reports whether the metric is to be added to the neighbour's own.
func (r ReverseMetric) IsOffset() bool { return r.Flags&packet.ReverseOffset != 0 }

// OnlyIfHigher reports whether the metric is to replace only a lower one. That means nothing for an offset.
func (r ReverseMetric) OnlyIfHigher() bool { return r.Flags&packet.ReverseHigher != 0 && !r.IsOffset() }

// ApplyTo returns what the request makes of a link's configured cost (RFC 9339 6).
func (r ReverseMetric) ApplyTo(cost uint16) uint16 {
	switch {
	case !r.Present:
		return cost
	case r.IsOffset():
		return uint16(min(uint32(cost)+uint32(r.Metric), math.MaxUint16))
	case r.OnlyIfHigher():
		return max(cost, r.Metric)
	}
	return max(1, r.Metric) // A link to another router must cost something (RFC 2328 C.3).
}

// String reads like "100", "+100" or "at least 100", and is empty for no request.
func (r ReverseMetric) String() string {
	metric := strconv.Itoa(int(r.Metric))
	switch {
	case !r.Present:
		return ""
	case r.IsOffset():
		return "+" + metric
	case r.OnlyIfHigher():
		return "at least " + metric
	}
	return metric
}

// HasReverseMetrics reports whether such a network has a link to each neighbour, whose cost that neighbour can
// change (RFC 9339 3).
func (t NetworkType) HasReverseMetrics() bool { return t == PointToPoint || t.IsMultipoint() }
