package metrics

import (
	"github.com/prometheus/client_golang/prometheus"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/mgmt/internal/core"
)

// collector is the prometheus.Collector of segue's own metrics.
type collector struct {
	server *core.Server
	router Router
}

// Describe sends nothing. That makes the collector an unchecked one, whose Collect may send whatever it finds.
func (collector) Describe(chan<- *prometheus.Desc) {}

// Collect sends every series, or makes the scrape fail if the router's state cannot be read. The registry calls
// it in a goroutine of its own, where a panic would end the daemon but for the guard.
func (c collector) Collect(out chan<- prometheus.Metric) {
	err := c.server.Guard(func() error { return c.collect(out) })
	if err != nil {
		out <- prometheus.NewInvalidMetric(describe(routes), err)
	}
}

func (c collector) collect(out chan<- prometheus.Metric) error {
	state, err := c.router.State()
	if err != nil {
		return err
	}
	census := state.Census()
	state = state.With(rib.Selection{Algorithms: true})
	totals := metric.Totals{}
	for _, vrf := range state.VRFs {
		addVRF(totals, vrf)
	}
	if err := state.Err(); err != nil {
		return err
	}

	binding.AddMetrics(totals, state)
	addRouter(totals, state, census)
	addAlgorithms(totals, state.RIB.Algorithms)
	addHealth(totals, state, census)
	addKeyChains(totals, state)
	addDataplane(totals, state)
	addPolicies(totals, state, census)
	addUpgrades(totals, state.Upgrades)
	addNewestCommit(totals, c.server.Store)

	for series, value := range totals {
		valueType := prometheus.GaugeValue
		if series.IsCounter() {
			valueType = prometheus.CounterValue
		}
		out <- prometheus.MustNewConstMetric(describe(series.Family), valueType, value, series.LabelValues()...)
	}
	out <- summary(spfDuration, state.Computations)
	out <- summary(fibDuration, state.FIBWrites)
	return nil
}

func describe(family metric.Family) *prometheus.Desc {
	return prometheus.NewDesc(family.Name, family.Help, family.LabelNames(), nil)
}

// summary returns how often some work was done and how long it took in all, without quantiles.
func summary(family metric.Family, effort clock.Effort) prometheus.Metric {
	return prometheus.MustNewConstSummary(describe(family), effort.Count, effort.Total.Seconds(), nil)
}
