// This file reports an instance's metrics to Prometheus.

package isis

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

var adjacencyChanges = metric.Family{
	Name:   "segue_adjacency_changes_total",
	Help:   "Changes in the state of IS-IS adjacencies.",
	Labels: "protocol instance_name interface",
}

// addMetrics implements binding.Protocol.AddMetrics.
func addMetrics(totals metric.Instance, instance igp.Snapshot) {
	s := instance.(*isisdata.Snapshot)
	for _, level := range s.Levels {
		totals.Add(metric.DatabaseEntries, float64(level.Database.Len()), levelNames[level.Level])
		totals.Add(metric.SPFRuns, float64(level.Counters.SPFRuns))
	}
	for _, link := range s.Interfaces {
		name := link.Config.Name
		c := link.Counters
		dropped := c.Dropped + c.Unknown + c.Authentication.Failed + c.Authentication.WrongType
		totals.AddAdjacencies(name, adjacenciesUp(link), len(link.Adjacencies))
		totals.Add(adjacencyChanges, float64(c.AdjacencyChanges), name)
		totals.Add(metric.DroppedPackets, float64(dropped), name)
		totals.AddLDPSync(name, link.LDPSync)
		if link.Config.ReverseMetric != (isisdata.PerLevel[isisdata.ReverseMetric]{}) && !link.Passive {
			totals.AddSentReverseMetric(name)
		}
		for _, a := range link.Adjacencies {
			if a.ReverseMetric.Present {
				totals.AddReceivedReverseMetric(name, a.ReverseMetricIgnored != "")
			}
		}
	}
}
