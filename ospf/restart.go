package ospf

import (
	"math"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// After a crash nobody can acknowledge a grace-LSA, so it is repeated for a while before the first hello
// (RFC 3623 5). The time is longer than a second because BIRD computes within a second of getting one, and drops
// our routes if the adjacency is not full just then.
const (
	announceTime = 1500 * time.Millisecond
	announceGap  = 500 * time.Millisecond
)

// restart is our own graceful restart (RFC 3623 2). While its Status is set, we originate nothing but grace-LSAs.
// It is set twice: from PrepareRestart until the old process exits, and in the new process until recovery ends.
type restart struct {
	ospfdata.RestartState
	graceStart, graceEnd time.Time
	// recovering is set in the new process, while it learns back what the old one knew.
	recovering bool
	// progress is how far recovery has come. Once it is final, the restart ends after the next calculation of
	// routes, because our summary-LSAs depend on them.
	progress restartProgress
	// reviewAt is when progress may change through time alone.
	reviewAt time.Time
	// lastJobProvisional is set if the latest job told the RIB to leave the kernel's routes alone.
	lastJobProvisional bool
}

// CanRestart reports whether the instance is running, and is set up to restart gracefully.
func (in *instance) CanRestart() bool { return in.config.Restart.Enabled && in.idleReason == "" }

// PrepareRestart tells the neighbours that the router is about to restart (RFC 3623 2.1).
func (in *instance) PrepareRestart(now time.Time) {
	in.now = now
	in.beginRestart(ospfdata.PlannedRestart, now)
	for _, c := range in.circuits {
		if c.open {
			in.originateGraceLSA(c)
		}
	}
}

// ReadyToRestart reports whether the neighbours have all acknowledged the grace-LSAs of PrepareRestart.
func (in *instance) ReadyToRestart() bool {
	for _, c := range in.circuits {
		for _, n := range c.neighbors {
			if n.retransmissions.Has(in.graceKey(c)) {
				return false
			}
		}
	}
	return true
}

// Restarting reports whether recovery is under way, or the first job after it is yet to be handed over.
// It is also true while the instance resumes.
func (in *instance) Restarting() bool {
	return in.restart.recovering || in.restart.lastJobProvisional || in.resuming
}

// beginRestart enters graceful restart, with a grace period that starts at a time that may be past.
func (in *instance) beginRestart(status ospfdata.RestartStatus, graceStart time.Time) {
	r := &in.restart
	r.Status = status
	r.Outcome = ospfdata.RestartInProgress
	r.graceStart = graceStart
	r.graceEnd = graceStart.Add(in.config.Restart.Interval)
	r.progress = restartProgress{}
	r.reviewAt = time.Time{}

	in.Log.Info("restarting gracefully", "kind", status, "grace-period", r.graceEnd.Sub(in.now).Round(time.Second))
	in.notifyRestart()
}

func (in *instance) notifyRestart() {
	in.notify(nil, ospfdata.RestartChange{RestartState: in.restart.RestartState, Interval: in.config.Restart.Interval})
}

// resumeRestart begins recovery, if the kernel still has the routes of an earlier run and the configuration allows
// it. Only the instance's first configuration can do so.
func (in *instance) resumeRestart() {
	earlierRun := in.Restart
	in.Restart = nil
	if earlierRun == nil || !in.CanRestart() {
		return
	}
	status := ospfdata.PlannedRestart
	if !earlierRun.Planned {
		status = ospfdata.UnplannedRestart
		if !in.config.Restart.Unplanned {
			return
		}
	}

	elapsed := max(0, in.now.Sub(earlierRun.Since))
	if elapsed >= in.config.Restart.Interval {
		in.Log.Warn("the restart is not graceful: it took longer than restart-interval")
		in.restart.Outcome = ospfdata.RestartTimedOut
		in.notifyRestart()
		return
	}
	// The stored time is by the wall clock, which may yet be stepped. One that is reckoned from now is monotonic.
	in.beginRestart(status, in.now.Add(-elapsed))
	in.restart.recovering = true
}

// endRestart ends recovery, if it is under way (RFC 3623 2.3). The next origination brings our LSAs up to date, and
// flushes the grace-LSAs like any others that are no longer wanted.
func (in *instance) endRestart(result restartProgress) {
	if !in.restart.recovering {
		return
	}
	in.restart = restart{
		RestartState:       ospfdata.RestartState{Outcome: result.outcome},
		lastJobProvisional: in.restart.lastJobProvisional,
	}
	in.localChange = true
	for _, c := range in.circuits {
		c.retained = false
		c.electionDue = true
	}

	if result.outcome == ospfdata.RestartCompleted {
		in.Log.Info("the graceful restart is complete")
	} else {
		in.Log.Warn("the graceful restart ended early", "reason", result.reason)
	}
	in.notifyRestart()
}

// graceKey returns the key of our grace-LSA on a circuit (RFC 3623 appendix A, RFC 5187 2.2).
func (in *instance) graceKey(c *circuit) packet.Key {
	var id packet.ID
	if c.version == packet.V3 {
		id = c.id
	}
	return in.config.Key(packet.Form{Kind: packet.GraceLSA}, packet.LinkScope, id, in.id)
}

// originateGraceLSA installs and floods our grace-LSA on a circuit. Its age says how much of the grace period has
// passed (RFC 3623 appendix A).
func (in *instance) originateGraceLSA(c *circuit) {
	key := in.graceKey(c)
	l := in.newLayout(c.area, packet.LinkScope)
	l.add(packet.Form{Kind: packet.GraceLSA}, key.ID, in.graceBody(c))
	lsa := l.lsas[key]
	lsa.Age = uint16(in.now.Sub(in.restart.graceStart) / time.Second)

	// A neighbour may still hold the flushed LSA of an earlier restart, and after a crash there is no adjacency to
	// learn its sequence number from. One from the clock is higher, and is the same before and after the restart.
	seconds := min(max(0, in.restart.graceStart.Unix()), math.MaxUint32-2)
	lsa.Sequence = packet.Sequence(packet.InitialSequence + seconds)
	if old := c.scope.db.Get(key); old != nil && old.Value.Sequence < packet.MaxSequence {
		lsa.Sequence = max(lsa.Sequence, old.Value.Sequence+1)
	}

	c.scope.own[key] = true
	in.counters.Originated++
	in.install(c.scope, &ospfdata.LSA{LSA: in.config.WithChecksum(lsa)}, nil, nil)
}

func (in *instance) graceBody(c *circuit) packet.Body {
	period := packet.GracePeriod(in.restart.graceEnd.Sub(in.restart.graceStart) / time.Second)
	reason := packet.UnknownReason
	if in.restart.Status == ospfdata.PlannedRestart {
		reason = packet.SoftwareRestart
	}

	body := bodyWith(&period, &reason)
	if c.version == packet.V2 && !c.config.Type.JoinsTwoRouters() {
		// On these networks, OSPFv2's helpers know a neighbour by its address.
		body.TLVs = append(body.TLVs, packet.AddressTLV(c.source))
	}
	return body
}

// resumeCircuit announces the restart on a circuit that has opened during recovery.
func (in *instance) resumeCircuit(c *circuit) {
	in.originateGraceLSA(c)
	if in.restart.Status == ospfdata.UnplannedRestart {
		c.openedAt = in.now.Add(announceTime)
	}
}

// announcingRestart reports whether a circuit is still repeating our grace-LSA after a crash. Until that is over, it
// sends and accepts nothing else.
func (in *instance) announcingRestart(c *circuit) bool { return c.openedAt.After(in.now) }

// sendGraceLSA sends our grace-LSA to everyone who may have been a neighbour before the crash (RFC 3623 5).
func (in *instance) sendGraceLSA(c *circuit) {
	lsa := c.scope.live(in.graceKey(c))
	if lsa == nil {
		return
	}
	var destinations []netip.Addr
	switch {
	case c.isVirtual():
		destinations = append(destinations, c.virtual.remote)
	case c.unicastsHellos():
		for _, static := range c.config.Neighbors {
			if c.canSendTo(static) {
				destinations = append(destinations, static.Address)
			}
		}
		if c.multicastsForRouterIDs() {
			destinations = append(destinations, c.version.AllSPFRouters())
		}
	default:
		destinations = append(destinations, c.version.AllSPFRouters())
	}
	in.sendLSAs(c, []packet.LSA{{Header: lsa.At(in.now), Data: lsa.Data}}, destinations)
}

// retainDR takes the DR from the first hello that names one during recovery (RFC 3623 2 (3)), and the backup as well.
// There is no election until recovery ends, by when every router has been heard again.
func (in *instance) retainDR(c *circuit, hello *packet.Hello) {
	if in.restart.recovering && c.config.Type.ElectsDR() && !c.retained && hello.DR != 0 {
		c.retained = true
		in.setDRAndBackup(c, hello.DR, hello.BDR)
	}
}
