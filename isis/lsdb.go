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
	// verifyInterval is how often the checksums of the stored LSPs are checked (ISO 10589 7.3.18).
	verifyInterval = 15 * time.Minute
)

// versionOrder is how one version of an LSP compares with another.
type versionOrder int

const (
	older versionOrder = -1
	same  versionOrder = 0
	newer versionOrder = 1
)

// compareVersions says how a compares with b. The higher sequence number is the newer,
// and with equal numbers a purge is (ISO 10589 7.3.16).
func compareVersions(a, b packet.LSPEntry) versionOrder {
	switch {
	case a.Sequence != b.Sequence:
		return versionOrder(cmp.Compare(a.Sequence, b.Sequence))
	case a.Purged() == b.Purged():
		return same
	case a.Purged():
		return newer
	}
	return older
}

// confused reports whether two different LSPs have one sequence number, which ISO 10589 7.3.16.2 calls LSP confusion.
func confused(a, b packet.LSPEntry) bool {
	return a.Sequence == b.Sequence && !a.Purged() && !b.Purged() && a.Checksum != b.Checksum
}

// sameContent reports whether two versions of an LSP say the same, apart from their signatures. Either may be nil.
func sameContent(a, b packet.RawLSP) bool {
	if a == nil || b == nil {
		return a == nil && b == nil
	}
	return a.Flags() == b.Flags() && bytes.Equal(a.UnsignedBody(), b.UnsignedBody())
}

// liveLSP returns a stored LSP, or nil if it is absent or has been purged.
func (l *level) liveLSP(id packet.LSPID) packet.RawLSP { return isisdata.Live(l.db.Get(id)) }

// fragmentsOf returns the live LSPs of a router or LAN, in order.
func (l *level) fragmentsOf(node packet.NodeID) (fragments []packet.RawLSP) {
	for _, id := range l.db.Between(node.LSP(0), node.LSP(packet.LastFragment)) {
		if lsp := l.liveLSP(id); lsp != nil {
			fragments = append(fragments, lsp)
		}
	}
	return fragments
}

// neighborsOf returns the far end of each link that a router or LAN advertises in a topology.
func (l *level) neighborsOf(node packet.NodeID, t isisdata.Topology) (neighbors []packet.NodeID) {
	if node.Pseudonode != 0 {
		t = isisdata.Standard // RFC 5120 6: all topologies share the links of a pseudonode
	}
	for _, link := range readLinks(allTLVs(l.fragmentsOf(node)), t, nil) {
		neighbors = append(neighbors, isisdata.NodeID(link.To))
	}
	return neighbors
}

// measureAndInstall is install for an LSP that we have built, and that l.size does not yet count.
func (in *instance) measureAndInstall(l *level, lsp packet.RawLSP, from *circuit) {
	l.size = l.sizeAfter(lsp.Entry().ID, sizeOf(lsp, lsp.TLVs()))
	in.install(l, lsp, from)
}

// install stores a newer LSP, schedules SPF if its content has changed, and floods it on every circuit but the one
// that it came from, which is nil for our own. The caller must have brought l.size up to date.
func (in *instance) install(l *level, lsp packet.RawLSP, from *circuit) {
	version := lsp.Entry()
	before := l.liveLSP(version.ID)
	l.db.Put(version.ID, lsp, in.now.Add(in.storedLifetime(version)))
	in.noteUnkeptLSP(l, version.ID)
	after := l.liveLSP(version.ID)

	isRefresh := sameContent(before, after)
	in.lspLog.Add(isisdata.LSPChange{Level: l.number, Version: version, At: in.now, Refresh: isRefresh})
	if !isRefresh {
		l.changed[version.ID] = after
		in.scheduleSPF()
		in.spfCause[l.number].AddTrigger(isisdata.Trigger{LSPEntry: version})
		in.abortHelpOnChange(l, before, after)
	}

	for _, c := range in.circuits {
		switch {
		case c.floodsFrom(from) && c.adjacentAt(l.number):
			c.flooding[l.number].setSRMOfNew(version.ID)
		case from == nil:
			c.flooding[l.number].srm.Remove(version.ID) // RFC 2973 2, for a blocked circuit
		}
	}
}

// storedLifetime returns how long a version that has just arrived stays in the database as it is.
func (in *instance) storedLifetime(version packet.LSPEntry) time.Duration {
	if version.Purged() {
		return zeroAgeLifetime
	}
	// RFC 7987 2: no checksum covers the remaining lifetime, so a short one may be corrupt.
	return max(seconds(version.Lifetime), in.config.LSPLifetime)
}

