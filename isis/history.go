package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/isis/packet"
)

// maxTriggers bounds the LSPs that the log names for one computation.
const maxTriggers = 16

// LSPChange is an entry of the LSP log: a new version, received or our own.
type LSPChange struct {
	Level   packet.Level
	Version packet.LSPEntry
	At      time.Time
	Refresh bool // it says what the last one did
}

// SPFRun is an entry of the SPF log.
type SPFRun struct {
	Level            packet.Level
	Full             bool // else only prefixes had changed
	Scheduled, Start time.Time
	End              time.Time         // when the result came back, with its repairs
	Triggers         []packet.LSPEntry // the first LSPs that called for it
}

// cause is why a computation runs. Jobs that pile up are computed once, and have one.
type cause struct {
	scheduled, start time.Time
	triggers         PerLevel[[]packet.LSPEntry]
}

func (c *cause) blame(number packet.Level, version packet.LSPEntry) {
	triggers := &c.triggers[number]
	if at := slices.IndexFunc(*triggers, func(s packet.LSPEntry) bool { return s.ID == version.ID }); at >= 0 {
		(*triggers)[at] = version
	} else if len(*triggers) < maxTriggers {
		*triggers = append(*triggers, version)
	}
}

func (c *cause) add(later cause) {
	c.start = later.start
	if c.scheduled.IsZero() {
		c.scheduled = later.scheduled
	}
	for _, number := range bothLevels {
		for _, version := range later.triggers[number] {
			c.blame(number, version)
		}
	}
}

func (in *Instance) scheduleSPF() {
	if in.backoff.Next.IsZero() {
		in.cause.scheduled = in.now
	}
	in.backoff.Event(in.now, in.config.SPFDelays)
}

// logSPF records a computation, which is always of every level.
func (in *Instance) logSPF(why cause, full bool) {
	for _, number := range bothLevels {
		if in.runs(number) {
			in.levels[number].counters.SPFRuns++
			in.spfLog.Add(SPFRun{number, full, why.scheduled, why.start, in.now, why.triggers[number]})
		}
	}
}
