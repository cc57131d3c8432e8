package isis

import (
	"github.com/segue-routing/segue/lsdb"
)

// cause is why a computation runs, for each level. Jobs that pile up are computed once, and have one.
type cause PerLevel[lsdb.Cause[Trigger]]

func (in *Instance) scheduleSPF() {
	for _, number := range bothLevels {
		in.cause[number].Schedule(in.now)
	}
	in.backoff.Event(in.now, in.config.SPFDelays)
}

// logSPF records a computation, which is always of every level.
func (in *Instance) logSPF(why cause, full bool) {
	for _, number := range bothLevels {
		if in.runs(number) {
			in.levels[number].counters.SPFRuns++
			in.spfLog.Add(SPFRun{Level: number, Full: full, Cause: why[number], End: in.now})
		}
	}
}
