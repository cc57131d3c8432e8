package isisdata

import (
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// LSPChange is an entry of the LSP log. It is a new version of an LSP, received or our own.
type LSPChange struct {
	Level   packet.Level
	Version packet.LSPEntry
	At      time.Time
	Refresh bool // its content is that of the version before
}

// SPFRun is an entry of the SPF log.
type SPFRun struct {
	Level packet.Level
	Full  bool // false if only prefixes had changed, so that the shortest-path trees were kept
	lsdb.Cause[Trigger]
	End time.Time // when the result came back, with its repairs
}

// Trigger is a version of an LSP that has called for a computation of routes.
type Trigger struct{ packet.LSPEntry }

// SameRecord reports whether another trigger is a version of the same LSP.
func (t Trigger) SameRecord(other Trigger) bool { return t.ID == other.ID }
