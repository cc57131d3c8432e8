package show

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/lsdb"
)

// SPFRun is a row of a protocol's spf-log.
type SPFRun struct {
	Source
	ID    uint32    `json:"id"`
	Level int       `json:"level,omitempty"`
	Time  time.Time `json:"time"` // when it started
	Type  string    `json:"type"`
	// Delay is how long it waited after its first trigger, and Duration includes the repairs.
	Delay    int64        `json:"delay_microseconds"`
	Duration int64        `json:"duration_microseconds"`
	Triggers []SPFTrigger `json:"triggers"`
}

// SPFTrigger is a version of an LSP or LSA that has called for a computation.
type SPFTrigger struct {
	Name     string `json:"name"`
	Router   string `json:"router"`
	Sequence uint32 `json:"sequence"`
	Purged   bool   `json:"purged,omitempty"`
}

func (t SPFTrigger) String() string {
	if t.Purged {
		return t.Name + " (purged)"
	}
	return t.Name
}

// newSPFRun returns a row without its level and type. describe names one of the protocol's triggers.
func newSPFRun[T lsdb.Trigger[T]](source Source, id uint32, cause lsdb.Cause[T], end time.Time, describe func(T) SPFTrigger) SPFRun {
	run := SPFRun{
		Source:   source,
		ID:       id,
		Time:     cause.Started.UTC(),
		Delay:    cause.Started.Sub(cmp.Or(cause.Scheduled, cause.Started)).Microseconds(),
		Duration: end.Sub(cause.Started).Microseconds(),
		Triggers: []SPFTrigger{},
	}
	for _, trigger := range cause.Triggers {
		run.Triggers = append(run.Triggers, describe(trigger))
	}
	return run
}

// spfLog lists runs with the latest last. In detail it has each trigger on a line, with its sequence number.
func spfLog(state *router.State, args []string, runs []SPFRun, instanceCell func(Source, *router.State) string) report {
	slices.SortStableFunc(runs, func(a, b SPFRun) int { return a.Time.Compare(b.Time) })
	detail := slices.Contains(args, detailWord)
	lines := func(r SPFRun) [][]string {
		cells := []string{
			instanceCell(r.Source, state), fmt.Sprint(r.ID), r.Time.Format("2006-01-02 15:04:05.000"), roughly(state.Now.Sub(r.Time)),
			r.levelCell(), r.Type, inMilliseconds(r.Delay), inMilliseconds(r.Duration),
		}
		var each [][]string
		for _, trigger := range r.Triggers {
			each = append(each, []string{fmt.Sprintf("%s 0x%08x", trigger, trigger.Sequence)})
		}
		if detail && len(each) > 0 {
			return spread(cells, each, "")
		}
		return oneLine(append(cells, r.triggersCell(), "")...)
	}
	return table[SPFRun]{
		rows:    slices.Values(runs),
		headers: []string{"INSTANCE", "RUN", "STARTED UTC", "AGO", "LEVEL", "TYPE", "DELAY", "TOOK", "TRIGGERS", ""},
		lines:   lines,
		empty:   "No routes have been computed.",
	}
}

// triggersCell names a few triggers, and of more only their routers.
func (r SPFRun) triggersCell() string {
	const mostNamed = 3
	if len(r.Triggers) <= mostNamed {
		return cmp.Or(joined(r.Triggers, ", "), "a change on this router")
	}
	var routers []string
	for _, trigger := range r.Triggers {
		if !slices.Contains(routers, trigger.Router) {
			routers = append(routers, trigger.Router)
		}
	}
	return fmt.Sprintf("%d from %s", len(r.Triggers), text.JoinFirstFew(routers))
}

func (r SPFRun) levelCell() string {
	if r.Level == 0 {
		return ""
	}
	return fmt.Sprint("L", r.Level)
}

// filterCells lets a filter name the router of any trigger, even of one that the table leaves out.
func (r SPFRun) filterCells() []string {
	cells := r.Source.filterCells()
	for _, trigger := range r.Triggers {
		cells = append(cells, trigger.Router, trigger.Name)
	}
	return cells
}

func inMilliseconds(microseconds int64) string {
	return fmt.Sprintf("%.1fms", float64(microseconds)/1000)
}
