package isis

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// maxUsableMetric is the highest metric that leaves a link in the topology (RFC 5305 3).
const maxUsableMetric = packet.MaxLinkMetric - 1

// capPathMetric returns the metric to advertise for a path. Any that is longer than the
// longest allowed counts as that (RFC 5305 3, RFC 5308 5).
func capPathMetric(metric uint32) uint32 { return min(metric, packet.MaxPathMetric) }

// graphMetric returns a link's metric for package spf. The highest takes the link out of the topology (RFC 5305 3).
func graphMetric(metric uint32) uint32 {
	if metric == packet.MaxLinkMetric {
		return spf.Unreachable
	}
	return metric
}

// circuitMetric returns a circuit's cost: as configured on it, or else by its speed, or else the default.
func (in *instance) circuitMetric(c *circuit, number packet.Level, t isisdata.Topology) uint32 {
	configured := c.config.Topologies[t].Metric[number]
	highest := in.config.HighestMetric(number, t)
	if bySpeed := c.link.AutoCost(in.config.ReferenceBandwidth, highest); bySpeed != 0 && configured.Default {
		return bySpeed
	}
	return configured.Value
}

// linkMetric returns the cost of leaving by a circuit, with any drain, reverse metric or wait for LDP.
func (in *instance) linkMetric(c *circuit, number packet.Level, t isisdata.Topology) uint32 {
	metric := c.withReverseMetric(in.circuitMetric(c, number, t))
	if c.config.Drained || c.ldpSync.Waiting() {
		return max(metric, in.config.HighestMetric(number, t))
	}
	return metric
}

// advertisedMetric returns the metric that our LSPs give a circuit's link.
func (in *instance) advertisedMetric(c *circuit, number packet.Level, t isisdata.Topology) uint32 {
	metric := in.linkMetric(c, number, t)
	if in.maxMetric.on {
		return max(metric, maxUsableMetric)
	}
	return metric
}

// maxMetricTimer says whether our links are advertised with the highest usable metric. That keeps
// traffic away as the overload bit does, but leaves the router as a last resort.
type maxMetricTimer struct {
	on  bool
	end time.Time // zero for never
}

// startMaxMetric returns the timer for a value of Config.MaxMetric.
func startMaxMetric(now time.Time, duration time.Duration) maxMetricTimer {
	switch duration {
	case 0:
		return maxMetricTimer{}
	case isisdata.Forever:
		return maxMetricTimer{on: true}
	}
	return maxMetricTimer{on: true, end: now.Add(duration)}
}

func (in *instance) expireMaxMetric() {
	if clock.Due(in.maxMetric.end, in.now) {
		in.maxMetric = maxMetricTimer{}
		in.localChange = true
	}
}
