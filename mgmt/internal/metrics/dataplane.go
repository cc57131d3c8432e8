package metrics

import (
	"fmt"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

// These families are in every scrape.
var (
	dataplaneInfo = metric.Family{
		Name:   "segue_dataplane_info",
		Help:   "1, with the data plane that is in use and the one that was asked for.",
		Labels: "name requested",
	}
	dataplaneDrops = metric.Family{
		Name:   "segue_dataplane_dropped_packets_total",
		Help:   "Packets that the data plane could not forward.",
		Labels: "reason",
	}
)

// These families have a series for each label or labelled prefix, and so are served at a path of their own.
var (
	labelPackets = describe(metric.Family{
		Name:   "segue_label_packets_total",
		Help:   "Packets that arrived with a label. The prefix is the one that the label stands for, if any.",
		Labels: "label prefix",
	})
	labelBytes = describe(metric.Family{
		Name:   "segue_label_bytes_total",
		Help:   "The bytes of the packets that arrived with a label.",
		Labels: "label prefix",
	})
	prefixPackets = describe(metric.Family{
		Name:   "segue_prefix_packets_total",
		Help:   "IP packets that took the route to a labelled prefix.",
		Labels: "prefix",
	})
	prefixBytes = describe(metric.Family{
		Name:   "segue_prefix_bytes_total",
		Help:   "The bytes of the IP packets that took the route to a labelled prefix.",
		Labels: "prefix",
	})
)

func addDataplane(totals metric.Totals, state *router.State) {
	totals.Add(dataplaneInfo, 1, string(state.Forwarder.Name), string(state.Forwarder.Requested))
	for reason, packets := range state.Forwarder.Drops() {
		totals.Add(dataplaneDrops, float64(packets), string(reason))
	}
}

// labelCollector is the prometheus.Collector of the traffic of each label and labelled prefix.
type labelCollector struct{ collector }

// Collect is like that of collector.
func (c labelCollector) Collect(out chan<- prometheus.Metric) {
	err := c.server.Guard(func() error { return c.collectLabels(out) })
	if err != nil {
		out <- prometheus.NewInvalidMetric(labelPackets, err)
	}
}

func (c labelCollector) collectLabels(out chan<- prometheus.Metric) error {
	state, err := c.router.State()
	if err != nil || !state.Forwarder.Counts() {
		return err
	}
	state = state.With(rib.Selection{AllRoutes: true})
	if err := state.Err(); err != nil {
		return err
	}

	send := func(description *prometheus.Desc, value uint64, labels ...string) {
		out <- prometheus.MustNewConstMetric(description, prometheus.CounterValue, float64(value), labels...)
	}
	counts := state.Forwarder.TrafficOf(state.RIB.Routes)
	for _, entry := range state.RIB.Routes {
		count, counted := counts[entry.Destination]
		switch {
		case !counted || !entry.Active:
		case entry.IsLabel():
			label, prefix := fmt.Sprint(entry.Label), ""
			if entry.FEC.IsValid() {
				prefix = entry.FEC.String()
			}
			send(labelPackets, count.Packets, label, prefix)
			send(labelBytes, count.Bytes, label, prefix)
		default:
			send(prefixPackets, count.Packets, entry.Prefix.String())
			send(prefixBytes, count.Bytes, entry.Prefix.String())
		}
	}
	return nil
}
