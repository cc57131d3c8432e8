package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// flooding is the state of one level's update process on one circuit. ISO 10589 7.3.15 describes it as two flags
// for each LSP: SRM, which means that the LSP is to be sent, and SSN, which means that it is to be listed in a PSNP.
type flooding struct {
	srm lsdb.Queue[packet.LSPID]
	ssn map[packet.LSPID]packet.LSPEntry // each with the version to list

	unacknowledged []packet.LSPID // the LSPs that have come since the last PSNP
	congestion     congestion
	stall          igp.Stall // of LSPs that the neighbour, or on a LAN the DIS, does not take
	psnpAt         time.Time
	csnpAt         time.Time
	csnpForced     bool // the next CSNPs are sent even if we are not the DIS
	heardCSNP      bool
	owed           igp.Unacknowledged // what is kept of the SRM flags
}

// setSRM has an LSP sent. It clears the SSN flag, since the LSP itself says more than a PSNP would.
func (f *flooding) setSRM(id packet.LSPID) {
	f.setSRMOfNew(id)
	f.owed.AddOld()
}

// setSRMOfNew is setSRM for an LSP that has just been stored.
func (f *flooding) setSRMOfNew(id packet.LSPID) {
	f.srm.Add(id)
	delete(f.ssn, id)
}

// clearSRM stops an LSP from being sent, because the neighbour has shown that it has this version or a newer one.
func (f *flooding) clearSRM(id packet.LSPID) {
	if f.srm.Has(id) {
		f.srm.Remove(id)
		f.stall = igp.Stall{}
	}
}

// floodsFrom reports whether the circuit passes on a new LSP that came over another, or from us if that is nil.
// Mesh groups hold some back (RFC 2973 2).
func (c *circuit) floodsFrom(from *circuit) bool {
	mesh := c.config.Mesh
	sameGroup := mesh.State == isisdata.MeshSet && from != nil && from.config.Mesh == mesh
	return c != from && mesh.State != isisdata.MeshBlocked && !sameGroup
}

// receiveLSP handles an LSP that has passed the acceptance tests. The steps are those of ISO 10589 7.3.15.1.
func (in *instance) receiveLSP(c *circuit, from *adjacency, lsp *packet.LSP) {
	l := in.levels[lsp.Type.Level()]
	f := &c.flooding[l.number]
	theirs := lsp.LSPEntry
	delete(l.awaited, lsp.ID)
	in.notifyLSP(c, l, isisdata.LSPEvent{Kind: isisdata.LSPReceived, Version: theirs, From: from.SystemID})

	stored := l.db.Get(lsp.ID)
	var ours packet.LSPEntry
	order := newer
	if stored != nil {
		ours = isisdata.Summarize(stored, in.now)
		order = compareVersions(theirs, ours)
	}
	// During a graceful restart the LSPs of our earlier run are stored like any others (RFC 8706 3.4.1.1).
	inOurName := !theirs.Purged() && lsp.ID.Node().System == in.systemID && !in.restart.phase.Frozen()

	switch {
	case order == older: // (e) 3
		f.setSRM(lsp.ID)
		return
	case in.mustSupersede(l, theirs): // (d)
		in.supersede(c, l, theirs)
		l.identifyOtherOriginator(lsp)
	case confused(theirs, ours): // 7.3.16.2: its originator will answer the purge with a higher sequence number
		in.purge(l, ours)
		return
	case order == same: // (e) 2
	case theirs.Purged() && stored == nil: // 7.3.16.4 (a): the purge is acknowledged, and not kept
	case theirs.Sequence == 0: // 7.3.15: this number stands for the lack of an LSP, and is never flooded
	case inOurName: // (c)
		if purged := in.purgeStray(l, theirs); purged {
			return
		}
		in.acceptLSP(c, from, l, lsp)
	default: // (e) 1
		in.acceptLSP(c, from, l, lsp)
	}

	// The neighbour has this version, so we need not send ours. Only on a point-to-point circuit is it acknowledged.
	f.clearSRM(lsp.ID)
	if c.config.PointToPoint {
		in.acknowledge(c, l, theirs)
	} else {
		delete(f.ssn, lsp.ID)
	}
}

