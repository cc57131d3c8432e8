package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// RFC 8706 has three timers for a router that starts or restarts. T1 repeats its request for help on each circuit,
// and is in reacquire.go. T2 bounds the wait for each level's database. T3 is when the first neighbour will give up
// on a restart. This file has those two, and the phases. helper.go has our part in the restarts of neighbours.

// t2Duration is the longest wait for the database (RFC 8706 3.1).
const t2Duration = 60 * time.Second

// restart is the state of the instance's own start or graceful restart.
type restart struct {
	phase  isisdata.Phase
	t2, t3 time.Time // when they expire
	// awaitNeighborsUntil bounds the wait for the neighbours that our old LSPs list.
	awaitNeighborsUntil time.Time
	// jobPending is set from the end of a restart until the job that replaces the kernel's old routes has been made.
	jobPending bool
	// plannedUntil is the end of the hold time that we ask for, once we have announced a restart.
	plannedUntil time.Time
}

// databaseSync is what a level still lacks of its neighbours' databases (RFC 8706 3.4).
type databaseSync struct {
	awaited     map[packet.LSPID]time.Time // each with the end of its lifetime; nil unless T2 runs
	firstExpiry time.Time                  // the earliest of those times
}

func (s *databaseSync) t2Running() bool { return s.awaited != nil }

// beginStartOrRestart is called when the instance takes on a system ID. It restarts if the kernel
// still has the routes of an earlier run, and the neighbours may still be waiting. Otherwise it starts.
func (in *instance) beginStartOrRestart() {
	config := in.config.Restart
	if !config.Enabled || in.resuming {
		return
	}
	in.restart = restart{phase: isisdata.Starting, t2: in.now.Add(t2Duration), jobPending: in.restart.jobPending}
	for _, number := range bothLevels {
		in.levels[number].databaseSync = databaseSync{awaited: map[packet.LSPID]time.Time{}}
	}

	earlierRun := in.Restart
	if earlierRun == nil {
		return
	}
	deadline := earlierRun.Since.Add(config.Interval)
	if !deadline.After(in.now) {
		return
	}

	in.restart.phase = isisdata.Restarting
	in.restart.t3 = deadline
	in.restart.awaitNeighborsUntil = in.now.Add(t1Limit)
	if in.config.MaxMetric != isisdata.Forever {
		in.maxMetric = maxMetricTimer{} // the timer is for a router that cannot forward yet, and this one can
	}
	in.Log.Info("graceful restart begins", "planned", earlierRun.Planned)
}

// pollRestart runs the three timers, moves on to the next phase when that is due, and returns when it next has work.
func (in *instance) pollRestart() (wake time.Time) {
	r := &in.restart
	if r.phase == isisdata.Running || r.phase == isisdata.Computing {
		return time.Time{}
	}
	for _, c := range in.circuits {
		wake = clock.Earliest(wake, in.pollT1(c))
	}

	allSynchronized := true
	for _, number := range bothLevels {
		l := in.levels[number]
		in.pollT2(l)
		allSynchronized = allSynchronized && !l.t2Running()
		wake = clock.Earliest(wake, l.firstExpiry)
	}

	switch {
	case allSynchronized && r.phase == isisdata.Restarting:
		in.enterPhase(isisdata.Computing)
		return time.Time{}
	case allSynchronized:
		in.enterPhase(isisdata.Running)
		return time.Time{}
	case clock.Due(r.t3, in.now):
		in.Log.Warn("graceful restart has run out of time: the overload bit is set until the database is whole")
		in.enterPhase(isisdata.Overdue)
	}

	if r.awaitNeighborsUntil.After(in.now) {
		wake = clock.Earliest(wake, r.awaitNeighborsUntil)
	}
	return clock.Earliest(wake, r.t2, r.t3)
}

// pollT2 ends a level's wait for its database, if that is whole or the time is up.
func (in *instance) pollT2(l *level) {
	l.stopAwaitingExpired(in.now)
	if l.t2Running() && (clock.Due(in.restart.t2, in.now) || in.synchronized(l)) {
		l.databaseSync = databaseSync{}
		l.ownLSPsStale = true
	}
}

// enterPhase moves on to a later phase. It does nothing if that is the phase already.
func (in *instance) enterPhase(phase isisdata.Phase) {
	r := &in.restart
	if r.phase == phase {
		return
	}
	restartEnds := r.phase.Frozen() && !phase.Frozen()
	r.phase = phase
	r.t3 = time.Time{}
	in.localChange = true
	for _, c := range in.circuits {
		c.triggerHellos()
	}

	if restartEnds {
		in.Log.Info("graceful restart ends")
		r.jobPending = true
		for _, number := range bothLevels {
			in.adoptOldLSPs(in.levels[number])
		}
	}

	// T1 and T2 outlive T3, and are cancelled by any other change of phase.
	if phase == isisdata.Overdue {
		return
	}
	for _, c := range in.circuits {
		c.requests = isisdata.PerLevel[restartRequest]{}
	}
	for _, number := range bothLevels {
		in.levels[number].databaseSync = databaseSync{}
	}
}

