package metrics

import (
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

var (
	oamPackets = metric.Family{
		Name:   "segue_oam_packets_total",
		Help:   "Echo requests, probes to SIDs and packets whose label has expired, by what has become of them.",
		Labels: "service result",
	}
	oamMissed = metric.Family{
		Name: "segue_oam_missed_total",
		Help: "Such packets that came faster than they are read, and were dropped in the kernel.",
	}
)

func addOAM(totals metric.Totals, status *oam.Status) {
	if status.IsIdle() {
		return
	}
	for service, counts := range status.Services() {
		totals.Add(oamPackets, float64(counts.Answered), service, "answered")
		totals.Add(oamPackets, float64(counts.Limited), service, "rate-limited")
		totals.Add(oamPackets, float64(counts.Refused), service, "refused")
		totals.Add(oamPackets, float64(counts.Unanswered), service, "unanswered")
	}
	totals.Add(oamMissed, float64(status.Missed))
}