// acceptLSP stores and floods a newer LSP, or enters the waiting state if the database has no room for it.
func (in *instance) acceptLSP(c *circuit, from *adjacency, l *level, lsp *packet.LSP) {
	size := l.sizeAfter(lsp.ID, sizeOf(lsp.Raw, lsp.TLVs))
	fits := withinLimits(in.config.Limits, l.size, size)
	if !fits && !lsp.Purged() {
		in.enterWaitingState(l)
		return
	}
	in.reportLSPFaults(c, from, l, lsp)

	// A purge is never refused. One that does not fit is built again without its body.
	originator := packet.PurgeOriginator{in.systemID, from.SystemID}
	if !fits {
		in.measureAndInstall(l, in.buildPurge(l, lsp.LSPEntry, originator), c)
		return
	}
	if named := in.addOriginator(l, lsp, originator); named != nil {
		in.measureAndInstall(l, named, c)
		return
	}

	l.size = size
	in.install(l, slices.Clone(lsp.Raw), c)
}

// sendFlooding sends the LSPs and SNPs that are due on a circuit, and returns when more will be.
func (in *instance) sendFlooding(c *circuit) (wake time.Time) {
	for _, number := range bothLevels {
		if !c.adjacentAt(number) {
			continue
		}
		l := in.levels[number]
		csnpAt := in.sendCSNPs(c, l)
		lspAt := in.sendLSPs(c, l)
		psnpAt := in.sendPSNPs(c, l)
		wake = clock.Earliest(wake, csnpAt, lspAt, psnpAt)
	}
	return wake
}

// sendLSPs sends the LSPs whose SRM flags are set, as fast as flow control allows (ISO 10589 7.3.15.5).
// It returns when to go on, or zero if nothing is left.
func (in *instance) sendLSPs(c *circuit, l *level) (wake time.Time) {
	f := &c.flooding[l.number]
	flow := c.flowParameters(l.number)
	f.srm.Window = flow.window

	for c.pacer.Allows(in.now, flow.Pace) {
		id, ackWasDue, found := f.srm.Next(in.now)
		if !found {
			break
		}
		if isRetransmission := !ackWasDue.IsZero(); isRetransmission {
			sentAt := ackWasDue.Add(-c.config.RetransmitInterval)
			f.congestion.noteLoss(sentAt, in.now, flow.Pace)
			f.stall.Note(in.now)
			flow = c.flowParameters(l.number)
		}
		if sent := in.sendLSP(c, l, l.db.Get(id)); !sent {
			continue
		}

		c.pacer.Spend(in.now, flow.Pace)
		// On a LAN nothing is acknowledged. The CSNPs of the DIS show what was lost.
		if c.config.PointToPoint {
			f.srm.Sent(id, in.now.Add(c.config.RetransmitInterval))
		}
	}

	if due, pending := f.srm.Due(); pending {
		return clock.Latest(due, c.pacer.Resume(flow.Pace))
	}
	if c.config.PointToPoint {
		f.stall = igp.Stall{}
	}
	return time.Time{}
}

// sendLSP sends one LSP with the lifetime that it has left, and reports whether it could. The record may be nil.
func (in *instance) sendLSP(c *circuit, l *level, record *isisdata.Record) (sent bool) {
	if record == nil {
		return false
	}
	if in.restart.phase.Frozen() && record.Key.Node().System == in.systemID {
		return false // RFC 8706 3.4.1.1: a restarting router does not flood its own LSPs
	}
	if size := len(record.Value); size > c.maxPDUSize() {
		in.Log.Warn("LSP is too large for the interface and is not flooded on it",
			"lsp", record.Key, "size", size, "interface", c.config.Name, "mtu", c.link.MTU)
		in.notifyLSP(c, l, isisdata.LSPEvent{Kind: isisdata.LSPTooLarge, Version: record.Value.Entry(), Size: size})
		return false
	}

	// ISO 10589 7.3.16.3: each hop takes at least a second off, so that no LSP circles for ever.
	lifetime := isisdata.Summarize(record, in.now).Lifetime
	if lifetime > 1 {
		lifetime--
	}
	in.send(c, packet.L1LSP.AtLevel(l.number), record.Value.WithLifetime(lifetime))
	return true
}
