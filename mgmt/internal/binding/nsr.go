// This file writes the state of non-stop routing, which module segue adds to the container nsr of each protocol.

package binding

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

var (
	nsrReady = metric.Family{
		Name:   "segue_nsr_ready",
		Help:   "1 if the next daemon could resume now without a neighbour noticing. Only instances with non-stop routing have it.",
		Labels: "protocol instance_name",
	}
	nsrLongestOutage = metric.Family{
		Name:   "segue_nsr_longest_outage_seconds",
		Help:   "The longest silence that no neighbour would notice, by its hold time or by BFD.",
		Labels: "protocol instance_name",
	}
	nsrLastRestart = metric.Family{
		Name:   "segue_nsr_last_restart",
		Help:   "1 for how the instance last started: resumed, graceful-restart or cold-start.",
		Labels: "protocol instance_name outcome",
	}
	nsrLostAdjacencies = metric.Family{
		Name:   "segue_nsr_lost_adjacencies",
		Help:   "Adjacencies that did not outlast the last restart, although the instance resumed.",
		Labels: "protocol instance_name",
	}
)

func writeNSR(w tree.Writer, owner igp.Owner, state *router.State) {
	if !w.Wants("nsr") {
		return
	}
	for _, status := range state.NonStop() {
		if status.Owner == owner {
			writeNSRStatus(w.At("nsr"), status)
		}
	}
}

func writeNSRStatus(w tree.Writer, status router.NonStop) {
	if status.Enabled {
		w.Set("ready", yangtext.Boolean(status.Ready()))
		w.Set("survives-crash", yangtext.Boolean(status.SurvivesCrash()))
		leaf.SetIfAny(w, "obstacle", status.Obstacle)
	}
	if status.Limit != "" {
		w.Set("longest-outage", yangtext.Number(int(status.Tolerance.Milliseconds())))
		w.Set("limited-by", status.Limit)
	}

	last := status.Last
	if last == nil {
		return
	}
	w = w.At("last-restart")
	w.Set("outcome", string(last.Outcome))
	w.Set("time", yangtext.DateAndTime(last.At))
	leaf.SetIfAny(w, "reason", last.Reason)
	if last.Outcome == router.Resumed {
		w.Set("state-age", yangtext.Number(int(last.Age.Milliseconds())))
		w.Set("adjacencies", yangtext.Number(last.Adjacencies))
		w.Set("lost-adjacencies", yangtext.Number(last.Lost))
	}
}

func addNSRMetrics(totals metric.Totals, state *router.State) {
	for _, status := range state.NonStop() {
		instance := totals.Of(status.Owner)
		if status.Enabled {
			instance.Add(nsrReady, metric.OneIf(status.Ready()))
		}
		if status.Limit != "" {
			instance.Add(nsrLongestOutage, status.Tolerance.Seconds())
		}
		if last := status.Last; last != nil {
			instance.Add(nsrLastRestart, 1, string(last.Outcome))
			instance.Add(nsrLostAdjacencies, float64(last.Lost))
		}
	}
}
