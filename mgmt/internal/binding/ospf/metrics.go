// This file reports an instance's metrics to Prometheus.

package ospf

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

// addMetrics implements binding.Protocol.AddMetrics. The link-scope LSAs of all interfaces are counted together.
func addMetrics(totals metric.Instance, instance igp.Snapshot) {
	s := instance.(*ospfdata.Snapshot)
	addDatabase := func(database ospfdata.Database, scope string) {
		totals.Add(metric.DatabaseEntries, float64(database.Len()), scope)
	}

	addDatabase(s.Database, "as")
	for _, area := range s.Areas {
		addDatabase(area.Database, "area-"+area.ID.String())
		totals.Add(metric.SPFRuns, float64(area.SPFRuns))
	}
	for _, link := range s.Interfaces {
		addDatabase(link.Database, "link")
		totals.AddAdjacencies(link.Config.Name, fullNeighbors(link), len(link.Neighbors))
		totals.Add(metric.DroppedPackets, float64(link.Counters.Dropped), link.Config.Name)
		totals.AddLDPSync(link.Config.Name, link.LDPSync)
		if link.Config.ReverseMetric.Present && !link.Passive {
			totals.AddSentReverseMetric(link.Config.Name)
		}
		for _, n := range link.Neighbors {
			if n.ReverseMetric.Present {
				totals.AddReceivedReverseMetric(link.Config.Name, n.ReverseMetricIgnored != "")
			}
		}
	}
}

// fullNeighbors counts those of an interface's neighbours that are fully adjacent.
func fullNeighbors(link ospfdata.InterfaceState) (count int) {
	for _, neighbor := range link.Neighbors {
		if neighbor.State == ospfdata.Full {
			count++
		}
	}
	return count
}