// removeLSP deletes an LSP and its SRM flags, without telling the neighbours or the decision process.
func (in *instance) removeLSP(l *level, id packet.LSPID) {
	l.size = l.sizeAfter(id, isisdata.Size{})
	l.db.Delete(id)
	in.noteUnkeptLSP(l, id)
	for _, c := range in.circuits {
		c.flooding[l.number].srm.Remove(id)
	}
}

// purge withdraws a version of an LSP from the whole network, by flooding its header with a lifetime
// of zero (ISO 10589 7.3.16.4).
func (in *instance) purge(l *level, version packet.LSPEntry) {
	lsp := in.buildPurge(l, version, packet.PurgeOriginator{in.systemID})
	in.measureAndInstall(l, lsp, nil)
}

// buildPurge returns the purge of a version. If so configured, it says which router purged it (RFC 6232).
func (in *instance) buildPurge(l *level, version packet.LSPEntry, originator packet.PurgeOriginator) packet.RawLSP {
	version.Lifetime = 0
	version.Checksum = 0
	var tlvs packet.TLVs
	if in.config.NamePurges {
		tlvs = append(tlvs, originator)
		if in.config.Hostname != "" {
			tlvs = append(tlvs, packet.Hostname(in.config.Hostname))
		}
	}
	return in.buildLSP(l, version, lspContent{flags: in.isTypeFlags(), body: tlvs.Encode()})
}

func hasOriginator(tlvs packet.TLVs) bool { return tlvs.Has(packet.Code(packet.PurgeOriginator{})) }

// addOriginator returns a received purge that now says where it came from (RFC 6232 3), and has lost none of its
// TLVs (RFC 6233 3). It returns nil if the LSP is to be flooded as it is: it needs no originator, has no room for
// one, or has a signature that we have no key to replace.
func (in *instance) addOriginator(l *level, lsp *packet.LSP, originator packet.PurgeOriginator) packet.RawLSP {
	if !lsp.Purged() || !in.config.NamePurges || hasOriginator(lsp.TLVs) {
		return nil
	}
	if _, signed := packet.First[packet.Authentication](lsp.TLVs); signed && len(in.config.Keys[l.number]) == 0 {
		return nil
	}

	added := packet.TLVs{originator}
	if _, named := packet.First[packet.Hostname](lsp.TLVs); !named && in.config.Hostname != "" {
		added = append(added, packet.Hostname(in.config.Hostname))
	}
	version := lsp.LSPEntry
	version.Checksum = 0
	purge := in.buildLSP(l, version, lspContent{flags: lsp.Raw.Flags(), body: append(added.Encode(), lsp.Raw.UnsignedBody()...)})
	if len(purge) > in.config.LSPSize {
		return nil
	}
	return purge
}

// verifyChecksums looks, when that is due, for LSPs that have been damaged in memory (ISO 10589 7.3.18).
// It deletes only those: our own are then originated again, and the neighbours are asked for the others.
func (in *instance) verifyChecksums(l *level) (wake time.Time) {
	if l.verifyAt.After(in.now) {
		return l.verifyAt
	}
	for _, id := range l.db.Keys() {
		if l.db.Get(id).Value.ChecksumValid() {
			continue
		}
		l.counters.CorruptedLSPs++
		in.Log.Error("an LSP was damaged in memory", "lsp", id, "level", l.number)
		in.notifyLSP(nil, l, isisdata.LSPEvent{Kind: isisdata.LSPCorrupted, Version: packet.LSPEntry{ID: id}})

		in.removeLSP(l, id)
		l.changed[id] = nil
		l.ownLSPsStale = true
		in.scheduleSPF()
		in.requestMissingLSPs(l)
	}
	l.verifyAt = in.now.Add(verifyInterval)
	return l.verifyAt
}

// age purges the LSPs whose lifetime has run out, and deletes the purges that are older than
// zeroAgeLifetime (ISO 10589 7.3.16.4). It returns when it next has work.
func (in *instance) age(l *level) (wake time.Time) {
	for record := l.db.Oldest(); record != nil; record = l.db.Oldest() {
		version := record.Value.Entry()
		switch {
		case record.Deadline.After(in.now):
			return record.Deadline
		case version.Purged():
			in.removeLSP(l, record.Key)
		default:
			in.purge(l, version)
		}
	}
	return time.Time{}
}

// clearDatabase empties a level, without telling the neighbours.
func (in *instance) clearDatabase(l *level) {
	for _, id := range l.db.Keys() {
		l.changed[id] = nil
		in.removeLSP(l, id)
	}
	l.origination = newOrigination()
	l.waiting = waitingState{}
}
