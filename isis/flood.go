package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// send sets the SRM flag and clears the SSN flag.
func (f *flooding) send(id packet.LSPID) {
	f.queue.Add(id)
	delete(f.pending, id)
}

// relays reports whether the circuit floods a new LSP that came from another, or with nil from us (RFC 2973 2).
func (c *circuit) relays(from *circuit) bool {
	mesh := c.config.Mesh
	return c != from && mesh.State != MeshBlocked && (mesh.State != MeshSet || from == nil || from.config.Mesh != mesh)
}

// receiveLSP follows ISO 10589 7.3.15.1.
func (in *Instance) receiveLSP(c *circuit, from *adjacency, lsp *packet.LSP) {
	l := in.levels[lsp.Type.Level()]
	theirs := lsp.LSPEntry
	stored := l.db.Get(lsp.ID)
	delete(l.awaited, lsp.ID)
	in.notifyLSP(c, l, LSPEvent{Kind: LSPReceived, Version: theirs, From: from.SystemID})
	order := 1
	ours := packet.LSPEntry{}
	if stored != nil {
		ours = Summarize(stored, in.now)
		order = compareVersions(theirs, ours)
	}
	switch {
	case order < 0: // (e) 3
		c.flooding[l.number].send(lsp.ID)
		return
	case in.supersedeOwn(c, l, theirs): // (d)
		in.recognize(l, lsp)
	case confused(theirs, ours):
		in.purge(l, ours) // 7.3.16.2: its originator will answer with a higher number
		return
	case order == 0, theirs.Purged() && stored == nil: // (e) 2; 7.3.16.4 (a)
	case theirs.Sequence == 0: // 7.3.15: it stands for no LSP, and is never flooded
	case !theirs.Purged() && lsp.ID.Node().System == in.systemID && !in.restart.phase.Frozen() && in.disown(l, theirs): // (c)
		return
	default: // (e) 1
		in.accept(c, from, l, lsp)
	}
	c.flooding[l.number].queue.Remove(lsp.ID)
	if c.config.PointToPoint {
		in.acknowledge(c, l, theirs)
	} else {
		delete(c.flooding[l.number].pending, lsp.ID)
	}
}

// accept stores a newer LSP if there is room. A purge always has some.
func (in *Instance) accept(c *circuit, from *adjacency, l *level, lsp *packet.LSP) {
	size := l.sizeWith(lsp.ID, sizeOf(lsp.Raw, lsp.TLVs))
	fits := allows(in.config.Limits, l.size, size)
	if !fits && !lsp.Purged() {
		in.wait(l)
		return
	}
	in.inspect(c, from, l, lsp)
	if _, named := packet.First[packet.PurgeOriginator](lsp.TLVs); !fits || lsp.Purged() && in.config.NamePurges && !named {
		in.install(l, in.buildPurge(l, lsp.LSPEntry, packet.PurgeOriginator{in.systemID, from.SystemID}), c) // RFC 6232 3
	} else {
		l.size = size
		in.store(l, slices.Clone(lsp.Raw), c)
	}
}

// sendFlooding sends the LSPs and SNPs that are due on a circuit.
func (in *Instance) sendFlooding(c *circuit) (wake time.Time) {
	for _, number := range bothLevels {
		l := in.levels[number]
		if c.floods(number) {
			wake = clock.Earliest(wake, in.sendCSNPs(c, l), in.sendLSPs(c, l), in.sendPSNPs(c, l))
		}
	}
	return wake
}

// sendLSPs follows ISO 10589 7.3.15.5.
func (in *Instance) sendLSPs(c *circuit, l *level) (wake time.Time) {
	f := &c.flooding[l.number]
	flow := c.flow(l.number)
	for f.queue.Window = flow.window; c.pacer.Allows(in.now, flow.Pace); {
		id, overdue, due := f.queue.Next(in.now)
		if !due {
			break
		}
		if !overdue.IsZero() {
			f.congestion.lose(overdue.Add(-c.config.RetransmitInterval), in.now, flow.Pace)
			flow = c.flow(l.number)
		}
		if in.sendLSP(c, l, l.db.Get(id)) {
			c.pacer.Spend(in.now, flow.Pace)
			if c.config.PointToPoint {
				f.queue.Sent(id, in.now.Add(c.config.RetransmitInterval))
			}
		}
	}
	if due, pending := f.queue.Due(); pending {
		return clock.Latest(due, c.pacer.Resume(flow.Pace))
	}
	return time.Time{}
}

func (in *Instance) sendLSP(c *circuit, l *level, record *Record) (sent bool) {
	if record == nil || in.restart.phase.Frozen() && record.Key.Node().System == in.systemID { // RFC 8706 3.4.1.1
		return false
	}
	if len(record.Value) > c.pduSize() {
		in.Log.Warn("LSP is too large for the interface and is not flooded on it",
			"lsp", record.Key, "size", len(record.Value), "interface", c.config.Name, "mtu", c.link.MTU)
		in.notifyLSP(c, l, LSPEvent{Kind: LSPTooLarge, Version: record.Value.Entry(), Size: len(record.Value)})
		return false
	}
	// Each hop takes at least a second off, so that no LSP circles for ever (ISO 10589 7.3.16.3).
	lifetime := Summarize(record, in.now).Lifetime
	if lifetime > 1 {
		lifetime--
	}
	in.send(c, packet.L1LSP.AtLevel(l.number), record.Value.WithLifetime(lifetime))
	return true
}

// flooding is one level's update process on a circuit (ISO 10589 7.3.15).
type flooding struct {
	queue      lsdb.Queue[packet.LSPID]         // the SRM flags
	pending    map[packet.LSPID]packet.LSPEntry // the SSN flags: acknowledgements and requests
	received   []packet.LSPID                   // since the last PSNP
	congestion congestion
	psnpAt     time.Time
	csnpAt     time.Time
	csnpOwed   bool // though we may not be the DIS
	heardCSNP  bool
}
