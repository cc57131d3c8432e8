package isis

import (
	"bytes"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/spf/inet"
)

// A point-to-point circuit sends one kind of hello for both levels, and a LAN sends one for each. The "hello level"
// tells the kinds apart: it is noLevel on a point-to-point circuit, and otherwise the level of the hello.

// Events may trigger helloBurst hellos back to back, and after that one in each minHelloGap.
const (
	helloBurst  = 4
	minHelloGap = 50 * time.Millisecond
)

// So many entries fit in one TLV.
const (
	ipv4AddressesPerTLV = 63
	ipv6AddressesPerTLV = 15
	macsPerTLV          = 42
)

// helloTimer decides when one kind of hello is sent.
type helloTimer struct {
	periodicAt    time.Time
	sendIfChanged bool      // a hello is to go now if it would differ from the last
	sendNow       bool      // a hello is to go now, whatever it says
	last          []byte    // the last one, before it was signed
	busyUntil     time.Time // when the hellos so far would have ended, had they been minHelloGap apart
	heldUntil     time.Time // the end of the hold time in the last one
}

func (t *helloTimer) triggered() bool { return t.sendIfChanged || t.sendNow }

// helloLevels lists the kinds of hello that the circuit sends.
func (c *circuit) helloLevels() []packet.Level {
	switch {
	case c.config.PointToPoint:
		return []packet.Level{noLevel}
	case c.levels == packet.BothLevels:
		return bothLevels[:]
	}
	return []packet.Level{lowestLevel(c.levels)}
}

// triggerHellos has the neighbours told of any change, without waiting for the hello interval.
func (c *circuit) triggerHellos() {
	for i := range c.hellos {
		c.hellos[i].sendIfChanged = true
	}
}

// sendHellos sends the periodic and triggered hellos that are due, and returns when the next one is.
func (in *instance) sendHellos(c *circuit) (wake time.Time) {
	for _, number := range c.helloLevels() {
		timer := &c.hellos[number]
		periodic := !timer.periodicAt.After(in.now)
		allowedAt := timer.busyUntil.Add(-helloBurst * minHelloGap)
		if periodic || timer.triggered() && !allowedAt.After(in.now) {
			in.sendHello(c, number, periodic || timer.sendNow)
		}

		wake = clock.Earliest(wake, timer.periodicAt)
		if timer.triggered() {
			wake = clock.Earliest(wake, allowedAt)
		}
	}
	return wake
}

// sendHello sends one kind of hello, and starts its interval again.
func (in *instance) sendHello(c *circuit, number packet.Level, evenIfUnchanged bool) {
	timer := &c.hellos[number]
	timer.sendIfChanged = false
	timer.sendNow = false

	remaining := clock.SecondsUntil(in.restart.plannedUntil, in.now)
	restartTLV := packet.NewRestart(in.ownRestartFlags(c, number), remaining, packet.SystemID{})
	hello := in.buildHello(c, number, restartTLV)
	pdu := in.encodeHello(c, hello)
	if !evenIfUnchanged && bytes.Equal(pdu, timer.last) {
		return
	}
	in.send(c, hello.Type, pdu)

	interval := c.helloInterval(number)
	if restartTLV.Flags == packet.RestartPlanned {
		interval = min(interval, plannedRestartInterval)
	}
	timer.last = pdu
	timer.heldUntil = in.now.Add(seconds(hello.HoldTime))
	timer.periodicAt = in.now.Add(clock.Jitter(in.Random, interval))
	timer.busyUntil = clock.Latest(timer.busyUntil, in.now).Add(minHelloGap)
}

// encodeHello pads a hello, if the circuit asks for that, so that it fills the MTU once it has been signed.
func (in *instance) encodeHello(c *circuit, hello *packet.Hello) []byte {
	if !c.config.HelloPadding {
		return hello.Encode()
	}
	size := c.maxPDUSize()
	if key := in.keysFor(c, hello.Type).SendKey(in.now); key != nil {
		size -= packet.Authenticator{Keys: keychain.Chain{*key}}.Size()
	}
	return hello.EncodePadded(size)
}

// helloSettingsLevel returns the level whose timers and keys a kind of hello uses.
// A point-to-point circuit that runs only one level uses that level's.
func (c *circuit) helloSettingsLevel(number packet.Level) packet.Level {
	if number == noLevel && c.levels != packet.BothLevels {
		return lowestLevel(c.levels)
	}
	return number
}

