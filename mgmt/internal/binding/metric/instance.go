package metric

import (
	"github.com/segue-routing/segue/internal/router/igp"
)

// These families are those that every protocol reports of its instances. A protocol may declare more of its own.
var (
	DatabaseEntries = Family{
		Name:   "segue_database_entries",
		Help:   "LSPs or LSAs, by level or flooding scope.",
		Labels: "protocol instance_name scope",
	}
	SPFRuns = Family{
		Name:   "segue_spf_runs_total",
		Help:   "Shortest-path computations, of all levels or areas.",
		Labels: "protocol instance_name",
	}
	DroppedPackets = Family{
		Name:   "segue_dropped_packets_total",
		Help:   "Protocol packets that were received and thrown away.",
		Labels: "protocol instance_name interface",
	}
	adjacencies = Family{
		Name:   "segue_adjacencies",
		Help:   "Neighbours, by whether they are fully adjacent.",
		Labels: "protocol instance_name interface state",
	}
)

// Instance adds to the series of one protocol instance.
type Instance struct {
	totals Totals
	owner  igp.Owner
}

// Add adds to a series of a family whose first labels are protocol and instance_name. It takes the values of the
// remaining labels.
func (in Instance) Add(family Family, value float64, labels ...string) {
	series := Series{Family: family}
	series.values[0] = in.owner.Protocol.String()
	series.values[1] = in.owner.Name
	copy(series.values[2:], labels)
	in.totals[series] += value
}

// AddAdjacencies reports how many neighbours an interface has in all, and how many of them are fully adjacent.
func (in Instance) AddAdjacencies(interfaceName string, up, all int) {
	in.Add(adjacencies, float64(up), interfaceName, "up")
	in.Add(adjacencies, float64(all-up), interfaceName, "forming")
}
