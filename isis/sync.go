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

// psnpDelay is how long acknowledgements and requests gather. It is well inside any neighbour's retransmission interval.
const psnpDelay = 50 * time.Millisecond

// lastLSPID ends the range of the last CSNP of a complete set.
const lastLSPID packet.LSPID = math.MaxUint64

// startSync begins to bring the databases on a circuit in step, as when an adjacency comes up (ISO 10589 7.3.17).
func (in *instance) startSync(c *circuit, l *level) {
	f := &c.flooding[l.number]
	f.csnpAt = in.now
	if !c.config.PointToPoint || c.config.Mesh.State == isisdata.MeshBlocked { // RFC 2973 2
		return
	}

	// The standard sets every SRM flag. We delay the LSPs by a retransmission
	// interval, in which the neighbour's CSNPs can clear the flags of those that it has.
	for _, id := range l.db.Keys() {
		f.srm.Await(id, in.now.Add(c.config.RetransmitInterval))
	}
	f.owed.AddOld()
}

// forceCSNPs has CSNPs sent now, even on a LAN whose DIS we are not.
func (f *flooding) forceCSNPs(now time.Time) {
	f.csnpAt = now
	f.csnpForced = true
}

// requestMissingLSPs sends CSNPs on every circuit, so that the neighbours send whatever those do not list.
func (in *instance) requestMissingLSPs(l *level) {
	for _, c := range in.circuits {
		if c.adjacentAt(l.number) {
			c.flooding[l.number].forceCSNPs(in.now)
		}
	}
}

// setSSN has a version listed in the next PSNP. The neighbour's own version acknowledges its LSP,
// and an older one requests it.
func (f *flooding) setSSN(version packet.LSPEntry, now time.Time) {
	if f.ssn == nil {
		f.ssn = map[packet.LSPID]packet.LSPEntry{}
	}
	f.ssn[version.ID] = version
	if f.psnpAt.IsZero() {
		f.psnpAt = now.Add(psnpDelay)
	}
}

// acknowledge sets the SSN flag for an LSP that has come. Once lspsPerPSNP have come they are
// acknowledged without delay, which reopens the neighbour's window (RFC 9681 5.1).
func (in *instance) acknowledge(c *circuit, l *level, version packet.LSPEntry) {
	f := &c.flooding[l.number]
	f.setSSN(version, in.now)
	f.unacknowledged = append(f.unacknowledged, version.ID)
	if len(f.unacknowledged) >= lspsPerPSNP {
		in.sendPSNPsFor(c, l, f.unacknowledged)
	}
}

// receiveSNP handles a CSNP or PSNP that has passed the acceptance tests. The steps are those of ISO 10589 7.3.15.2.
func (in *instance) receiveSNP(c *circuit, from *adjacency, snp *packet.SNP) {
	l := in.levels[snp.Type.Level()]
	f := &c.flooding[l.number]
	if !snp.Complete() {
		from.flow.update(snp.TLVs)
		if !c.config.PointToPoint && !c.dis[l.number].isUs {
			return // (a) 3: on a LAN only the DIS answers requests
		}
	}

	// (b)
	listed := map[packet.LSPID]bool{}
	for _, theirs := range packet.Joined[packet.LSPEntries](snp.TLVs) {
		listed[theirs.ID] = true
		in.receiveSNPEntry(c, l, theirs)
	}
	if f.srm.Len() == 0 {
		f.congestion = congestion{}
	}
	if !snp.Complete() {
		return
	}

	f.heardCSNP = true
	in.recordCSNPForRestart(c, from, snp)

	// (c): the neighbour lacks whatever a CSNP leaves out of its range.
	for _, id := range l.db.Between(snp.First, snp.Last) {
		if !listed[id] && l.liveLSP(id) != nil {
			f.setSRM(id)
		}
	}
	if !c.config.PointToPoint {
		in.noteWhetherDISHasOurLSP(f, snp)
	}
}

