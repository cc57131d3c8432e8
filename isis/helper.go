package isis

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// lanAckDelay is jittered, and keeps the routers of a LAN from all answering at once (RFC 8706 3.2.1 (b)).
const lanAckDelay = 20 * time.Millisecond

// helperState is an adjacency's part in graceful restart.
type helperState struct {
	isisdata.Help
	signalsRestart bool // the neighbour's hellos have the Restart TLV
	ackedOurPlan   bool // it has acknowledged that we are about to restart
	helpAborted    bool // the network changed while it was away, so the adjacency is to be dropped

	pendingAck packet.RestartFlags // the acknowledgement that is to be sent, or zero
	ackAt      time.Time           // when to send it; or, if none is pending, when the last was sent
}

// restartTLVOf returns a hello's Restart TLV, and whether it has one. The TLV is empty
// if the configuration says not to act on it.
func (in *instance) restartTLVOf(hello *packet.Hello) (tlv packet.Restart, present bool) {
	tlv, present = hello.Restart()
	config := in.config.Restart
	if !config.Signals() || !config.Helper && tlv.Flags == packet.RestartPlanned {
		return packet.Restart{}, present
	}
	return tlv, present
}

// keepsUpForRestart reports whether a hello is a restart request for which the adjacency a, which
// may be nil, stays up whatever else the hello says (RFC 8706 3.2.1).
func (in *instance) keepsUpForRestart(a *adjacency, hello *packet.Hello) bool {
	tlv, _ := in.restartTLVOf(hello)
	upWithSender := a != nil && a.up && a.SystemID == hello.Source
	return in.config.Restart.Helper && tlv.Flags&packet.RestartRequest != 0 && upWithSender
}

// restartedAndForgotUs reports whether a hello is from a point-to-point neighbour that has restarted. Its three-way
// state is Initializing (RFC 8706 3.3.1), so the handshake alone would keep the adjacency up.
func (in *instance) restartedAndForgotUs(hello *packet.Hello) bool {
	tlv, _ := in.restartTLVOf(hello)
	threeWay, present := packet.First[packet.ThreeWay](hello.TLVs)
	return tlv.Flags&packet.RestartRequest != 0 && present && threeWay.Neighbor == nil
}

// receiveRestartTLV follows a neighbour's start or restart, and sets the adjacency's hold time (RFC 8706 4.1).
// It is called for every acceptable hello, with or without the TLV.
func (in *instance) receiveRestartTLV(c *circuit, a *adjacency, hello *packet.Hello) {
	tlv, present := in.restartTLVOf(hello)
	help := isisdata.Help{Suppressed: tlv.Flags&packet.RestartSuppress != 0}
	holdTime := hello.HoldTime
	switch {
	case tlv.Flags&(packet.RestartAck|packet.RestartPlannedAck) != 0:
		// An acknowledgement can carry no other flag, so the lack of one means nothing.
		help = a.Help
		if tlv.Flags == packet.RestartPlannedAck && tlv.Acknowledges(in.systemID) {
			a.ackedOurPlan = true
		}
	case tlv.Flags&packet.RestartRequest != 0:
		help.Mode = isisdata.PeerRestarting
		in.scheduleRestartAck(c, a, packet.RestartAck)
	case tlv.Flags == packet.RestartPlanned && a.up:
		help.Mode = isisdata.PeerPlanning
		holdTime = *tlv.Remaining
		in.scheduleRestartAck(c, a, packet.RestartPlannedAck)
	default:
		a.pendingAck = 0
	}

	// Only the first request moves the hold time, or a router that keeps restarting would be kept for ever.
	running := help.Mode == isisdata.PeerRunning
	firstRequest := !running && help.Mode != a.Mode
	if running || firstRequest {
		a.expires = in.now.Add(seconds(holdTime))
		a.helpAborted = false
	}
	if firstRequest {
		// Other routers take our acknowledgement to clear our own flags, so a normal hello must follow it.
		c.hellos[hello.Type.Level()].sendNow = true
	}
	if firstRequest && a.up && !help.Suppressed && in.config.Restart.Helper {
		in.Log.Info("helping a neighbour to restart", "interface", c.config.Name, "neighbor", in.nameOf(a.SystemID),
			"planned", help.Mode == isisdata.PeerPlanning, "hold", holdTime)
	}

	if a.up && help.Suppressed != a.Suppressed {
		in.localChange = true
	}
	a.Help = help
	a.signalsRestart = present
}

