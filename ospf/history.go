package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// LSAReason is why an LSA was installed.
type LSAReason uint8

// The reasons.
const (
	lsaRefreshed LSAReason = iota
	lsaChanged
	lsaPurged
)

func (r LSAReason) String() string {
	return [...]string{"lsa-refresh", "lsa-content-change", "lsa-purge"}[r]
}

// LSAChange is an entry of the LSA log.
type LSAChange struct {
	packet.Key
	Sequence packet.Sequence
	Area     *packet.ID // nil for AS scope
	Reason   LSAReason
	At       time.Time
}

// SameRecord reports whether another entry is about the same LSA.
func (c LSAChange) SameRecord(other LSAChange) bool {
	sameArea := c.Area == other.Area || c.Area != nil && other.Area != nil && *c.Area == *other.Area
	return c.Key == other.Key && sameArea
}

// Computation is an entry of the SPF log.
type Computation struct {
	lsdb.Cause[LSAChange]
	Ended  time.Time
	Extent Extent
}

// Extent is how much of the routes a computation had reason to change.
type Extent uint8

// The extents. Each includes those before it, and only the last grows the trees again.
const (
	extentExternal Extent = iota
	extentInterArea
	extentIntraArea
	extentTrees
)

func (e Extent) String() string { return [...]string{"external", "inter", "intra", "full"}[e] }

func extentOf(f packet.Format, lsa *LSA) Extent {
	switch kind := f.Form(lsa.Key).Kind; {
	case kind == packet.NSSALSA || f.Scope(lsa.Key) == packet.ASScope:
		return extentExternal
	case kind == packet.InterAreaPrefixLSA || kind == packet.InterAreaRouterLSA:
		return extentInterArea
	}
	return extentIntraArea
}

// merge adds what another computation was for, when the two are done as one.
func (c *Computation) merge(later Computation) {
	c.Merge(later.Cause)
	c.Extent = max(c.Extent, later.Extent)
}

// schedule asks for a computation.
func (in *Instance) schedule(extent Extent, triggers ...LSAChange) {
	in.backoff.Event(in.now, in.config.SPFDelays)
	in.nextRun.Schedule(in.now)
	for _, trigger := range triggers {
		in.nextRun.AddTrigger(trigger)
	}
	in.nextRun.Extent = max(in.nextRun.Extent, extent)
}

func (in *Instance) logLSA(s *scope, lsa *LSA) LSAChange {
	change := LSAChange{Key: lsa.Key, Sequence: lsa.Sequence, At: in.now}
	if at := slices.IndexFunc(in.areas, func(a *area) bool { return a.scope == s }); at >= 0 {
		change.Area = &in.areas[at].ID
	} else if c := in.circuitOf(s); c != nil {
		change.Area = &c.config.Area
	}
	if lsa.Flushed() {
		change.Reason = lsaPurged
	} else if lsa.changed {
		change.Reason = lsaChanged
	}
	in.lsaLog.Add(change)
	return change
}