// receiveSNPEntry compares a version that a neighbour lists with the stored one (ISO 10589 7.3.15.2 (b)).
func (in *instance) receiveSNPEntry(c *circuit, l *level, theirs packet.LSPEntry) {
	f := &c.flooding[l.number]
	stored := l.db.Get(theirs.ID)
	if stored == nil {
		if !theirs.Purged() && theirs.Sequence != 0 && theirs.Checksum != 0 { // (b) 5
			request := theirs
			request.Sequence = 0
			f.setSSN(request, in.now)
		}
		return
	}

	ours := isisdata.Summarize(stored, in.now)
	order := compareVersions(theirs, ours)
	switch {
	case in.mustSupersede(l, theirs):
		in.supersede(c, l, theirs)
	case order == older || confused(theirs, ours): // (b) 3
		f.setSRM(theirs.ID)
	case order == newer: // (b) 4
		f.clearSRM(theirs.ID)
		f.setSSN(ours, in.now)
	case c.config.PointToPoint: // (b) 2: this is an acknowledgement
		f.clearSRM(theirs.ID)
	}
}

// newSNP returns an SNP of ours without entries, and how many it has room for.
func (in *instance) newSNP(t packet.Type) (snp *packet.SNP, capacity int) {
	snp = &packet.SNP{Header: in.header(t), Source: routerNode(in.systemID)}
	return snp, t.MaxEntries(in.config.Room())
}

// sendPSNPs lists every LSP whose SSN flag is set, once psnpDelay has passed (ISO 10589 7.3.15.4).
// It returns when that will be, or zero if no flag is left.
func (in *instance) sendPSNPs(c *circuit, l *level) (wake time.Time) {
	f := &c.flooding[l.number]
	if !clock.Due(f.psnpAt, in.now) {
		return f.psnpAt
	}
	in.sendPSNPsFor(c, l, slices.Collect(maps.Keys(f.ssn)))
	f.ssn = nil
	f.psnpAt = time.Time{}
	return time.Time{}
}

// sendPSNPsFor lists those of some LSPs whose SSN flags are still set, and clears the flags.
// It sorts ids, because entries must be in order (ISO 10589 9.12).
func (in *instance) sendPSNPsFor(c *circuit, l *level, ids []packet.LSPID) {
	f := &c.flooding[l.number]
	slices.Sort(ids)
	entries := make(packet.LSPEntries, 0, len(ids))
	for _, id := range ids {
		if version, set := f.ssn[id]; set {
			entries = append(entries, version)
			delete(f.ssn, id)
		}
	}

	psnp, capacity := in.newSNP(packet.L1PSNP.AtLevel(l.number))
	for chunk := range slices.Chunk(entries, capacity) {
		psnp.SetEntries(chunk)
		in.send(c, psnp.Type, psnp.Encode())
	}
	f.unacknowledged = f.unacknowledged[:0]
}

// sendCSNPs describes the database if that is due, and returns when it next is. A point-to-point circuit does so
// once. The DIS does so periodically (ISO 10589 7.3.15.3), as does a circuit whose mesh group holds LSPs back (RFC 2973 2).
func (in *instance) sendCSNPs(c *circuit, l *level) (wake time.Time) {
	f := &c.flooding[l.number]
	if !clock.Due(f.csnpAt, in.now) {
		return f.csnpAt
	}

	f.csnpAt = time.Time{}
	periodic := c.dis[l.number].isUs || c.config.Mesh.State != isisdata.MeshInactive
	if periodic {
		f.csnpAt = in.now.Add(clock.Jitter(in.Random, c.config.CSNPInterval))
	}
	if periodic || c.config.PointToPoint || f.csnpForced {
		f.csnpForced = false
		in.sendCompleteSetOfCSNPs(c, l)
	}
	return f.csnpAt
}

// sendCompleteSetOfCSNPs lists the whole database, in CSNPs whose ranges together cover every LSP ID.
func (in *instance) sendCompleteSetOfCSNPs(c *circuit, l *level) {
	csnp, capacity := in.newSNP(packet.L1CSNP.AtLevel(l.number))
	remaining := l.db.Keys()
	for csnp.Last != lastLSPID {
		ids := atMost(remaining, capacity)
		remaining = remaining[len(ids):]
		entries := make(packet.LSPEntries, len(ids))
		for i, id := range ids {
			entries[i] = isisdata.Summarize(l.db.Get(id), in.now)
		}

		csnp.Last = lastLSPID
		if len(remaining) > 0 {
			csnp.Last = ids[len(ids)-1]
		}
		csnp.SetEntries(entries)
		in.send(c, csnp.Type, csnp.Encode())
		csnp.First = csnp.Last + 1
	}
}
