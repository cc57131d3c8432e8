package isis

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
)

// exhaustion is the time out that follows an LSP's last sequence number. The instance is
// disabled until every copy has gone, and then starts again from one (ISO 10589 7.3.16.1).
type exhaustion struct {
	systemID packet.SystemID
	reason   string
	end      time.Time // zero while there are numbers left
}

func (x *exhaustion) bars(id packet.SystemID) bool { return !x.end.IsZero() && x.systemID == id }

// exhaust is called in place of issuing an LSP. The next Poll disables the instance.
func (in *Instance) exhaust(l *level, id packet.LSPID) {
	pause := in.config.LSPLifetime + zeroAgeLifetime
	reason := fmt.Sprintf("the sequence numbers of %s are used up: IS-IS is off for %s, until every copy has gone", id, pause)
	in.exhaustion = exhaustion{in.systemID, reason, in.now.Add(pause)}
	l.counters.MaxSequence++
	in.notifyLSP(nil, l, LSPEvent{Kind: SequenceExhausted, Version: packet.LSPEntry{ID: id}})
	in.Log.Error("sequence numbers are used up: IS-IS is off until every copy of the LSP has gone", "lsp", id, "level", l.number, "for", pause)
}

func (in *Instance) followExhaustion() {
	switch {
	case clock.Due(in.exhaustion.end, in.now):
		in.exhaustion = exhaustion{}
		in.Log.Info("IS-IS starts again, with new sequence numbers")
	case in.idle == "" && in.exhaustion.bars(in.systemID):
		in.withdraw()
	default:
		return
	}
	in.Configure(in.now, in.config, in.interfaces)
}

// exhaustionWake is when followExhaustion next has work.
func (in *Instance) exhaustionWake() time.Time {
	if in.idle == "" && in.exhaustion.bars(in.systemID) {
		return in.now
	}
	return in.exhaustion.end
}
