package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

const (
	// t1Duration is the time between restart requests (RFC 8706 3.1).
	t1Duration = 3 * time.Second
	// t1Limit is for how long they are repeated. It is enough to hear a periodic hello of a neighbour that does not answer.
	t1Limit = 4 * t1Duration
	// plannedRestartInterval is the longest time between the hellos that announce a restart.
	plannedRestartInterval = time.Second
)

// restartRequest is a starting or restarting router's request for help, in one kind of hello on one circuit
// (RFC 8706 3.3). The zero value has not begun.
type restartRequest struct {
	giveUpAt  time.Time
	t1        time.Time // when it expires
	sendRR    bool      // our hellos have the Restart Request bit
	acked     bool      // a neighbour has answered with the Restart Acknowledgement bit
	cancelled bool      // T1 has been cancelled
	csnps     isisdata.PerLevel[csnpCoverage]
}

// csnpCoverage follows received CSNPs until their ranges have covered every LSP ID.
type csnpCoverage struct {
	next     packet.LSPID // the lowest that is not yet covered
	complete bool
}

func (r *restartRequest) begun() bool { return !r.giveUpAt.IsZero() }

func (r *restartRequest) t1Running() bool { return r.begun() && !r.cancelled }

// requestAt returns the request that serves a level. On a point-to-point circuit one serves both.
func (c *circuit) requestAt(number packet.Level) *restartRequest {
	if c.config.PointToPoint {
		return &c.requests[noLevel]
	}
	return &c.requests[number]
}

// describedDatabase reports whether the neighbours on a circuit have no more to tell us of a level. Even after T1 is
// cancelled we wait for a complete set of CSNPs, because most neighbours that do not signal send one all the same.
func (c *circuit) describedDatabase(number packet.Level, now time.Time) bool {
	r := c.requestAt(number)
	return r.cancelled && r.csnps[number].complete || clock.Due(r.giveUpAt, now)
}

// pollT1 begins, repeats and ends a circuit's restart requests, and returns when it next has work (RFC 8706 3.3.1, 3.3.2).
func (in *instance) pollT1(c *circuit) (wake time.Time) {
	if !c.open {
		return time.Time{}
	}
	restarting := in.restart.phase == isisdata.Restarting
	for _, number := range c.helloLevels() {
		r := &c.requests[number]
		levels := c.adjacentLevels(number)
		switch {
		case !r.begun() && (restarting || len(levels) > 0):
			// A restarting router asks at once. A starting one waits for an adjacency, and then for T1 to expire.
			r.giveUpAt = in.now.Add(t1Limit)
			r.t1 = in.now.Add(t1Duration)
			r.sendRR = restarting
		case !r.t1Running():
		case clock.Due(r.giveUpAt, in.now), r.acked && in.reacquired(c, levels):
			c.cancelT1(r)
		case clock.Due(r.t1, in.now) && in.nobodyOnLANWillHelp(c, number):
			r.giveUpAt = in.now
			c.cancelT1(r)
		case clock.Due(r.t1, in.now):
			r.t1 = in.now.Add(t1Duration)
			r.sendRR = true
			c.hellos[number].sendNow = true
		}

		if r.giveUpAt.After(in.now) {
			wake = clock.Earliest(wake, r.t1, r.giveUpAt)
		}
	}
	return wake
}

// adjacentLevels returns the levels at which a kind of hello has brought an adjacency up.
func (c *circuit) adjacentLevels(helloLevel packet.Level) (levels []packet.Level) {
	for _, number := range bothLevels {
		if (helloLevel == noLevel || helloLevel == number) && c.adjacentAt(number) {
			levels = append(levels, number)
		}
	}
	return levels
}

func (c *circuit) cancelT1(r *restartRequest) {
	r.t1 = time.Time{}
	r.sendRR = false
	r.cancelled = true
	c.triggerHellos()
}

// reacquired reports whether a request has done its work: there are adjacent levels,
// and at each of them we have a complete set of CSNPs and all our old neighbours.
func (in *instance) reacquired(c *circuit, levels []packet.Level) bool {
	for _, number := range levels {
		if !c.requestAt(number).csnps[number].complete || !in.lanNeighborsAreBack(c, number) {
			return false
		}
	}
	return len(levels) > 0
}

// nobodyOnLANWillHelp reports whether asking again on a LAN is pointless. That is so when no router
// there supports restart signalling, all are back, and CSNPs have gone round, theirs or ours.
func (in *instance) nobodyOnLANWillHelp(c *circuit, number packet.Level) bool {
	if c.config.PointToPoint {
		return false
	}
	csnpsSent := c.dis[number].isUs || c.requests[number].csnps[number].complete
	anySignals := slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.signalsRestart })
	return csnpsSent && !anySignals && in.lanNeighborsAreBack(c, number)
}

