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

// While our LSPs keep changing, the time between their versions doubles from the first of these to the second.
const (
	minGenerationInterval = 20 * time.Millisecond
	maxGenerationInterval = time.Second
)

// origination is the state of our own LSPs at one level, those of our pseudonodes included.
type origination struct {
	own           map[packet.LSPID]*ownLSP
	ownLSPsStale  bool           // what they should say may have changed
	stalePrefixes []netip.Prefix // or only what they should say of these
	staleLinks    bool           // or of the delays of our links
	signedWith    keychain.Key   // zero for no key
	throttle      lsdb.Throttle
	refreshAt     time.Time // when all of them get a new version, changed or not
	resumeAt      time.Time // the earliest ownLSP.heldUntil that a new version is waiting for

	layouts       map[packet.NodeID]layout
	packed        packing
	leftOut       []netip.Prefix // the prefixes that did not fit
	othersLeftOut int            // how many links, mappings and other entries did not
	duplicate     duplicateID
}

// ownLSP is one LSP that we originate.
type ownLSP struct {
	sequence  uint32    // the highest that we have sent or seen
	reissue   bool      // it needs a new version even if its content is unchanged
	heldUntil time.Time // no version is issued before this, because another router has our system ID
}

// lspContent is what one of our LSPs should say.
type lspContent struct {
	flags packet.LSPFlags
	body  []byte // the encoded TLVs, without authentication
}

// isIn reports whether an LSP, which may be nil, already has this content.
func (c lspContent) isIn(lsp packet.RawLSP) bool {
	return lsp != nil && lsp.Flags() == c.flags && bytes.Equal(lsp.UnsignedBody(), c.body)
}

func newOrigination() origination {
	return origination{
		own:      map[packet.LSPID]*ownLSP{},
		throttle: lsdb.Throttle{Min: minGenerationInterval, Max: maxGenerationInterval},
	}
}

// scheduleOrigination has the content of our LSPs worked out again, at both levels. Only those that differ are sent.
func (in *instance) scheduleOrigination() {
	for _, number := range bothLevels {
		in.levels[number].ownLSPsStale = true
	}
}

// originate issues the new versions of our LSPs that are due, and returns when it next has work.
func (in *instance) originate(l *level) (wake time.Time) {
	if !in.runs(l.number) || in.restart.phase.Frozen() || in.resuming {
		return time.Time{}
	}

	// ISO 10589 7.3.5: periodic generation.
	if !l.refreshAt.After(in.now) {
		for _, own := range l.own {
			own.reissue = true
		}
		l.ownLSPsStale = true
		l.refreshAt = in.now.Add(clock.Jitter(in.Random, in.config.LSPRefresh))
	}
	if clock.Due(l.resumeAt, in.now) {
		l.ownLSPsStale = true
		l.resumeAt = time.Time{}
	}

	// ISO 10589 7.3.6: event-driven generation.
	if l.ownLSPsStale || l.staleLinks || len(l.stalePrefixes) > 0 {
		if ready := l.throttle.Ready(); ready.After(in.now) {
			return ready
		}
		var changed, done bool
		if !l.ownLSPsStale {
			changed, done = in.updateStaleEntries(l)
		}
		l.ownLSPsStale = false
		l.staleLinks = false
		l.stalePrefixes = nil
		if !done {
			changed = in.updateOwnLSPs(l, in.wantedLSPs(l))
		}
		if changed {
			l.throttle.Used(in.now)
		}
	}
	return clock.Earliest(l.refreshAt, l.resumeAt)
}

// updateOwnLSPs issues the wanted LSPs and purges our others. It reports whether anything is flooded as a result.
func (in *instance) updateOwnLSPs(l *level, wanted map[packet.LSPID]lspContent) (changed bool) {
	for _, id := range slices.Sorted(maps.Keys(wanted)) {
		if issued := in.issueLSP(l, id, wanted[id]); issued {
			changed = true
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.own)) {
		if _, keep := wanted[id]; !keep {
			in.purgeOwnLSP(l, id)
			changed = true
		}
	}
	return changed
}

// issueLSP installs and floods a new version of one of our LSPs if it needs one, and reports whether it did.
func (in *instance) issueLSP(l *level, id packet.LSPID, content lspContent) (issued bool) {
	own := l.own[id]
	if own == nil {
		own = &ownLSP{}
		l.own[id] = own
	}
	if own.heldUntil.After(in.now) {
		l.resumeAt = clock.Earliest(l.resumeAt, own.heldUntil)
		return false
	}
	if !own.reissue && content.isIn(l.liveLSP(id)) {
		return false
	}

	// The database may hold a purge of this LSP, or a version from an earlier run.
	if stored := l.db.Get(id); stored != nil {
		own.sequence = max(own.sequence, stored.Value.Entry().Sequence)
	}
	if own.sequence == math.MaxUint32 {
		in.beginExhaustion(l, id)
		return false
	}
	own.sequence++
	own.reissue = false

	version := packet.LSPEntry{ID: id, Sequence: own.sequence, Lifetime: uint16(in.config.LSPLifetime / time.Second)}
	in.measureAndInstall(l, in.buildLSP(l, version, content), nil)
	in.notifyLSP(nil, l, isisdata.LSPEvent{Kind: isisdata.LSPGenerated, Version: version})
	return true
}

// buildLSP encodes and signs an LSP.
func (in *instance) buildLSP(l *level, version packet.LSPEntry, content lspContent) packet.RawLSP {
	header := in.header(packet.L1LSP.AtLevel(l.number))
	lsp := packet.BuildLSP(header, version, content.flags, content.body)
	return packet.Authenticator{Keys: in.config.Keys[l.number]}.Sign(lsp, in.now)
}

// purgeOwnLSP stops originating an LSP, and purges it.
func (in *instance) purgeOwnLSP(l *level, id packet.LSPID) {
	in.purge(l, packet.LSPEntry{ID: id, Sequence: l.own[id].sequence})
	delete(l.own, id)
}

// purgeOwnLSPsNow purges all our LSPs before the router gives up its system ID. The purges are
// sent at once and not queued, because the circuits are about to close.
func (in *instance) purgeOwnLSPsNow() {
	for _, number := range bothLevels {
		l := in.levels[number]
		for _, id := range slices.Sorted(maps.Keys(l.own)) {
			in.purgeOwnLSP(l, id)
			for _, c := range in.circuits {
				if c.adjacentAt(number) && c.floodsFrom(nil) {
					in.sendLSP(c, l, l.db.Get(id))
				}
			}
		}
	}
}
