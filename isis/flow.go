package isis

import (
	"cmp"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

// What we offer neighbours (RFC 9681 6.2.4.1).
const (
	// lspRoom is the LSPs that may be on their way to us from all interfaces. The socket holds three times as many.
	lspRoom              = 4096
	minWindow, maxWindow = 2 * lspsPerPSNP, 512
	lspsPerPSNP          = 30
	// A LAN has no window, and any of its routers may be sending.
	linkInterval, lanInterval = 5 * time.Microsecond, 100 * time.Microsecond
)

// slowestInterval is ISO 10589's pace. Neither losses nor a neighbour's word make ours slower (RFC 9681 8).
const slowestInterval = 33 * time.Millisecond

// flow is how fast a neighbour takes LSPs. What it has never advertised is zero.
type flow struct {
	lsdb.Pace
	window int
}

// hear takes the latest value of each parameter (RFC 9681 4).
func (f *flow) hear(tlvs packet.TLVs) {
	for parameters := range packet.All[packet.FloodingParameters](tlvs) {
		for _, parameter := range parameters.Sub {
			switch value := parameter.(type) {
			case packet.BurstSize:
				f.Burst = int(min(max(value, 1), lspRoom))
			case packet.TransmissionInterval:
				f.Interval = min(max(time.Duration(value), 1)*time.Microsecond, slowestInterval)
			case packet.ReceiveWindow:
				f.window = max(int(value), 1)
			}
		}
	}
}

func (in *Instance) floodingParameters(c *circuit) packet.FloodingParameters {
	window := min(max(lspRoom/max(1, len(in.byIndex)), minWindow), maxWindow)
	if !c.config.PointToPoint {
		return packet.FloodingParameters{Sub: packet.TLVs{packet.BurstSize(window), packet.TransmissionInterval(lanInterval.Microseconds())}}
	}
	return packet.FloodingParameters{Sub: packet.TLVs{
		packet.BurstSize(window), packet.TransmissionInterval(linkInterval.Microseconds()),
		packet.LSPsPerPSNP(lspsPerPSNP), packet.PSNPInterval(psnpDelay.Milliseconds()), packet.ReceiveWindow(window),
	}}
}

// flow returns the most cautious of the neighbours' parameters (RFC 9681 4.7), the operator's, and what losses have taught.
func (c *circuit) flow(number packet.Level) flow {
	f := flow{Pace: lsdb.Pace{Burst: lspRoom, Interval: c.flooding[number].congestion.interval}}
	for _, a := range c.adjacencies {
		if a.upAt(number) {
			f.Burst = min(f.Burst, cmp.Or(a.flow.Burst, lsdb.DefaultPace.Burst))
			f.Interval = max(f.Interval, cmp.Or(a.flow.Interval, lsdb.DefaultPace.Interval))
			f.window = a.flow.window // nothing is in flight on a LAN
		}
	}
	if f.window > 0 && c.floods(otherLevel(number)) {
		// The window is the adjacency's (RFC 9681 4.6). With half each, a level that goes unacknowledged cannot stop the other.
		f.window = max(f.window/2, 1)
	}
	if c.flooding[number].congestion.interval > 0 {
		f.Burst = min(f.Burst, lsdb.DefaultPace.Burst/2)
	}
	if c.config.PacingInterval > 0 {
		f.Burst = 1
		f.Interval = max(f.Interval, c.config.PacingInterval)
	}
	return f
}

// congestion slows a sender whose LSPs go unacknowledged, until it has nothing left to send (RFC 9681 6.3.2).
type congestion struct {
	interval time.Duration
	since    time.Time
}

// lose records that an LSP sent at some time was lost. One that left before the last slowing says nothing new.
func (c *congestion) lose(sent, now time.Time, pace lsdb.Pace) {
	if !sent.Before(c.since) {
		c.interval = min(4*max(pace.Interval, lsdb.DefaultPace.Interval), slowestInterval)
		c.since = now
	}
}
