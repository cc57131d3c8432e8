package show

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/router"
)

func init() { addToSummary(summaryOfProtocols, summarizeNSR) }

// summarizeNSR says of each instance whether a restart would go unnoticed now, and how the last one went.
func summarizeNSR(s *Summary, state *router.State) {
	for _, status := range state.NonStop() {
		subject := "nsr " + sourceOf(status.Owner).subject()
		if status.Enabled {
			s.say(subject, describeExposure(status))
		}
		if status.Last != nil {
			s.say(subject, describeLastRestart(status.Last, state.Now))
		}

		see := "get " + status.Owner.Protocol.Declaration().Keyword + " nsr"
		switch {
		case status.Unkept:
			s.fault(subject, status.Obstacle, see)
		case status.Enabled && !status.Ready():
			s.warn(subject, "a restart would be noticed: "+status.Obstacle, see)
		}
	}
}

func describeExposure(status router.NonStop) string {
	switch {
	case !status.Ready():
		return "not ready: a restart would be noticed"
	case status.Limit == "":
		return "ready: there is no neighbour to notice a restart"
	case !status.SurvivesCrash():
		return fmt.Sprintf("ready for a planned restart, but %s would notice a crash of over %s", status.Limit, status.Tolerance)
	}
	return fmt.Sprintf("ready: a restart or crash of up to %s would go unnoticed", status.Tolerance.Round(100*time.Millisecond))
}

func describeLastRestart(last *router.LastRestart, now time.Time) string {
	when := ago(last.At, now)
	switch {
	case last.Outcome == router.GracefulRestart:
		return fmt.Sprintf("fell back on graceful restart %s: %s", when, last.Reason)
	case last.Outcome == router.ColdStart:
		return fmt.Sprintf("started cold %s: %s", when, last.Reason)
	case last.Lost > 0:
		return fmt.Sprintf("resumed %s, but lost %s: %s", when, counted(last.Lost, "neighbour"), last.Reason)
	}
	return fmt.Sprintf("resumed %s, with %s", when, counted(last.Adjacencies, "neighbour"))
}