// awaitLSP records an LSP that a neighbour's first CSNPs list, unless we have no need of it (RFC 8706 3.4).
func (in *instance) awaitLSP(l *level, theirs packet.LSPEntry) {
	if !l.t2Running() || theirs.Purged() {
		return
	}
	if stored := l.db.Get(theirs.ID); stored != nil {
		// A starting router does not wait for the old copies of its own LSPs. It replaces them.
		if stored.Value.Entry().Sequence >= theirs.Sequence || l.own[theirs.ID] != nil {
			return
		}
	}
	if len(l.awaited) > in.config.Limits.LSPs {
		return // there would be no room for it
	}

	expiry := in.now.Add(seconds(theirs.Lifetime))
	l.awaited[theirs.ID] = expiry
	l.firstExpiry = clock.Earliest(l.firstExpiry, expiry)
}

// stopAwaitingExpired gives up on the LSPs whose lifetime has run out, since nobody will send them.
func (s *databaseSync) stopAwaitingExpired(now time.Time) {
	if !clock.Due(s.firstExpiry, now) {
		return
	}
	s.firstExpiry = time.Time{}
	for id, expiry := range s.awaited {
		if clock.Due(expiry, now) {
			delete(s.awaited, id)
		} else {
			s.firstExpiry = clock.Earliest(s.firstExpiry, expiry)
		}
	}
}

// synchronized reports whether a level's database is whole, so that its T2 can be cancelled (RFC 8706 3.4).
func (in *instance) synchronized(l *level) bool {
	if len(l.awaited) > 0 {
		return false
	}
	for _, c := range in.circuits {
		if c.adjacentAt(l.number) && !c.describedDatabase(l.number, in.now) {
			return false
		}
	}

	// Every neighbour so far has described its database. What remains is whether more neighbours are to be expected.
	if in.restart.phase == isisdata.Starting {
		return in.anyNeighborDescribedDatabase()
	}
	return !in.runs(l.number) ||
		in.aloneAt(l.number) ||
		clock.Due(in.restart.awaitNeighborsUntil, in.now) ||
		in.oldLinksAreBack(l)
}

// anyNeighborDescribedDatabase reports whether there is an adjacency, at either level, that has no more to tell.
func (in *instance) anyNeighborDescribedDatabase() bool {
	for _, c := range in.circuits {
		for _, number := range bothLevels {
			if c.adjacentAt(number) && c.describedDatabase(number, in.now) {
				return true
			}
		}
	}
	return false
}

// aloneAt reports whether a level has no adjacency, and no circuit on which T1 is still looking for one.
func (in *instance) aloneAt(number packet.Level) bool {
	for _, c := range in.circuits {
		looking := c.open && c.levels.Has(number) && !c.requestAt(number).cancelled
		if looking || c.adjacentAt(number) {
			return false
		}
	}
	return true
}

// oldLinksAreBack reports whether every link in the LSPs of our earlier run is advertised again, by both its ends.
//
// This test is our own. RFC 8706 would not wait for a neighbour that is slow to answer,
// and would wait on a circuit that never had a neighbour.
func (in *instance) oldLinksAreBack(l *level) bool {
	self := routerNode(in.systemID)
	if l.liveLSP(self.LSP(0)) == nil {
		return false
	}
	for _, t := range bothTopologies {
		unmatched := in.ownLinks(l.number, t)
		for _, old := range l.neighborsOf(self, t) {
			i := slices.IndexFunc(unmatched, func(link packet.Neighbor) bool { return link.ID == old })
			if i < 0 || !slices.Contains(l.neighborsOf(old, t), self) {
				return false
			}
			unmatched = slices.Delete(unmatched, i, i+1) // each of several parallel links must be back
		}
	}
	return true
}

// adoptOldLSPs takes over the LSPs of our earlier run. The next origination
// then either refreshes or purges each of them (RFC 8706 3.4.1.1).
func (in *instance) adoptOldLSPs(l *level) {
	l.layouts = map[packet.NodeID]layout{}
	l.packed = packing{}
	for _, id := range l.db.Keys() {
		node := id.Node()
		if node.System != in.systemID || l.liveLSP(id) == nil {
			continue
		}
		l.own[id] = &ownLSP{sequence: l.liveLSP(id).Entry().Sequence, reissue: true}
		if l.layouts[node] == nil {
			l.layouts[node] = readLayout(l.fragmentsOf(node))
		}
	}
}

// CanRestart reports whether graceful restart is on, and other routers may be forwarding through this one.
func (in *instance) CanRestart() bool {
	return in.config.Restart.Enabled && in.idleReason == "" && in.restart.phase != isisdata.Starting
}

// PrepareRestart tells the neighbours that the router is about to restart (RFC 8706 3.2.3).
func (in *instance) PrepareRestart(now time.Time) {
	in.now = now
	if in.restart.plannedUntil.IsZero() {
		in.restart.plannedUntil = now.Add(in.config.Restart.Interval)
	}
	for _, c := range in.circuits {
		c.triggerHellos()
	}
}

// ReadyToRestart reports whether every neighbour that supports restart signalling has answered PrepareRestart.
func (in *instance) ReadyToRestart() bool {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			if a.up && a.signalsRestart && !a.ackedOurPlan {
				return false
			}
		}
	}
	return true
}

// Restarting reports whether a graceful restart is under way, or the job that ends it is yet to be handed over.
// It is also true while the instance resumes.
func (in *instance) Restarting() bool {
	return in.restart.phase.Frozen() || in.restart.jobPending || in.resuming
}
