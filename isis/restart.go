package isis

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// t2 is the longest wait for the database (RFC 8706 3.1).
const t2 = 60 * time.Second

// restart is the instance's side of graceful restart. helper.go has the neighbours'.
type restart struct {
	phase    Phase
	t2, t3   time.Time
	patience time.Time // until when the neighbours in our old LSPs are waited for
	owesJob  bool      // the kernel's routes are still to be released
	planned  time.Time // the end of the hold time that we ask for, once a restart is announced
}

// acquisition is what a level still lacks of its neighbours' databases (RFC 8706 3.4).
type acquisition struct {
	awaited map[packet.LSPID]time.Time // with the end of each one's lifetime; nil unless T2 runs
	expiry  time.Time                  // the first of those
}

// begin is called when the instance takes on an identity. Only its first may have routes to keep.
func (in *Instance) begin() {
	inherited := in.Restart
	config := in.config.Restart
	if !config.Enabled {
		return
	}
	in.restart = restart{phase: Starting, t2: in.now.Add(t2), owesJob: in.restart.owesJob}
	for _, number := range bothLevels {
		in.levels[number].acquisition = acquisition{awaited: map[packet.LSPID]time.Time{}}
	}
	if inherited == nil || !inherited.Since.Add(config.Interval).After(in.now) {
		return
	}
	in.restart.phase = Restarting
	in.restart.t3 = inherited.Since.Add(config.Interval)
	in.restart.patience = in.now.Add(t1Limit)
	if in.config.MaxMetric != Forever {
		in.maxMetric = maxMetricTimer{} // it is for a router that has yet to learn to forward
	}
	in.Log.Info("graceful restart begins", "planned", inherited.Planned)
}

// advanceRestart runs T1, T2 and T3.
func (in *Instance) advanceRestart() (wake time.Time) {
	r := &in.restart
	if r.phase == Running || r.phase == Computing {
		return time.Time{}
	}
	for _, c := range in.circuits {
		wake = clock.Earliest(wake, in.advanceExchanges(c))
	}
	waiting := false
	for _, number := range bothLevels {
		l := in.levels[number]
		l.dropExpired(in.now)
		if l.awaited != nil && (clock.Due(r.t2, in.now) || in.synchronized(l)) {
			l.acquisition = acquisition{}
			l.stale = true
		}
		waiting = waiting || l.awaited != nil
		wake = clock.Earliest(wake, l.expiry)
	}
	switch {
	case !waiting && r.phase == Restarting:
		in.enter(Computing)
		return time.Time{}
	case !waiting:
		in.enter(Running)
		return time.Time{}
	case clock.Due(r.t3, in.now):
		in.Log.Warn("graceful restart has run out of time: the overload bit is set until the database is whole")
		in.enter(Overdue)
	}
	if r.patience.After(in.now) {
		wake = clock.Earliest(wake, r.patience)
	}
	return clock.Earliest(wake, r.t2, r.t3)
}

// enter moves on to a later phase.
func (in *Instance) enter(phase Phase) {
	r := &in.restart
	wasHolding := r.phase.Frozen()
	if r.phase == phase {
		return
	}
	r.phase = phase
	r.t3 = time.Time{}
	in.localChange = true
	if wasHolding && !r.phase.Frozen() {
		in.Log.Info("graceful restart ends")
		r.owesJob = true
		for _, number := range bothLevels {
			in.adopt(in.levels[number])
		}
	}
	for _, c := range in.circuits {
		in.helloSoon(c)
		if phase != Overdue {
			c.exchanges = PerLevel[exchange]{}
		}
	}
	if phase != Overdue {
		for _, number := range bothLevels {
			in.levels[number].acquisition = acquisition{}
		}
	}
}

// await records an LSP that a neighbour's first CSNPs list.
func (in *Instance) await(l *level, theirs packet.LSPEntry) {
	stored := l.db.Get(theirs.ID)
	// A starting router does not ask for its own LSPs: it replaces them.
	if l.awaited == nil || theirs.Purged() || stored != nil && (stored.Value.Entry().Sequence >= theirs.Sequence || l.own[theirs.ID] != nil) {
		return
	}
	if len(l.awaited) > in.config.Limits.LSPs {
		return // there would be no room for it
	}
	end := in.now.Add(time.Duration(theirs.Lifetime) * time.Second)
	l.awaited[theirs.ID] = end
	l.expiry = clock.Earliest(l.expiry, end)
}

