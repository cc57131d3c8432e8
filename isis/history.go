package isis

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/lsdb"
)

// spfCause is when and why a computation of routes was asked for, at each level.
type spfCause isisdata.PerLevel[lsdb.Cause[isisdata.Trigger]]

// scheduleSPF asks for routes to be computed, after the delay of RFC 8405.
func (in *instance) scheduleSPF() {
	for _, number := range bothLevels {
		in.spfCause[number].Schedule(in.now)
	}
	in.backoff.Event(in.now, in.config.SPFDelays)
}

// logSPF records a computation that has ended. It makes an entry for each level, since all are computed together.
func (in *instance) logSPF(cause spfCause, full bool) {
	for _, number := range bothLevels {
		if in.runs(number) {
			in.levels[number].counters.SPFRuns++
			in.spfLog.Add(isisdata.SPFRun{Level: number, Full: full, Cause: cause[number], End: in.now})
		}
	}
}
