package remote

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/internal/testing/sim"
)

func TestTheTrafficOfEachLabelIsScrapedOnlyIfAskedFor(t *testing.T) {
	b := start(t, setting{topology: "links: [r1 r2, r2 r3]"})
	b.simulate(func(r *sim.Router) {
		to := netip.MustParseAddr("10.255.0.3")
		r.Send(100, to)
		r.Send(100, to, 16003)
		r.Send(100, to, 16003)
		r.Send(100, to, 999)
	})
	fetch := fetcher(t, b)
	fetch("/metrics", `^segue_dataplane_info{name="memory",requested="memory"} 1$`,
		`^segue_dataplane_dropped_packets_total{reason="unknown-label"} 1$`, `!segue_label_`, `!segue_prefix_`)
	fetch("/metrics/labels",
		`^segue_label_packets_total{label="16003",prefix="10.255.0.3/32"} 2$`,
		`^segue_label_bytes_total{label="16003",prefix="10.255.0.3/32"} 208$`,
		`^segue_label_packets_total{label="15\d+",prefix=""} 0$`,
		`^segue_prefix_packets_total{prefix="10.255.0.3/32"} 1$`, `^segue_prefix_bytes_total{prefix="10.255.0.3/32"} 100$`,
		`!10.0.2.0/24`)
}

func TestOneCounterIsASmallRead(t *testing.T) {
	b := start(t, setting{topology: "links: [r1 r2, r2 r3]"})
	b.fetched()
	for _, arg := range []string{"16003", "10.255.0.3", "10.255.0.3/32"} {
		view := northbound.View{View: "mpls counters", Args: []string{arg}}
		b.cli(command.Request{Verb: command.Show, View: view}, `16003 +10.255.0.3/32 +0 +0`, `!16002`)
	}
	b.cli(command.Request{Verb: command.Show, View: northbound.View{View: "dataplane"}}, `is memory`)
	const path = "/routing/segment-routing/sr-mpls/label-table/entry[label=16003]/counters"
	b.cli(command.Request{Verb: command.Get, Path: path, Format: northbound.JSON}, `"packets": "0"`)
	for _, selection := range b.fetched() {
		if selection.AllRoutes || selection.Database {
			t.Errorf("a read fetched %+v", selection)
		}
	}
}
