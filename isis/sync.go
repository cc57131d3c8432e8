package isis

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// psnpDelay gathers acknowledgements, well inside a neighbour's retransmission interval.
const psnpDelay = 50 * time.Millisecond

// startSync brings a new neighbour's database in step with ours (ISO 10589 7.3.17).
func (in *Instance) startSync(c *circuit, l *level) {
	f := &c.flooding[l.number]
	f.csnpAt = in.now
	if c.config.PointToPoint {
		// Every LSP is owed, but the neighbour's CSNP gets its chance to say which are needed.
		for _, id := range l.db.Keys() {
			f.queue.Await(id, in.now.Add(c.config.RetransmitInterval))
		}
	}
}

// askForMissing sends CSNPs on every circuit, so that the neighbours send what they do not list.
func (in *Instance) askForMissing(l *level) {
	for _, c := range in.circuits {
		f := &c.flooding[l.number]
		if c.floods(l.number) {
			f.csnpAt, f.csnpOwed = in.now, true
		}
	}
}

// mention puts a version in the next PSNP: the same as the neighbour's
// acknowledges it, and an older one asks for theirs.
func (in *Instance) mention(c *circuit, l *level, version packet.LSPEntry) {
	f := &c.flooding[l.number]
	if f.pending == nil {
		f.pending = map[packet.LSPID]packet.LSPEntry{}
	}
	f.pending[version.ID] = version
	if f.psnpAt.IsZero() {
		f.psnpAt = in.now.Add(psnpDelay)
	}
}

// acknowledge mentions an LSP that has come. So many are acknowledged at once, to reopen the neighbour's window (RFC 9681 5.1).
func (in *Instance) acknowledge(c *circuit, l *level, version packet.LSPEntry) {
	f := &c.flooding[l.number]
	in.mention(c, l, version)
	f.received = append(f.received, version.ID)
	if len(f.received) >= lspsPerPSNP {
		in.sendMentions(c, l, f.received)
	}
}

// receiveSNP follows ISO 10589 7.3.15.2.
func (in *Instance) receiveSNP(c *circuit, from *adjacency, snp *packet.SNP) {
	l := in.levels[snp.Type.Level()]
	if !snp.Complete() {
		from.flow.hear(snp.TLVs)
	}
	if !snp.Complete() && !c.config.PointToPoint && !c.dis[l.number].won {
		return // (a) 3: requests on a LAN are for the DIS
	}
	listed := map[packet.LSPID]bool{}
	for _, theirs := range packet.Joined[packet.LSPEntries](snp.TLVs) {
		listed[theirs.ID] = true
		in.compareEntry(c, l, theirs)
	}
	if f := &c.flooding[l.number]; f.queue.Len() == 0 {
		f.congestion = congestion{}
	}
	if !snp.Complete() {
		return
	}
	c.flooding[l.number].heardCSNP = true
	in.hearCSNP(c, from, snp)
	for _, id := range l.db.Between(snp.First, snp.Last) { // (c)
		if !listed[id] && isisdata.Live(l.db.Get(id)) != nil {
			c.flooding[l.number].send(id)
		}
	}
}

func (in *Instance) compareEntry(c *circuit, l *level, theirs packet.LSPEntry) {
	f := &c.flooding[l.number]
	stored := l.db.Get(theirs.ID)
	if stored == nil {
		if !theirs.Purged() && theirs.Sequence != 0 && theirs.Checksum != 0 { // (b) 5
			theirs.Sequence = 0
			in.mention(c, l, theirs)
		}
		return
	}
	ours := Summarize(stored, in.now)
	switch order := compareVersions(theirs, ours); {
	case in.supersedeOwn(c, l, theirs):
	case order < 0 || confused(theirs, ours): // (b) 3
		f.send(theirs.ID)
	case order > 0: // (b) 4
		f.queue.Remove(theirs.ID)
		in.mention(c, l, ours)
	case c.config.PointToPoint: // (b) 2
		f.queue.Remove(theirs.ID)
	}
}

func (in *Instance) newSNP(t packet.Type) (snp *packet.SNP, capacity int) {
	return &packet.SNP{Header: in.header(t), Source: packet.NodeID{System: in.systemID}}, t.MaxEntries(in.config.Room())
}

// sendPSNPs follows ISO 10589 7.3.15.4.
func (in *Instance) sendPSNPs(c *circuit, l *level) (wake time.Time) {
	f := &c.flooding[l.number]
	if !clock.Due(f.psnpAt, in.now) {
		return f.psnpAt
	}
	in.sendMentions(c, l, slices.Collect(maps.Keys(f.pending)))
	f.pending = nil
	f.psnpAt = time.Time{}
	return time.Time{}
}

// sendMentions sends those of some LSPs that are still to be mentioned, in order (ISO 10589 9.12).
func (in *Instance) sendMentions(c *circuit, l *level, ids []packet.LSPID) {
	slices.Sort(ids)
	f := &c.flooding[l.number]
	entries := make(packet.LSPEntries, 0, len(ids))
	for _, id := range ids {
		if version, pending := f.pending[id]; pending {
			entries = append(entries, version)
			delete(f.pending, id)
		}
	}
	snp, capacity := in.newSNP(packet.L1PSNP.AtLevel(l.number))
	for some := range slices.Chunk(entries, capacity) {
		snp.SetEntries(some)
		in.send(c, snp.Type, snp.Encode())
	}
	f.received = f.received[:0]
}

// sendCSNPs describes the whole database: once on a point-to-point link, and
// periodically as the DIS (ISO 10589 7.3.15.3) or where a mesh group holds LSPs back (RFC 2973 2).
func (in *Instance) sendCSNPs(c *circuit, l *level) (wake time.Time) {
	f := &c.flooding[l.number]
	if !clock.Due(f.csnpAt, in.now) {
		return f.csnpAt
	}
	f.csnpAt = time.Time{}
	if c.dis[l.number].won || c.config.Mesh.State != MeshInactive {
		f.csnpAt = in.now.Add(clock.Jitter(in.Random, c.config.CSNPInterval))
	} else if !c.config.PointToPoint && !f.csnpOwed {
		return time.Time{}
	}
	f.csnpOwed = false
	snp, capacity := in.newSNP(packet.L1CSNP.AtLevel(l.number))
	for ids := l.db.Keys(); snp.Last != math.MaxUint64; snp.First = snp.Last + 1 {
		entries := make(packet.LSPEntries, min(len(ids), capacity))
		for i := range entries {
			entries[i] = Summarize(l.db.Get(ids[i]), in.now)
		}
		ids = ids[len(entries):]
		snp.Last = math.MaxUint64
		if len(ids) > 0 {
			snp.Last = entries[len(entries)-1].ID
		}
		snp.SetEntries(entries)
		in.send(c, snp.Type, snp.Encode())
	}
	return f.csnpAt
}