// lanNeighborsAreBack reports whether a restarting router is adjacent again to every router that a LAN's pseudonode
// lists. Until then it must keep the RR bit, since a normal hello that left a router out would end that adjacency.
// It is true on a point-to-point circuit, and when the router is not restarting.
func (in *instance) lanNeighborsAreBack(c *circuit, number packet.Level) bool {
	if c.config.PointToPoint || in.restart.phase != isisdata.Restarting {
		return true
	}
	if !c.dis[number].known() {
		return false
	}

	members := in.levels[number].neighborsOf(c.dis[number].lanID, isisdata.Standard)
	for _, member := range members {
		isUpWithMember := func(a *adjacency) bool { return a.SystemID == member.System && a.upAt(number) }
		if member.System != in.systemID && !slices.ContainsFunc(c.adjacencies, isUpWithMember) {
			return false
		}
	}
	return len(members) > 0
}

// ownRestartFlags returns the flags of the Restart TLV in one kind of hello (RFC 8706 3.2).
func (in *instance) ownRestartFlags(c *circuit, number packet.Level) (flags packet.RestartFlags) {
	if !in.restart.plannedUntil.IsZero() {
		return packet.RestartPlanned
	}
	if in.restart.phase == isisdata.Starting {
		flags |= packet.RestartSuppress
	}
	if c.requests[number].sendRR && in.restart.phase != isisdata.Overdue {
		flags |= packet.RestartRequest
	}
	return flags
}

// requestingRestart reports whether we are asking the neighbours on a circuit to keep adjacencies that we have forgotten.
func (in *instance) requestingRestart(c *circuit, number packet.Level) bool {
	return in.restart.phase == isisdata.Restarting && c.requestAt(number).sendRR
}

// receiveRestartAck takes from an acceptable hello what it says of our own start or restart (RFC 8706 3.3.1, 3.3.2).
func (in *instance) receiveRestartAck(c *circuit, hello *packet.Hello) {
	if in.restart.phase == isisdata.Running {
		return
	}
	number := hello.Type.Level()
	restartTLV, present := hello.Restart()
	r := c.requestAt(number)
	switch {
	case !r.t1Running(): // our normal hellos keep the adjacency up
	case !present && c.config.PointToPoint: // the only neighbour cannot help
		c.cancelT1(r)
	case restartTLV.Flags == packet.RestartAck && restartTLV.Acknowledges(in.systemID):
		r.acked = true
		if in.restart.phase == isisdata.Restarting && c.neighborIsUpWithUs(hello) {
			neighborGivesUpAt := in.now.Add(seconds(*restartTLV.Remaining))
			in.restart.t3 = clock.Earliest(in.restart.t3, neighborGivesUpAt)
		}
	}

	// If we were the DIS, a neighbour that is not itself restarting still knows the LAN ID that we had.
	namesUsAsDIS := hello.LAN.System == in.systemID && hello.LAN.Pseudonode != 0
	if namesUsAsDIS && restartTLV.Flags&packet.RestartRequest == 0 && in.requestingRestart(c, number) {
		in.restorePseudonode(c, hello.LAN.Pseudonode)
	}
}

// restorePseudonode gives a LAN the number that it had before the restart, so that nobody's LSPs need to change.
// If another circuit has taken that number meanwhile, the two swap.
func (in *instance) restorePseudonode(c *circuit, pseudonode uint8) {
	holder := in.circuitWithPseudonode(pseudonode)
	if holder == nil {
		c.pseudonode = pseudonode
		return
	}
	holder.pseudonode = c.pseudonode
	c.pseudonode = pseudonode
	in.electDIS(holder)
}

// recordCSNPForRestart notes the LSPs that the first complete set of CSNPs on a circuit lists (RFC 8706 3.4).
func (in *instance) recordCSNPForRestart(c *circuit, from *adjacency, csnp *packet.SNP) {
	l := in.levels[csnp.Type.Level()]
	coverage := &c.requestAt(l.number).csnps[l.number]
	// A router on the LAN that is restarting too has no database to describe.
	senderIsRestarting := !c.config.PointToPoint && from.Mode == isisdata.PeerRestarting && !from.Suppressed
	if in.restart.phase == isisdata.Running || coverage.complete || senderIsRestarting {
		return
	}

	for _, theirs := range packet.Joined[packet.LSPEntries](csnp.TLVs) {
		in.awaitLSP(l, theirs)
	}
	if csnp.First <= coverage.next {
		coverage.next = max(coverage.next, csnp.Last+1)
		coverage.complete = csnp.Last == lastLSPID
	}
}