// helloInterval returns the time between periodic hellos. The DIS sends three times as many,
// so that its failure is noticed sooner (ISO 10589 8.4.2).
func (c *circuit) helloInterval(number packet.Level) time.Duration {
	interval := c.config.HelloInterval[c.helloSettingsLevel(number)]
	if c.dis[number].isUs {
		return max(interval/3, time.Second)
	}
	return interval
}

// holdTime returns how many seconds a hello asks the neighbours to keep the adjacency.
func (in *instance) holdTime(c *circuit, number packet.Level, restartTLV packet.Restart) uint16 {
	multiplier := c.config.HelloMultiplier[c.helloSettingsLevel(number)]
	hold := c.helloInterval(number) * time.Duration(multiplier)
	if restartTLV.Flags&packet.RestartRequest != 0 {
		// Only the first restart request refreshes the adjacency, so its hold time has to last for the whole restart.
		hold = max(hold, min(t2Duration, in.config.Restart.Interval))
	}
	return clock.SecondsUntil(in.now.Add(hold), in.now)
}

// buildHello returns one kind of hello as it would be sent now, without padding or signature (ISO 10589 9.5 to 9.7).
func (in *instance) buildHello(c *circuit, number packet.Level, restartTLV packet.Restart) *packet.Hello {
	hello := &packet.Hello{Levels: c.levels, Source: in.systemID, HoldTime: in.holdTime(c, number, restartTLV)}
	hello.TLVs = packet.TLVs{isisdata.ProtocolsTLV(c.families), packet.Areas(in.config.Areas)}
	hello.TLVs = append(hello.TLVs, c.topologies().tlvs(0)...)
	hello.TLVs = append(hello.TLVs, in.floodingParametersTLV(c))
	hello.TLVs = append(hello.TLVs, c.reverseMetricTLVs(number)...)
	if in.config.Restart.Signals() {
		hello.TLVs = append(hello.TLVs, restartTLV)
	}

	if c.config.PointToPoint {
		hello.Header = in.header(packet.P2PHello)
		hello.CircuitID = uint8(c.link.Index)
		hello.TLVs = append(hello.TLVs, c.threeWayTLV(restartTLV))
	} else {
		hello.Header = in.header(packet.L1LANHello.AtLevel(number))
		hello.Priority = c.config.Priority[number]
		hello.LAN = c.dis[number].lanID
		if !c.dis[number].known() {
			hello.LAN = in.ownLANID(c)
		}
		hello.TLVs = append(hello.TLVs, packet.Split(c.lanNeighbors(number), macsPerTLV)...)
	}

	if v4 := in.interfaceAddresses(c, inet.IPv4); len(v4) > 0 {
		hello.TLVs = append(hello.TLVs, packet.IPv4Addresses(atMost(v4, ipv4AddressesPerTLV)))
	}
	if v6 := in.interfaceAddresses(c, inet.IPv6); len(v6) > 0 {
		hello.TLVs = append(hello.TLVs, packet.IPv6Addresses(atMost(v6, ipv6AddressesPerTLV)))
	}
	if global := in.globalIPv6Address(c); global.IsValid() {
		hello.TLVs = append(hello.TLVs, packet.GlobalIPv6Addresses{global})
	}
	return hello
}

// atMost returns the first n elements of a list, or all of them if it has fewer.
func atMost[T any](list []T, n int) []T { return list[:min(len(list), n)] }

// threeWayTLV returns our side of the point-to-point handshake (RFC 5303 3.2).
func (c *circuit) threeWayTLV(restartTLV packet.Restart) packet.ThreeWay {
	tlv := packet.ThreeWay{State: packet.ThreeWayDown, Circuit: new(uint32(c.link.Index))}
	if restartTLV.Flags == packet.RestartRequest {
		tlv.State = packet.ThreeWayInitializing // RFC 8706 3.3.1
	}
	for _, a := range c.adjacencies { // there is one at most
		tlv.Neighbor = &a.SystemID
		tlv.NeighborCircuit = a.Circuit
		tlv.State = packet.ThreeWayInitializing
		if a.up {
			tlv.State = packet.ThreeWayUp
		}
	}
	return tlv
}

// lanNeighbors returns the MAC addresses of the routers whose hellos we accept at a level, up or not.
func (c *circuit) lanNeighbors(number packet.Level) (macs packet.LANNeighbors) {
	for _, a := range c.adjacencies {
		if a.usage.Has(number) {
			macs = append(macs, a.MAC)
		}
	}
	return macs
}
