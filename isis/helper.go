package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// lanAckDelay keeps a LAN's routers from all answering at once (RFC 8706 3.2.1 (b)).
const lanAckDelay = 20 * time.Millisecond

// helping is an adjacency's part in graceful restart.
type helping struct {
	Help
	signals   bool // its hellos have the restart TLV
	knowsPlan bool // it has acknowledged our planned restart
	abandoned bool // the network changed while it was away

	owed  packet.RestartFlags // the acknowledgement that is to be sent
	ackAt time.Time           // not before this
}

// signalIn returns the part of a hello's restart TLV that is to be acted on.
func (in *Instance) signalIn(hello *packet.Hello) (signal packet.Restart, signals bool) {
	signal, signals = hello.Restart()
	if config := in.config.Restart; !config.Signals() || !config.Helper && signal.Flags == packet.RestartPlanned {
		return packet.Restart{}, signals
	}
	return signal, signals
}

// keeps reports whether a hello asks for an adjacency to stay up whatever else it says (RFC 8706 3.2.1).
func (in *Instance) keeps(a *adjacency, hello *packet.Hello) bool {
	signal, _ := in.signalIn(hello)
	return in.config.Restart.Helper && signal.Flags&packet.RestartRequest != 0 && a != nil && a.Up && a.SystemID == hello.Source
}

// forgotUs reports whether a hello is from a restarted point-to-point neighbour, whose handshake would hide that.
func (in *Instance) forgotUs(hello *packet.Hello) bool {
	signal, _ := in.signalIn(hello)
	theirs, present := packet.First[packet.ThreeWay](hello.TLVs)
	return signal.Flags&packet.RestartRequest != 0 && present && theirs.Neighbor == nil
}

// help follows a neighbour's restart TLV, and sets the adjacency's hold time (RFC 8706 4.1).
func (in *Instance) help(c *circuit, a *adjacency, hello *packet.Hello) {
	signal, signals := in.signalIn(hello)
	help := Help{Suppressed: signal.Flags&packet.RestartSuppress != 0}
	hold := hello.HoldTime
	switch {
	case signal.Flags&(packet.RestartAck|packet.RestartPlannedAck) != 0:
		// An acknowledgement can carry no other flag, so it takes none back.
		help = a.Help
		a.knowsPlan = a.knowsPlan || signal.Flags == packet.RestartPlannedAck && signal.Acknowledges(in.systemID)
	case signal.Flags&packet.RestartRequest != 0:
		help.Mode = PeerRestarting
		in.owe(c, a, packet.RestartAck)
	case signal.Flags == packet.RestartPlanned && a.Up:
		help.Mode, hold = PeerPlanning, *signal.Remaining
		in.owe(c, a, packet.RestartPlannedAck)
	default:
		a.owed = 0
	}
	// Only the first request moves the hold time, or a router that keeps restarting would be kept for ever.
	if help.Mode == PeerRunning || help.Mode != a.Mode {
		a.Expires = in.now.Add(time.Duration(hold) * time.Second)
		a.abandoned = false
	}
	if help.Mode != a.Mode && help.Mode != PeerRunning {
		// Others take our acknowledgement to clear our own flags: a hello must follow it.
		c.hellos[hello.Type.Level()].answer = true
		if a.Up && !help.Suppressed && in.config.Restart.Helper {
			in.Log.Info("helping a neighbour to restart", "interface", c.config.Name, "neighbor", in.name(a.SystemID), "planned", help.Mode == PeerPlanning, "hold", hold)
		}
	}
	in.localChange = in.localChange || a.Up && help.Suppressed != a.Suppressed
	a.Help, a.signals = help, signals
}

func (in *Instance) owe(c *circuit, a *adjacency, ack packet.RestartFlags) {
	at := in.now
	if !c.config.PointToPoint {
		at = at.Add(clock.Jitter(in.Random, lanAckDelay))
	}
	if a.owed == 0 {
		a.ackAt = clock.Latest(at, a.ackAt.Add(minHelloGap))
	}
	a.owed = ack
}

// sendAcks follows RFC 8706 3.2.1 (b), (c) and 3.2.3 (b).
func (in *Instance) sendAcks(c *circuit) (wake time.Time) {
	for _, a := range c.adjacencies {
		number := a.helloType.Level()
		switch {
		case a.owed == 0:
			continue
		case a.ackAt.After(in.now):
			wake = clock.Earliest(wake, a.ackAt)
			continue
		case !c.config.PointToPoint && in.reclaiming(c, number):
			// A hello without RR would cost us the neighbours that we have yet to hear. It will ask again.
		default:
			hello := in.buildHello(c, number, packet.NewRestart(a.owed, clock.SecondsUntil(a.Expires, in.now), a.SystemID))
			in.send(c, hello.Type, in.encodeHello(c, hello))
			if a.owed == packet.RestartAck {
				in.resend(c, a)
			}
		}
		a.owed, a.ackAt = 0, in.now
	}
	return wake
}

// resend gives a restarting neighbour the database. On a LAN one router does, which need not be the DIS.
func (in *Instance) resend(c *circuit, to *adjacency) {
	for _, number := range bothLevels {
		outranks := func(a *adjacency) bool {
			return a.upAt(number) && a.signals && a.Mode == PeerRunning && a.outranks(c.config.Priority[number], c.link.MAC)
		}
		l := in.levels[number]
		switch {
		case !to.upAt(number):
		case c.config.PointToPoint:
			in.startSync(c, l)
		case !slices.ContainsFunc(c.adjacencies, outranks):
			f := &c.flooding[number]
			f.csnpAt, f.csnpOwed = in.now, true
			for _, id := range l.db.Keys() {
				f.send(id)
			}
		}
	}
}

// abandonPlanners gives up on the neighbours that are away, when an LSP changes in a way that they would
// have to answer: any way for a DIS, which must see to the flooding, and otherwise in its links (RFC 8706 3.2.3).
func (in *Instance) abandonPlanners(l *level, before, after packet.RawLSP) {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			if a.Mode == PeerPlanning && a.upAt(l.number) && (c.dis[l.number].lan.System == a.SystemID || !sameLinks(before, after)) {
				a.Expires = in.now
				a.abandoned = true
			}
		}
	}
}

func sameLinks(a, b packet.RawLSP) bool {
	links := func(lsp packet.RawLSP) (all []spf.Link) {
		if lsp == nil {
			return nil
		}
		return slices.Concat(readLinks(lsp.TLVs(), Standard, nil), readLinks(lsp.TLVs(), IPv6Unicast, nil))
	}
	overloaded := func(lsp packet.RawLSP) bool { return lsp != nil && lsp.Flags()&packet.LSPOverload != 0 }
	return overloaded(a) == overloaded(b) && slices.EqualFunc(links(a), links(b), func(x, y spf.Link) bool { return x.To == y.To && x.Metric == y.Metric })
}
