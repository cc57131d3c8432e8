package show

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/router"
)

func init() { addToSummary(summaryOfRouter, summarizeUpgrade) }

// summarizeUpgrade says how the last run of segue upgrade went, if there has been one.
func summarizeUpgrade(s *Summary, state *router.State) {
	last := state.Upgrades.Last
	if last == nil {
		return
	}
	when := ago(last.At, state.Now)
	if last.Failure != "" {
		s.say("upgrade", fmt.Sprintf("failed %s, and %s goes on", when, last.From))
		s.warn("upgrade", fmt.Sprintf("%s has not taken over: %s", last.Binary, last.Failure), "get /system-state/upgrades")
		return
	}
	s.say("upgrade", fmt.Sprintf("from %s to %s %s; the IGPs paused for %s", last.From, last.To, when, last.Pause.Round(time.Millisecond)))
}