func (a *acquisition) dropExpired(now time.Time) {
	if !clock.Due(a.expiry, now) {
		return
	}
	maps.DeleteFunc(a.awaited, func(_ packet.LSPID, end time.Time) bool { return clock.Due(end, now) })
	a.expiry = clock.Earliest(slices.Collect(maps.Values(a.awaited))...)
}

// synchronized reports whether a level's T2 can be cancelled (RFC 8706 3.4).
func (in *Instance) synchronized(l *level) bool {
	if len(l.awaited) > 0 {
		return false
	}
	var answered, silent, adjacent bool
	for _, c := range in.circuits {
		x := c.exchangeAt(l.number)
		if c.floods(l.number) && !x.settled(l.number, in.now) {
			return false
		}
		for _, number := range bothLevels {
			answered = answered || c.floods(number) && c.exchangeAt(number).settled(number, in.now)
		}
		silent = silent || c.open && c.levels.Has(l.number) && !x.over
		adjacent = adjacent || c.floods(l.number)
	}
	if in.restart.phase == Starting {
		return answered
	}
	return !in.runs(l.number) || !adjacent && !silent || clock.Due(in.restart.patience, in.now) || in.reunited(l)
}

// reunited reports whether every link in our old LSPs is back, at both its ends. The RFC
// would not wait for a neighbour that is slow to answer, and would wait for a link that never had one.
func (in *Instance) reunited(l *level) bool {
	self := packet.NodeID{System: in.systemID}
	if isisdata.Live(l.db.Get(self.LSP(0))) == nil {
		return false
	}
	for _, t := range bothTopologies {
		current := in.links(l.number, t)
		for _, old := range l.neighborsOf(self, t) {
			at := slices.IndexFunc(current, func(link packet.Neighbor) bool { return link.ID == old })
			if at < 0 || !slices.Contains(l.neighborsOf(old, t), self) {
				return false
			}
			current = slices.Delete(current, at, at+1)
		}
	}
	return true
}

// fragmentsOf returns the live LSPs of a router or LAN.
func (l *level) fragmentsOf(node packet.NodeID) (fragments []packet.RawLSP) {
	for _, id := range l.db.Between(node.LSP(0), node.LSP(packet.LastFragment)) {
		if lsp := isisdata.Live(l.db.Get(id)); lsp != nil {
			fragments = append(fragments, lsp)
		}
	}
	return fragments
}

func (l *level) neighborsOf(node packet.NodeID, t Topology) (neighbors []packet.NodeID) {
	if node.Pseudonode != 0 {
		t = Standard
	}
	for _, link := range readLinks(allTLVs(l.fragmentsOf(node)), t, nil) {
		neighbors = append(neighbors, NodeID(link.To))
	}
	return neighbors
}

// adopt takes over the LSPs of our earlier run: each is then either refreshed or purged (RFC 8706 3.4.1.1).
func (in *Instance) adopt(l *level) {
	l.layouts = map[packet.NodeID]layout{}
	for _, id := range l.db.Keys() {
		if node := id.Node(); node.System == in.systemID && isisdata.Live(l.db.Get(id)) != nil {
			l.own[id] = (&ownLSP{sequence: l.db.Get(id).Value.Entry().Sequence, reissue: true})
			if l.layouts[node] == nil {
				l.layouts[node] = readLayout(l.fragmentsOf(node))
			}
		}
	}
}

// CanRestart reports false if graceful restart is off, or nobody forwards through the router yet.
func (in *Instance) CanRestart() bool {
	return in.config.Restart.Enabled && in.idle == "" && in.restart.phase != Starting
}

// PrepareRestart tells the neighbours that the router is about to restart (RFC 8706 3.2.3).
func (in *Instance) PrepareRestart(now time.Time) {
	in.now = now
	in.restart.planned = cmp.Or(in.restart.planned, now.Add(in.config.Restart.Interval))
	for _, c := range in.circuits {
		in.helloSoon(c)
	}
}

// ReadyToRestart reports whether the neighbours that can have answered PrepareRestart.
func (in *Instance) ReadyToRestart() bool {
	return !slices.ContainsFunc(in.circuits, func(c *circuit) bool {
		return slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.Up && a.signals && !a.knowsPlan })
	})
}

// Restarting reports whether a graceful restart is under way, or the job that ends it is yet to be handed over.
func (in *Instance) Restarting() bool { return in.restart.phase.Frozen() || in.restart.owesJob }
