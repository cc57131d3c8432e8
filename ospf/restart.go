package ospf

import (
	"math"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/ospf/packet"
)

// After a crash nobody can acknowledge a grace LSA, so it is repeated for a while before the first hello (RFC 3623 5).
// BIRD computes within a second of getting one, and drops our routes if the adjacency is not full just then.
const announceTime, announceGap = 1500 * time.Millisecond, 500 * time.Millisecond

// restart is our side of RFC 3623 2. While its status is set, we originate nothing but grace LSAs.
type restart struct {
	RestartState
	since, end time.Time // of the grace period
	recovering bool      // the restart was before this run, not after it
	// verdict is what will end the recovery, once the routes have been computed: our summaries depend on them.
	verdict     verdict
	reviewAt    time.Time
	provisional bool // the last job was
}

// CompletesRestart reports whether a graceful restart ends well with this result.
func (d Derived) CompletesRestart() bool { return d.verdict.outcome == RestartCompleted }

// CanRestart reports whether graceful restart is on.
func (in *Instance) CanRestart() bool { return in.config.Restart.Enabled && in.idle == "" }

// PrepareRestart tells the neighbours that the router is about to restart (RFC 3623 2.1).
func (in *Instance) PrepareRestart(now time.Time) {
	in.now = now
	in.beginRestart(PlannedRestart, now)
	for _, c := range in.circuits {
		if c.open {
			in.originateGrace(c)
		}
	}
}

// ReadyToRestart reports whether the neighbours have answered PrepareRestart.
func (in *Instance) ReadyToRestart() bool {
	return !slices.ContainsFunc(in.circuits, func(c *circuit) bool {
		return slices.ContainsFunc(c.neighbors, func(n *neighbor) bool { return n.unacked.Has(in.graceKey(c)) })
	})
}

// Restarting reports whether a graceful restart is under way, or the job that ends it is yet to be handed over.
func (in *Instance) Restarting() bool { return in.restart.recovering || in.restart.provisional }

func (in *Instance) beginRestart(status RestartStatus, since time.Time) {
	r := &in.restart
	r.RestartState, r.since, r.end, r.verdict = RestartState{status, RestartInProgress}, since, since.Add(in.config.Restart.Interval), verdict{}
	r.reviewAt = time.Time{}
	in.Log.Info("restarting gracefully", "kind", status, "grace-period", r.end.Sub(in.now).Round(time.Second))
	in.notify(nil, RestartChange{r.RestartState, in.config.Restart.Interval})
}

// resumeRestart takes up the restart that this run is the end of, if there is one and the configuration allows it.
func (in *Instance) resumeRestart() {
	earlier := in.Restart
	config := in.config.Restart
	in.Restart = nil
	if earlier == nil || !config.Enabled || in.idle != "" || !earlier.Planned && !config.Unplanned {
		return
	}
	if in.now.Sub(earlier.Since) >= config.Interval {
		in.Log.Warn("the restart is not graceful: it took longer than restart-interval")
		in.restart.Outcome = RestartTimedOut
		in.notify(nil, RestartChange{in.restart.RestartState, config.Interval})
		return
	}
	status := UnplannedRestart
	if earlier.Planned {
		status = PlannedRestart
	}
	// From here on the wall clock, which the stored time is by, may be stepped.
	in.beginRestart(status, in.now.Add(min(0, earlier.Since.Sub(in.now))))
	in.restart.recovering = true
}

// endRestart follows RFC 3623 2.3. The grace LSAs are flushed like any others that are no longer wanted.
func (in *Instance) endRestart(v verdict) {
	if !in.restart.recovering {
		return
	}
	in.restart = restart{RestartState: RestartState{Outcome: v.outcome}, provisional: in.restart.provisional}
	in.localChange = true
	if v.outcome == RestartCompleted {
		in.Log.Info("the graceful restart is complete")
	} else {
		in.Log.Warn("the graceful restart ended early", "reason", v.reason)
	}
	in.notify(nil, RestartChange{in.restart.RestartState, in.config.Restart.Interval})
	for _, c := range in.circuits {
		c.retained = false
		c.electionDue = true
	}
}

// graceKey follows RFC 3623 A and RFC 5187 2.2.
func (in *Instance) graceKey(c *circuit) packet.Key {
	var id packet.ID
	if c.version == packet.V3 {
		id = c.id
	}
	return in.config.Key(packet.Form{Kind: packet.GraceLSA}, packet.LinkScope, id, in.id)
}

func (in *Instance) originateGrace(c *circuit) {
	r := &in.restart
	key := in.graceKey(c)
	reason := packet.UnknownReason
	if r.Status == PlannedRestart {
		reason = packet.SoftwareRestart
	}
	tlvs := packet.TLVs{new(packet.GracePeriod(r.end.Sub(r.since) / time.Second)), &reason}
	if c.version == packet.V2 && !c.config.Type.JoinsTwoRouters() {
		tlvs = append(tlvs, packet.AddressTLV(c.source))
	}
	l := in.newLayout(c.area, packet.LinkScope)
	l.add(packet.Form{Kind: packet.GraceLSA}, key.ID, packet.Body{TLVs: tlvs})
	// A neighbour may still hold the flushed LSA of an earlier restart, and after a crash there is no
	// adjacency to learn its number from. One from the clock is higher, and the same on both sides of a restart.
	lsa := l.lsas[key]
	lsa.Age = uint16(in.now.Sub(r.since) / time.Second)
	lsa.Sequence = packet.Sequence(packet.InitialSequence + min(max(0, r.since.Unix()), math.MaxUint32-2))
	if old := c.scope.db.Get(key); old != nil && old.Value.Sequence < packet.MaxSequence {
		lsa.Sequence = max(lsa.Sequence, old.Value.Sequence+1)
	}
	c.scope.own[key] = true
	in.counters.Originated++
	in.install(c.scope, &LSA{LSA: in.config.WithChecksum(lsa)}, nil, nil)
}

// resumeCircuit is for one that has opened during a restart.
func (in *Instance) resumeCircuit(c *circuit) {
	in.originateGrace(c)
	if in.restart.Status == UnplannedRestart {
		c.opened = in.now.Add(announceTime)
	}
}

// announcing reports whether a circuit has yet to send, or take, anything but our grace LSA.
func (in *Instance) announcing(c *circuit) bool { return c.opened.After(in.now) }

// sendGrace sends a copy of the grace LSA to everyone who may have been a neighbour.
func (in *Instance) sendGrace(c *circuit) {
	destinations := []netip.Addr{c.version.AllSPFRouters()}
	if c.config.Type == VirtualLink {
		destinations[0] = c.virtual.remote
	} else if c.unicastsHellos() {
		destinations = nil
		for _, static := range c.config.Neighbors {
			destinations = append(destinations, static.Address)
		}
	}
	if lsa := live(c.scope.db.Get(in.graceKey(c))); lsa != nil {
		in.sendLSAs(c, []packet.LSA{{Header: lsa.At(in.now), Data: lsa.Data}}, destinations)
	}
}

// retainRoles follows RFC 3623 2 (3), for the backup too. Elections wait until every router has been heard again.
func (in *Instance) retainRoles(c *circuit, hello *packet.Hello) {
	if in.restart.recovering && c.config.Type.ElectsDR() && !c.retained && hello.DR != 0 {
		c.retained = true
		in.takeRoles(c, hello.DR, hello.BDR)
	}
}
