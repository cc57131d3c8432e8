package isis

import (
	"cmp"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// dispute follows LSPs that have our system ID and are not ours, which ISO 10589 7.3.16.1 would answer at once.
type dispute struct {
	lsdb.Dispute[packet.LSPID]
	strays bool   // LSPs that we do not originate have been stored, to be purged with the next answer
	rival  string // what its LSPs call it
}

func (d *dispute) String() string {
	return cmp.Or(d.rival, "another router") + " keeps replacing our LSPs: it has the same system ID"
}

// recognize notes who has written an LSP with our system ID.
func (in *Instance) recognize(l *level, lsp *packet.LSP) {
	d := &l.dispute
	switch author := isisdata.ReadIdentity(lsp.TLVs); {
	case author == isisdata.ReadIdentity(l.db.Get(lsp.ID).Value.TLVs()): // our own earlier life
	case author.RouterID.IsValid() && author.Hostname != "":
		d.rival = author.Hostname + " (" + author.RouterID.String() + ")"
	case author.RouterID.IsValid():
		d.rival = author.RouterID.String()
	case author.Hostname != "":
		d.rival = author.Hostname
	}
}

// contest records one such LSP, and returns when to answer it.
func (in *Instance) contest(l *level, id packet.LSPID) (answerAt time.Time) {
	d := &l.dispute
	if d.Contest(in.now, id) {
		in.Log.Error("duplicate system ID: give one of the routers another", "system-id", in.systemID, "level", l.number, "evidence", d.String())
	}
	return clock.Latest(in.now, d.AnswerAt())
}

// disown purges an LSP that has our system ID and that we do not originate, or reports that this must wait (ISO 10589 7.3.15.1 (c)).
func (in *Instance) disown(l *level, theirs packet.LSPEntry) (purged bool) {
	if in.contest(l, theirs.ID).After(in.now) {
		l.dispute.strays = true
		return false
	}
	in.purge(l, theirs)
	return true
}

func (in *Instance) followDispute(l *level) (wake time.Time) {
	d := &l.dispute
	if !d.Duplicate() {
		return time.Time{}
	}
	if d.strays && d.AnswerAt().After(in.now) {
		return d.AnswerAt()
	}
	if d.strays {
		d.strays = false
		for _, id := range l.db.Between(packet.NodeID{System: in.systemID}.LSP(0), packet.NodeID{System: in.systemID, Pseudonode: 0xff}.LSP(packet.LastFragment)) {
			if lsp := isisdata.Live(l.db.Get(id)); lsp != nil && l.own[id] == nil {
				in.purge(l, lsp.Entry())
			}
		}
	}
	if end := d.End(); end.After(in.now) {
		return end
	}
	*d = dispute{}
	in.Log.Info("the system ID is no longer a duplicate", "system-id", in.systemID, "level", l.number)
	return time.Time{}
}

// supersedeOwn handles word of a copy of one of our current LSPs. If it is not
// the copy we hold, as after a restart, a higher number replaces it (ISO 10589 7.3.16.1).
func (in *Instance) supersedeOwn(c *circuit, l *level, theirs packet.LSPEntry) (superseded bool) {
	own := l.own[theirs.ID]
	stored := l.db.Get(theirs.ID)
	if own == nil || isisdata.Live(stored) == nil {
		return false
	}
	ours := Summarize(stored, in.now)
	order := compareVersions(theirs, ours)
	// An identical copy from an earlier life would expire before our next refresh.
	const slack = 30
	expiresEarly := order == 0 && int(theirs.Lifetime)+slack < int(ours.Lifetime) &&
		int(theirs.Lifetime) < int(clock.SecondsUntil(l.refreshAt, in.now))+slack
	if order <= 0 && !confused(theirs, ours) && !expiresEarly {
		return false
	}
	if !own.reissue {
		in.countDispute(c, l, theirs)
		own.suspended = clock.Latest(own.suspended, in.contest(l, theirs.ID))
	}
	own.sequence = max(own.sequence, theirs.Sequence)
	own.reissue = true
	l.stale = true
	return true
}

func (in *Instance) countDispute(c *circuit, l *level, theirs packet.LSPEntry) {
	if theirs.Purged() {
		l.counters.OwnLSPPurges++
		in.notifyLSP(c, l, LSPEvent{Kind: OwnLSPPurged, Version: theirs})
	} else {
		l.counters.SequencesSkipped++
		in.notifyLSP(c, l, LSPEvent{Kind: SequenceSkipped, Version: theirs})
	}
}
