package isis

import (
	"math"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
)

const (
	t1 = 3 * time.Second
	// t1Limit is long enough to hear the periodic hello of a neighbour that does not answer.
	t1Limit = 4 * t1
	// planRepeat is the most time between the hellos that announce a restart.
	planRepeat = time.Second
)

// exchange is a starting or restarting router's request for help, in one kind of hello (RFC 8706 3.3).
type exchange struct {
	giveUp     time.Time // zero until it begins
	t1         time.Time
	requesting bool // hellos have the RR bit
	acked      bool
	over       bool // T1 is cancelled
	csnps      PerLevel[csnpSet]
}

// csnpSet follows CSNPs until they have covered every LSP ID.
type csnpSet struct {
	next     packet.LSPID
	complete bool
}

func (c *circuit) exchangeAt(number packet.Level) *exchange {
	if c.config.PointToPoint {
		number = 0
	}
	return &c.exchanges[number]
}

func (x *exchange) running() bool { return !x.giveUp.IsZero() && !x.over }

// settled reports whether the circuit has no more to tell of a level. Most
// neighbours that do not signal send CSNPs all the same, and those are waited for.
func (x *exchange) settled(number packet.Level, now time.Time) bool {
	return x.over && x.csnps[number].complete || clock.Due(x.giveUp, now)
}

// advanceExchanges runs a circuit's T1 timers.
func (in *Instance) advanceExchanges(c *circuit) (wake time.Time) {
	if !c.open {
		return time.Time{}
	}
	for _, number := range c.helloLevels() {
		x := &c.exchanges[number]
		restarting := in.restart.phase == Restarting
		levels := slices.DeleteFunc(slices.Clone(bothLevels[:]), func(l packet.Level) bool { return number != 0 && l != number || !c.floods(l) })
		switch {
		case x.giveUp.IsZero() && (restarting || len(levels) > 0):
			x.giveUp = in.now.Add(t1Limit)
			x.t1 = in.now.Add(t1)
			x.requesting = restarting
		case !x.running():
		case clock.Due(x.giveUp, in.now), x.acked && len(levels) > 0 && !slices.ContainsFunc(levels, func(l packet.Level) bool { return !in.reacquired(c, l) }):
			in.cancelT1(c, x)
		case clock.Due(x.t1, in.now) && in.unaided(c, number):
			x.giveUp = in.now
			in.cancelT1(c, x)
		case clock.Due(x.t1, in.now):
			x.t1 = in.now.Add(t1)
			x.requesting = true
			c.hellos[number].answer = true
		}
		if x.giveUp.After(in.now) {
			wake = clock.Earliest(wake, x.t1, x.giveUp)
		}
	}
	return wake
}

func (in *Instance) cancelT1(c *circuit, x *exchange) {
	x.t1 = time.Time{}
	x.requesting = false
	x.over = true
	in.helloSoon(c)
}

// reacquired reports whether an acknowledged request has done its work at a level.
func (in *Instance) reacquired(c *circuit, number packet.Level) bool {
	return c.exchangeAt(number).csnps[number].complete && in.allBack(c, number)
}

// unaided reports whether asking again on a LAN is pointless: no router there signals, and CSNPs, theirs or ours, have gone round.
func (in *Instance) unaided(c *circuit, number packet.Level) bool {
	return !c.config.PointToPoint && (c.dis[number].won || c.exchanges[number].csnps[number].complete) && in.allBack(c, number) &&
		!slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.signals })
}

// allBack reports whether a restarting router has found every router of a LAN's
// pseudonode. A normal hello that left one out would end the adjacency with it.
func (in *Instance) allBack(c *circuit, number packet.Level) bool {
	if c.config.PointToPoint || in.restart.phase != Restarting {
		return true
	}
	members := in.levels[number].neighborsOf(c.dis[number].lan, Standard)
	return c.dis[number].known() && len(members) > 0 && !slices.ContainsFunc(members, func(member packet.NodeID) bool {
		return member.System != in.systemID && !slices.ContainsFunc(c.adjacencies, func(a *adjacency) bool { return a.SystemID == member.System && a.upAt(number) })
	})
}

// ownSignal returns the flags that one kind of hello carries.
func (in *Instance) ownSignal(c *circuit, number packet.Level) (flags packet.RestartFlags) {
	if !in.restart.planned.IsZero() {
		return packet.RestartPlanned
	}
	if in.restart.phase == Starting {
		flags |= packet.RestartSuppress
	}
	if c.exchanges[number].requesting && in.restart.phase != Overdue {
		flags |= packet.RestartRequest
	}
	return flags
}

// reclaiming reports whether we are asking the neighbours to keep adjacencies that we have forgotten.
func (in *Instance) reclaiming(c *circuit, number packet.Level) bool {
	return in.restart.phase == Restarting && c.exchangeAt(number).requesting
}

// hearAnswer takes from an acceptable hello what it says of our own restart (RFC 8706 3.3.1, 3.3.2).
func (in *Instance) hearAnswer(c *circuit, hello *packet.Hello) {
	if in.restart.phase == Running {
		return
	}
	signal, signals := hello.Restart()
	x := c.exchangeAt(hello.Type.Level())
	switch {
	case !x.running(): // our normal hellos keep the adjacency
	case !signals && c.config.PointToPoint:
		in.cancelT1(c, x)
	case signal.Flags == packet.RestartAck && signal.Acknowledges(in.systemID):
		x.acked = true
		if in.restart.phase == Restarting && keepsUs(c, hello) {
			in.restart.t3 = clock.Earliest(in.restart.t3, in.now.Add(time.Duration(*signal.Remaining)*time.Second))
		}
	}
	if lan := hello.LAN; in.reclaiming(c, hello.Type.Level()) && lan.System == in.systemID && lan.Pseudonode != 0 && signal.Flags&packet.RestartRequest == 0 {
		in.renumber(c, lan.Pseudonode)
	}
}

// keepsUs reports whether a hello shows its sender's adjacency with us to be up.
func keepsUs(c *circuit, hello *packet.Hello) bool {
	if !c.config.PointToPoint {
		return slices.Contains(packet.Joined[packet.LANNeighbors](hello.TLVs), c.link.MAC)
	}
	theirs, present := packet.First[packet.ThreeWay](hello.TLVs)
	return present && theirs.State == packet.ThreeWayUp
}

// renumber gives a LAN the number that it had before the restart, so that nobody's LSPs need change.
func (in *Instance) renumber(c *circuit, pseudonode uint8) {
	at := slices.IndexFunc(in.circuits, func(other *circuit) bool { return other.pseudonode == pseudonode })
	if at >= 0 {
		in.circuits[at].pseudonode = c.pseudonode
	}
	c.pseudonode = pseudonode
	if at >= 0 {
		in.elect(in.circuits[at])
	}
}

// hearCSNP records what the first complete set of CSNPs on a circuit lists (RFC 8706 3.4).
func (in *Instance) hearCSNP(c *circuit, from *adjacency, csnp *packet.SNP) {
	l := in.levels[csnp.Type.Level()]
	set := &c.exchangeAt(l.number).csnps[l.number]
	// A router that is restarting too has no database to describe.
	if in.restart.phase == Running || set.complete || !c.config.PointToPoint && from.Mode == PeerRestarting && !from.Suppressed {
		return
	}
	for _, theirs := range packet.Joined[packet.LSPEntries](csnp.TLVs) {
		in.await(l, theirs)
	}
	if csnp.First <= set.next {
		set.next = max(set.next, csnp.Last+1)
		set.complete = csnp.Last == math.MaxUint64
	}
}