// scheduleRestartAck has a request acknowledged soon, but no sooner than minHelloGap after the last.
func (in *instance) scheduleRestartAck(c *circuit, a *adjacency, ack packet.RestartFlags) {
	at := in.now
	if !c.config.PointToPoint {
		at = at.Add(clock.Jitter(in.Random, lanAckDelay))
	}
	if a.pendingAck == 0 {
		a.ackAt = clock.Latest(at, a.ackAt.Add(minHelloGap))
	}
	a.pendingAck = ack
}

// sendRestartAcks sends the acknowledgements that are due on a circuit, and returns when the next is.
func (in *instance) sendRestartAcks(c *circuit) (wake time.Time) {
	for _, a := range c.adjacencies {
		switch {
		case a.pendingAck == 0:
		case a.ackAt.After(in.now):
			wake = clock.Earliest(wake, a.ackAt)
		default:
			in.sendRestartAck(c, a)
			a.pendingAck = 0
			a.ackAt = in.now
		}
	}
	return wake
}

// sendRestartAck answers a neighbour's request (RFC 8706 3.2.1 (b), (c)) or announcement (3.2.3 (b)).
func (in *instance) sendRestartAck(c *circuit, a *adjacency) {
	number := a.helloType.Level()
	if !c.config.PointToPoint && in.requestingRestart(c, number) {
		// We are restarting too, and a hello without the RR bit would cost us the
		// neighbours that we have yet to hear. This one will ask again.
		return
	}

	tlv := packet.NewRestart(a.pendingAck, clock.SecondsUntil(a.expires, in.now), a.SystemID)
	hello := in.buildHello(c, number, tlv)
	in.send(c, hello.Type, in.encodeHello(c, hello))
	if a.pendingAck == packet.RestartAck {
		in.resendDatabase(c, a)
	}
}

// resendDatabase gives a restarting neighbour the CSNPs and LSPs of its levels (RFC 8706 3.2.1 (c)). On a LAN only one
// router does so: the one that would be the DIS among those that support restart signalling and are not restarting.
func (in *instance) resendDatabase(c *circuit, to *adjacency) {
	for _, number := range bothLevels {
		isBetterHelper := func(a *adjacency) bool {
			canHelp := a.upAt(number) && a.signalsRestart && a.Mode == isisdata.PeerRunning
			return canHelp && a.outranks(c.config.Priority[number], c.link.MAC)
		}
		l := in.levels[number]
		switch {
		case !to.upAt(number):
		case c.config.PointToPoint:
			in.startSync(c, l)
		case !slices.ContainsFunc(c.adjacencies, isBetterHelper):
			f := &c.flooding[number]
			f.forceCSNPs(in.now)
			for _, id := range l.db.Keys() {
				f.setSRM(id)
			}
		}
	}
}

// abortHelpOnChange is called when the content of an LSP changes. It gives up on the neighbours that have announced
// a restart, if they would have to react (RFC 8706 3.2.3). Any router would have to if the topology has changed.
// A DIS would have to for any change, since it must see to the flooding on its LAN.
func (in *instance) abortHelpOnChange(l *level, before, after packet.RawLSP) {
	for _, c := range in.circuits {
		for _, a := range c.adjacencies {
			if a.Mode != isisdata.PeerPlanning || !a.upAt(l.number) {
				continue
			}
			isDIS := c.dis[l.number].lanID.System == a.SystemID
			if isDIS || !sameTopology(before, after) {
				a.expires = in.now
				a.helpAborted = true
			}
		}
	}
}

// sameTopology reports whether two versions of an LSP have the same links, metrics and overload bit. Either may be nil.
func sameTopology(a, b packet.RawLSP) bool {
	sameLink := func(x, y spf.Link) bool { return x.To == y.To && x.Metric == y.Metric }
	return hasOverloadBit(a) == hasOverloadBit(b) && slices.EqualFunc(linksIn(a), linksIn(b), sameLink)
}

func hasOverloadBit(lsp packet.RawLSP) bool { return lsp != nil && lsp.Flags()&packet.LSPOverload != 0 }

// linksIn returns the links of both topologies in an LSP, which may be nil.
func linksIn(lsp packet.RawLSP) []spf.Link {
	if lsp == nil {
		return nil
	}
	tlvs := lsp.TLVs()
	return slices.Concat(readLinks(tlvs, isisdata.Standard, nil), readLinks(tlvs, isisdata.IPv6Unicast, nil))
}
