package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
)

// maxUsableMetric is the highest that leaves a link in the topology (RFC 5305 3).
const maxUsableMetric = packet.MaxLinkMetric - 1

// pathMetric counts a longer path as the longest that can be advertised (RFC 5305 3, RFC 5308 5).
func pathMetric(metric uint32) uint32 { return min(metric, packet.MaxPathMetric) }

// metric returns a circuit's cost: as configured on it, else by its speed, else the default.
func (in *Instance) metric(c *circuit, number packet.Level, t Topology) uint32 {
	metric := c.config.Topologies[t].Metric[number]
	limit := uint32(maxUsableMetric)
	if !in.config.StyleOf(number, t).Wide {
		limit = packet.MaxNarrowMetric
	}
	if cost := c.link.AutoCost(in.config.ReferenceBandwidth, limit); cost != 0 && metric.Default {
		return cost
	}
	return metric.Value
}

// maxMetricTimer is the overload condition in which our links are a last resort.
type maxMetricTimer struct {
	on  bool
	end time.Time // zero for never
}

func startMaxMetric(now time.Time, timeout time.Duration) maxMetricTimer {
	if timeout == 0 || timeout == Forever {
		return maxMetricTimer{on: timeout == Forever}
	}
	return maxMetricTimer{true, now.Add(timeout)}
}

func (in *Instance) expireMaxMetric() {
	if clock.Due(in.maxMetric.end, in.now) {
		in.maxMetric = maxMetricTimer{}
		in.localChange = true
	}
}

// linkMetric is what our LSPs say of a link.
func (in *Instance) linkMetric(c *circuit, number packet.Level, t Topology) uint32 {
	if in.maxMetric.on {
		return max(in.metric(c, number, t), maxUsableMetric)
	}
	return in.metric(c, number, t)
}
