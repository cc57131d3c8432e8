package isis

import (
	"bytes"
	"cmp"
	"time"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

const (
	// zeroAgeLifetime is how long a purge is remembered (ISO 10589 7.3.16.4).
	zeroAgeLifetime = 60 * time.Second
	// verifyInterval is how often the checksums in memory are checked (ISO 10589 7.3.18).
	verifyInterval = 15 * time.Minute
)

// compareVersions is positive if a is the newer (ISO 10589 7.3.16).
func compareVersions(a, b packet.LSPEntry) int {
	switch {
	case a.Sequence != b.Sequence:
		return cmp.Compare(a.Sequence, b.Sequence)
	case a.Purged() == b.Purged():
		return 0
	case a.Purged():
		return 1
	}
	return -1
}

// confused reports two different LSPs under one sequence number (ISO 10589 7.3.16.2).
func confused(a, b packet.LSPEntry) bool {
	return a.Sequence == b.Sequence && !a.Purged() && !b.Purged() && a.Checksum != b.Checksum
}

func sameContent(a, b packet.RawLSP) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return a.Flags() == b.Flags() && bytes.Equal(a.UnsignedBody(), b.UnsignedBody())
}

// install measures and stores an LSP that we have built.
func (in *Instance) install(l *level, lsp packet.RawLSP, from *circuit) {
	l.size = l.sizeWith(lsp.Entry().ID, sizeOf(lsp, lsp.TLVs()))
	in.store(l, lsp, from)
}

// store keeps a newer LSP and floods it everywhere but where it came from.
func (in *Instance) store(l *level, lsp packet.RawLSP, from *circuit) {
	summary := lsp.Entry()
	lifetime := time.Duration(summary.Lifetime) * time.Second
	before := isisdata.Live(l.db.Get(summary.ID))
	if summary.Purged() {
		lifetime = zeroAgeLifetime
	} else {
		// RFC 7987 2: no checksum covers the lifetime, so a short one may be corrupt.
		lifetime = max(lifetime, in.config.LSPLifetime)
	}
	l.db.Put(summary.ID, lsp, in.now.Add(lifetime))
	after := isisdata.Live(l.db.Get(summary.ID))
	refresh := sameContent(before, after)
	in.lspLog.Add(LSPChange{l.number, summary, in.now, refresh})
	if !refresh {
		l.changed[summary.ID] = after
		in.scheduleSPF()
		in.cause[l.number].AddTrigger(Trigger{summary})
		in.abandonPlanners(l, before, after)
	}
	for _, c := range in.circuits {
		if c.relays(from) && c.floods(l.number) {
			c.flooding[l.number].send(summary.ID)
		}
	}
}

// remove forgets an LSP, and that it was to be sent.
func (in *Instance) remove(l *level, id packet.LSPID) {
	l.size = l.sizeWith(id, Size{})
	l.db.Delete(id)
	for _, c := range in.circuits {
		c.flooding[l.number].queue.Remove(id)
	}
}

// purge withdraws a version from the whole network, leaving only its header (ISO 10589 7.3.16.4).
func (in *Instance) purge(l *level, version packet.LSPEntry) {
	in.install(l, in.buildPurge(l, version, packet.PurgeOriginator{in.systemID}), nil)
}

func (in *Instance) buildPurge(l *level, version packet.LSPEntry, by packet.PurgeOriginator) packet.RawLSP {
	version.Lifetime = 0
	version.Checksum = 0
	var tlvs packet.TLVs
	if in.config.NamePurges {
		tlvs = (packet.TLVs{by})
		if in.config.Hostname != "" {
			tlvs = append(tlvs, packet.Hostname(in.config.Hostname))
		}
	}
	return in.buildLSP(l, version, content{in.typeFlags(), tlvs.Encode()})
}

// verify replaces LSPs that have been damaged in memory: our own afresh, and others' from the neighbours.
func (in *Instance) verify(l *level) (wake time.Time) {
	if l.verifyAt.After(in.now) {
		return l.verifyAt
	}
	for _, id := range l.db.Keys() {
		if l.db.Get(id).Value.ChecksumValid() {
			continue
		}
		in.remove(l, id)
		l.counters.CorruptedLSPs++
		l.changed[id], l.stale = nil, true
		in.scheduleSPF()
		in.Log.Error("an LSP was damaged in memory", "lsp", id, "level", l.number)
		in.notifyLSP(nil, l, LSPEvent{Kind: LSPCorrupted, Version: packet.LSPEntry{ID: id}})
		in.askForMissing(l)
	}
	l.verifyAt = in.now.Add(verifyInterval)
	return l.verifyAt
}

// age purges LSPs that have run out, and forgets old purges.
func (in *Instance) age(l *level) (wake time.Time) {
	for record := l.db.Oldest(); record != nil; record = l.db.Oldest() {
		switch {
		case record.Deadline.After(in.now):
			return record.Deadline
		case isisdata.Live(record) == nil:
			in.remove(l, record.Key)
		default:
			in.purge(l, record.Value.Entry())
		}
	}
	return time.Time{}
}

// forget empties a level that no longer runs.
func (in *Instance) forget(l *level) {
	for _, id := range l.db.Keys() {
		l.changed[id] = nil
		in.remove(l, id)
	}
	l.origination = newOrigination()
	l.waiting = waiting{}
}
