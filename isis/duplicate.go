package isis

import (
	"cmp"
	"math"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// The network may hold LSPs that have our system ID and that we did not send. Usually they are from an earlier run
// of this router, and ISO 10589 has us answer each at once: with a higher sequence number if we originate that LSP
// (7.3.16.1), and with a purge if we do not (7.3.15.1 (c)). We call the second kind a stray.
//
// If they come from another router with the same system ID, the two would answer each other without end.
// So once that is plain we depart from the standard, and answer more and more slowly.

// duplicateID follows the LSPs of one level that have our system ID and are not ours.
type duplicateID struct {
	lsdb.DuplicateDetector[packet.LSPID]
	hasStrays bool   // some strays have been stored, and are to be purged with the next answer
	otherName string // what the other router's LSPs call it
}

// evidence describes the duplicate to the operator.
func (d *duplicateID) evidence() string {
	return cmp.Or(d.otherName, "another router") + " keeps replacing our LSPs: it has the same system ID"
}

// identifyOtherOriginator notes the names in a received copy of an LSP that we originate and have stored.
func (l *level) identifyOtherOriginator(lsp *packet.LSP) {
	theirs := isisdata.ReadIdentity(lsp.TLVs)
	ours := isisdata.ReadIdentity(l.db.Get(lsp.ID).Value.TLVs())
	switch {
	case theirs == ours: // it is from an earlier run of this router
	case theirs.RouterID.IsValid() && theirs.Hostname != "":
		l.duplicate.otherName = theirs.Hostname + " (" + theirs.RouterID.String() + ")"
	case theirs.RouterID.IsValid():
		l.duplicate.otherName = theirs.RouterID.String()
	case theirs.Hostname != "":
		l.duplicate.otherName = theirs.Hostname
	}
}

// noteForeignCopy records an LSP that has our system ID and is not ours, and returns when we may answer it.
func (in *instance) noteForeignCopy(l *level, id packet.LSPID) (answerAt time.Time) {
	discovered := l.duplicate.Observe(in.now, id)
	if discovered {
		in.Log.Error("duplicate system ID: give one of the routers another",
			"system-id", in.systemID, "level", l.number, "evidence", l.duplicate.evidence())
	}
	return clock.Latest(in.now, l.duplicate.AnswerAt())
}

// mustSupersede reports whether a version that a neighbour holds is of an LSP that we originate, and has to be
// replaced by one with a higher sequence number (ISO 10589 7.3.16.1).
func (in *instance) mustSupersede(l *level, theirs packet.LSPEntry) bool {
	if l.own[theirs.ID] == nil || l.liveLSP(theirs.ID) == nil {
		return false
	}
	ours := isisdata.Summarize(l.db.Get(theirs.ID), in.now)
	order := compareVersions(theirs, ours)

	// A copy from an earlier run can be the same as ours but for its age, and so expire before our next refresh.
	const slack = 30 // seconds
	theirLifetime := int(theirs.Lifetime)
	untilRefresh := int(clock.SecondsUntil(l.refreshAt, in.now))
	expiresEarly := order == same && theirLifetime+slack < int(ours.Lifetime) && theirLifetime < untilRefresh+slack

	return order == newer || confused(theirs, ours) || expiresEarly
}

// supersede schedules a new version of our LSP, above one for which mustSupersede is true.
func (in *instance) supersede(c *circuit, l *level, theirs packet.LSPEntry) {
	own := l.own[theirs.ID]
	// Several neighbours may tell us of the same copy before we have answered. It counts once.
	if !own.reissue {
		in.reportSuperseded(c, l, theirs)
		answerAt := in.noteForeignCopy(l, theirs.ID)
		own.heldUntil = clock.Latest(own.heldUntil, answerAt)
	}
	own.sequence = max(own.sequence, theirs.Sequence)
	own.reissue = true
	in.noteUnkeptLSP(l, theirs.ID)
	l.ownLSPsStale = true
}

func (in *instance) reportSuperseded(c *circuit, l *level, theirs packet.LSPEntry) {
	if theirs.Purged() {
		l.counters.OwnLSPPurges++
		in.notifyLSP(c, l, isisdata.LSPEvent{Kind: isisdata.OwnLSPPurged, Version: theirs})
	} else {
		l.counters.SequencesSkipped++
		in.notifyLSP(c, l, isisdata.LSPEvent{Kind: isisdata.SequenceSkipped, Version: theirs})
	}
}

// purgeStray purges a stray, unless our next answer is not yet due. The caller must then store it like any
// other LSP, and pollDuplicate will purge it later.
func (in *instance) purgeStray(l *level, theirs packet.LSPEntry) (purged bool) {
	answerAt := in.noteForeignCopy(l, theirs.ID)
	if answerAt.After(in.now) {
		l.duplicate.hasStrays = true
		return false
	}
	in.purge(l, theirs)
	return true
}

// pollDuplicate purges the stored strays when an answer is due, and notices when the other router has gone.
// It returns when it next has work.
func (in *instance) pollDuplicate(l *level) (wake time.Time) {
	d := &l.duplicate
	if !d.Duplicate() {
		return time.Time{}
	}
	if d.hasStrays {
		if d.AnswerAt().After(in.now) {
			return d.AnswerAt()
		}
		d.hasStrays = false
		in.purgeStoredStrays(l)
	}
	if end := d.End(); end.After(in.now) {
		return end
	}

	*d = duplicateID{}
	in.Log.Info("the system ID is no longer a duplicate", "system-id", in.systemID, "level", l.number)
	return time.Time{}
}

func (in *instance) purgeStoredStrays(l *level) {
	first := routerNode(in.systemID).LSP(0)
	last := packet.NodeID{System: in.systemID, Pseudonode: math.MaxUint8}.LSP(packet.LastFragment)
	for _, id := range l.db.Between(first, last) {
		if lsp := l.liveLSP(id); lsp != nil && l.own[id] == nil {
			in.purge(l, lsp.Entry())
		}
	}
}
