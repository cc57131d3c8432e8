package isis

import (
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// LSPChange is an entry of the LSP log: a new version, received or our own.
type LSPChange struct {
	Level   packet.Level
	Version packet.LSPEntry
	At      time.Time
	Refresh bool // it says what the last one did
}

// SPFRun is an entry of the SPF log.
type SPFRun struct {
	Level packet.Level
	Full  bool // else only prefixes had changed
	lsdb.Cause[Trigger]
	End time.Time // when the result came back, with its repairs
}

// Trigger is a version of an LSP that has called for a computation.
type Trigger struct{ packet.LSPEntry }

// SameRecord reports whether another trigger is a version of the same LSP.
func (t Trigger) SameRecord(other Trigger) bool { return t.ID == other.ID }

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
