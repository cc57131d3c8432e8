package isis

import (
	"cmp"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// These are the rates at which we offer to receive LSPs (RFC 9681 6.2.4.1).
const (
	// maxLSPsInFlight is how many LSPs may be on their way to us over all circuits together.
	// The socket's buffer holds three times as many.
	maxLSPsInFlight = 4096
	// lspsPerPSNP is how many LSPs we acknowledge without waiting for psnpDelay.
	lspsPerPSNP = 30
	// One circuit's share of maxLSPsInFlight stays within these bounds.
	minReceiveWindow = 2 * lspsPerPSNP
	maxReceiveWindow = 512

	// The time between LSPs is longer on a LAN, which has no window, and where any of its routers may be sending.
	pointToPointLSPInterval = 5 * time.Microsecond
	lanLSPInterval          = 100 * time.Microsecond
)

// slowestLSPInterval is the pace of ISO 10589. Neither losses nor a neighbour's request make ours slower (RFC 9681 8).
const slowestLSPInterval = 33 * time.Millisecond

// flowParameters is how fast a neighbour takes LSPs (RFC 9681 4). A parameter that it has never advertised is zero.
type flowParameters struct {
	lsdb.Pace
	window int // the most LSPs that may be unacknowledged
}

// update takes the parameters in a hello or PSNP, within sane bounds. Those that it leaves out keep their values.
func (f *flowParameters) update(tlvs packet.TLVs) {
	for parameters := range packet.All[packet.FloodingParameters](tlvs) {
		for _, parameter := range parameters.Sub {
			switch value := parameter.(type) {
			case packet.BurstSize:
				f.Burst = int(min(max(value, 1), maxLSPsInFlight))
			case packet.TransmissionInterval:
				f.Interval = min(max(time.Duration(value), 1)*time.Microsecond, slowestLSPInterval)
			case packet.ReceiveWindow:
				f.window = max(int(value), 1)
			}
		}
	}
}

// floodingParametersTLV tells the neighbours on a circuit how fast they may send to us.
func (in *instance) floodingParametersTLV(c *circuit) packet.FloodingParameters {
	share := maxLSPsInFlight / max(1, len(in.openCircuits))
	window := min(max(share, minReceiveWindow), maxReceiveWindow)

	if !c.config.PointToPoint {
		return packet.FloodingParameters{Sub: packet.TLVs{
			packet.BurstSize(window),
			packet.TransmissionInterval(lanLSPInterval.Microseconds()),
		}}
	}
	return packet.FloodingParameters{Sub: packet.TLVs{
		packet.BurstSize(window),
		packet.TransmissionInterval(pointToPointLSPInterval.Microseconds()),
		packet.LSPsPerPSNP(lspsPerPSNP),
		packet.PSNPInterval(psnpDelay.Milliseconds()),
		packet.ReceiveWindow(window),
	}}
}

// flowParameters returns how fast we may send a level's LSPs on the circuit. It is the most cautious of what
// each neighbour asks for (RFC 9681 4.7), what losses have taught, and what the operator has configured.
func (c *circuit) flowParameters(number packet.Level) flowParameters {
	congestedInterval := c.flooding[number].congestion.interval
	flow := flowParameters{Pace: lsdb.Pace{Burst: maxLSPsInFlight, Interval: congestedInterval}}
	for _, a := range c.adjacencies {
		if a.upAt(number) {
			flow.Burst = min(flow.Burst, cmp.Or(a.flow.Burst, lsdb.DefaultPace.Burst))
			flow.Interval = max(flow.Interval, cmp.Or(a.flow.Interval, lsdb.DefaultPace.Interval))
			flow.window = a.flow.window // it has no effect on a LAN, where no LSP awaits an acknowledgement
		}
	}

	// The window is the adjacency's, for both levels (RFC 9681 4.6). With half each,
	// a level whose LSPs go unacknowledged cannot stop the other.
	if flow.window > 0 && c.adjacentAt(otherLevel(number)) {
		flow.window = max(flow.window/2, 1)
	}
	if congestedInterval > 0 {
		flow.Burst = min(flow.Burst, lsdb.DefaultPace.Burst/2)
	}
	if c.config.PacingInterval > 0 {
		flow.Burst = 1
		flow.Interval = max(flow.Interval, c.config.PacingInterval)
	}
	return flow
}

// congestion slows a sender whose LSPs go unacknowledged (RFC 9681 6.3.2). It is reset when nothing is left to send.
type congestion struct {
	interval time.Duration // the least time between LSPs; zero while none has been lost
	slowedAt time.Time
}

// noteLoss slows the sender from its present pace, because an LSP was lost. It ignores an LSP that was
// sent before the last slowing, whose loss says nothing of the present pace.
func (c *congestion) noteLoss(sentAt, now time.Time, pace lsdb.Pace) {
	const slowdown = 4
	if sentAt.Before(c.slowedAt) {
		return
	}
	c.interval = min(slowdown*max(pace.Interval, lsdb.DefaultPace.Interval), slowestLSPInterval)
	c.slowedAt = now
}
