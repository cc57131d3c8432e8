package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/ospf/packet"
)

// maxTriggers bounds the LSAs that are remembered for one computation.
const maxTriggers = 8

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

// Computation is an entry of the SPF log.
type Computation struct {
	Scheduled, Started, Ended time.Time
	Triggers                  []LSAChange // the first few
	Extent                    Extent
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
	if c.Scheduled.IsZero() {
		c.Scheduled = later.Scheduled
	}
	c.Triggers = append(c.Triggers, later.Triggers[:min(len(later.Triggers), maxTriggers-len(c.Triggers))]...)
	c.Started = later.Started
	c.Extent = max(c.Extent, later.Extent)
}

// schedule asks for a computation.
func (in *Instance) schedule(extent Extent, triggers ...LSAChange) {
	in.backoff.Event(in.now, in.config.SPFDelays)
	in.nextRun.merge(Computation{Scheduled: in.now, Triggers: triggers, Extent: extent})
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
