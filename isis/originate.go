package isis

import (
	"bytes"
	"maps"
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// origination is the state of our own LSPs at one level.
type origination struct {
	own       map[packet.LSPID]*ownLSP
	key       keychain.Key // that they are signed with
	stale     bool         // what they should say may have changed
	throttle  lsdb.Throttle
	refreshAt time.Time
	resumeAt  time.Time // the earliest end of a suspension

	layouts map[packet.NodeID]layout
	leftOut []netip.Prefix // those that did not fit
	dispute dispute
}

type ownLSP struct {
	sequence  uint32    // the highest sent or seen
	reissue   bool      // the network holds a copy that must be replaced
	suspended time.Time // in a dispute, no version is issued before this
}

// content is what one of our LSPs should say.
type content struct {
	flags packet.LSPFlags
	body  []byte
}

func newOrigination() origination {
	return origination{own: map[packet.LSPID]*ownLSP{}, throttle: lsdb.Throttle{Min: 20 * time.Millisecond, Max: time.Second}}
}

// originate brings our LSPs in line with what they should say (ISO 10589 7.3.5 to 7.3.7).
func (in *Instance) originate(l *level) (wake time.Time) {
	if !in.runs(l.number) || in.restart.phase.Frozen() {
		return time.Time{}
	}
	if !l.refreshAt.After(in.now) {
		for _, own := range l.own {
			own.reissue = true
		}
		l.stale = true
		l.refreshAt = in.now.Add(clock.Jitter(in.Random, in.config.LSPRefresh))
	}
	if clock.Due(l.resumeAt, in.now) {
		l.stale = true
		l.resumeAt = time.Time{}
	}
	if l.stale && l.throttle.Ready().After(in.now) {
		return l.throttle.Ready()
	}
	if l.stale {
		l.stale = false
		if in.reconcile(l, in.describe(l)) {
			l.throttle.Used(in.now)
		}
	}
	return clock.Earliest(l.refreshAt, l.resumeAt)
}

func (in *Instance) reconcile(l *level, wanted map[packet.LSPID]content) (changed bool) {
	for _, id := range slices.Sorted(maps.Keys(wanted)) {
		changed = in.issue(l, id, wanted[id]) || changed
	}
	for _, id := range slices.Sorted(maps.Keys(l.own)) {
		if _, keep := wanted[id]; !keep {
			in.retire(l, id)
			changed = true
		}
	}
	return changed
}

// retire purges one of our LSPs.
func (in *Instance) retire(l *level, id packet.LSPID) {
	in.purge(l, packet.LSPEntry{ID: id, Sequence: l.own[id].sequence})
	delete(l.own, id)
}

// issue sends a new version of one LSP if it needs one.
func (in *Instance) issue(l *level, id packet.LSPID, want content) (changed bool) {
	own := l.own[id]
	stored := l.db.Get(id)
	if own == nil {
		own = &ownLSP{}
		l.own[id] = own
	}
	if own.suspended.After(in.now) {
		l.resumeAt = clock.Earliest(l.resumeAt, own.suspended)
		return false
	}
	if lsp := isisdata.Live(stored); lsp != nil && !own.reissue && lsp.Flags() == want.flags && bytes.Equal(lsp.UnsignedBody(), want.body) {
		return false
	}
	if stored != nil {
		own.sequence = max(own.sequence, stored.Value.Entry().Sequence)
	}
	if own.sequence == math.MaxUint32 {
		in.exhaust(l, id)
		return false
	}
	own.sequence = own.sequence + 1
	own.reissue = false
	version := packet.LSPEntry{ID: id, Sequence: own.sequence, Lifetime: uint16(in.config.LSPLifetime / time.Second)}
	in.install(l, in.buildLSP(l, version, want), nil)
	in.notifyLSP(nil, l, LSPEvent{Kind: LSPGenerated, Version: version})
	return true
}

func (in *Instance) buildLSP(l *level, version packet.LSPEntry, c content) packet.RawLSP {
	lsp := packet.BuildLSP(in.header(packet.L1LSP.AtLevel(l.number)), version, c.flags, c.body)
	return packet.Authenticator{Keys: in.config.Keys[l.number]}.Sign(lsp, in.now)
}

// withdraw purges our LSPs at once, before the router gives up its system ID.
func (in *Instance) withdraw() {
	for _, l := range in.levels[packet.Level1:] {
		for _, id := range slices.Sorted(maps.Keys(l.own)) {
			in.retire(l, id)
			for _, c := range in.circuits {
				if c.floods(l.number) {
					in.sendLSP(c, l, l.db.Get(id))
				}
			}
		}
	}
}

// reconsider has what our LSPs say worked out again, at both levels.
func (in *Instance) reconsider() {
	for _, number := range bothLevels {
		in.levels[number].stale = true
	}
}
