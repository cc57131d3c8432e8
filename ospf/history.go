package ospf

import (
	"slices"

	"github.com/segue-routing/segue/ospf/packet"
)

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
func mergeRuns(c *Computation, later Computation) {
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
	} else if lsa.Changed {
		change.Reason = lsaChanged
	}
	in.lsaLog.Add(change)
	return change
}
