package ospf

import (
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// logLSA adds an LSA that has just been installed to the LSA log, and returns the entry.
func (in *instance) logLSA(s *scope, lsa *ospfdata.LSA) ospfdata.LSAChange {
	change := ospfdata.LSAChange{Key: lsa.Key, Sequence: lsa.Sequence, At: in.now}
	if a := findFirst(in.areas, func(a *area) bool { return a.scope == s }); a != nil {
		change.Area = &a.ID
	} else if c := in.circuitOf(s); c != nil {
		change.Area = &c.config.Area
	}

	switch {
	case lsa.Flushed():
		change.Reason = ospfdata.LSAPurged
	case lsa.Changed:
		change.Reason = ospfdata.LSAChanged
	default:
		change.Reason = ospfdata.LSARefreshed
	}
	in.lsaLog.Add(change)
	return change
}

// logCalculation adds a calculation that has just ended to the SPF log, and counts it.
func (in *instance) logCalculation(run ospfdata.Computation) {
	run.Ended = in.now
	in.spfLog.Add(run)
	if run.Extent == ospfdata.ExtentFull {
		for _, a := range in.areas {
			a.spfRuns++
		}
	}
}

// extentOf returns, for the SPF log, which routes a change to an LSA concerns. Whether the trees have to be built
// again is only known once the calculation runs.
func extentOf(format packet.Format, key packet.Key) ospfdata.Extent {
	switch kind := format.Form(key).Kind; {
	case kind == packet.NSSALSA || format.Scope(key) == packet.ASScope:
		return ospfdata.ExtentExternal
	case kind == packet.InterAreaPrefixLSA || kind == packet.InterAreaRouterLSA || kind == packet.ExtendedASBRLSA:
		return ospfdata.ExtentInterArea
	}
	return ospfdata.ExtentIntraArea
}
