package isis

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// exhaustion is the pause that follows when one of our LSPs has used the last sequence number. The instance is
// disabled until every copy of the LSP has aged out, and then starts again from one (ISO 10589 7.3.16.1).
type exhaustion struct {
	systemID packet.SystemID
	reason   string    // for the operator
	end      time.Time // zero unless the instance is pausing
}

func (x *exhaustion) active() bool { return !x.end.IsZero() }

// forbids reports whether the instance may not run under a system ID now. Under another it can start at once.
func (x *exhaustion) forbids(id packet.SystemID) bool { return x.active() && x.systemID == id }

// beginExhaustion is called in place of issuing an LSP that has no sequence number left.
// The next Poll disables the instance.
func (in *instance) beginExhaustion(l *level, id packet.LSPID) {
	pause := in.config.LSPLifetime + zeroAgeLifetime
	reason := fmt.Sprintf("the sequence numbers of %s are used up: IS-IS is off for %s, until every copy has gone", id, pause)
	in.exhaustion = exhaustion{systemID: in.systemID, reason: reason, end: in.now.Add(pause)}

	l.counters.MaxSequence++
	in.notifyLSP(nil, l, isisdata.LSPEvent{Kind: isisdata.SequenceExhausted, Version: packet.LSPEntry{ID: id}})
	in.Log.Error("sequence numbers are used up: IS-IS is off until every copy of the LSP has gone",
		"lsp", id, "level", l.number, "for", pause)
}

// mustPause reports whether the instance is still running, though its sequence numbers are used up.
func (in *instance) mustPause() bool {
	return in.idleReason == "" && in.exhaustion.forbids(in.systemID)
}

// pollExhaustion disables the instance at the start of the pause, and enables it at the end.
// It does both by configuring the instance again, since chooseSystemID knows of the pause.
func (in *instance) pollExhaustion() {
	switch {
	case clock.Due(in.exhaustion.end, in.now):
		in.exhaustion = exhaustion{}
		in.Log.Info("IS-IS starts again, with new sequence numbers")
		in.Configure(in.now, in.config, in.interfaces.Table())
	case in.mustPause():
		in.purgeOwnLSPsNow()
		in.Configure(in.now, in.config, in.interfaces.Table())
	}
}

// exhaustionWake returns when pollExhaustion next has work, or zero for never.
func (in *instance) exhaustionWake() time.Time {
	if in.mustPause() {
		return in.now
	}
	return in.exhaustion.end
}
