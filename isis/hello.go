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

const (
	defaultMaxAreas = 3
	// minHelloGap bounds the hellos that events trigger, beyond a short burst.
	minHelloGap = 50 * time.Millisecond
	helloBurst  = 4
	// Entries that fit one TLV.
	ipv4PerTLV, ipv6PerTLV, macsPerTLV = 63, 15, 42
)

type helloTimer struct {
	next   time.Time // the periodic hello
	check  bool      // send one now if it would differ from the last
	answer bool      // send one now, whatever it says
	last   []byte
	credit time.Time // triggered hellos have used up the rate until then
}

// helloLevels lists the circuit's kinds of hello: one per level on a LAN, else level zero alone.
func (c *circuit) helloLevels() []packet.Level {
	switch {
	case c.config.PointToPoint:
		return []packet.Level{0}
	case c.levels == packet.BothLevels:
		return bothLevels[:]
	}
	return []packet.Level{lowest(c.levels)}
}

// helloSoon tells the neighbours of any change without waiting for the hello interval.
func (in *Instance) helloSoon(c *circuit) {
	for i := range c.hellos {
		c.hellos[i].check = true
	}
}

func (in *Instance) sendHellos(c *circuit) (wake time.Time) {
	for _, number := range c.helloLevels() {
		timer := &c.hellos[number]
		periodic := !timer.next.After(in.now)
		allowedAt := timer.credit.Add(-helloBurst * minHelloGap)
		if periodic || (timer.check || timer.answer) && !allowedAt.After(in.now) {
			in.sendHello(c, number, periodic || timer.answer)
		}
		wake = clock.Earliest(wake, timer.next)
		if timer.check || timer.answer {
			wake = clock.Earliest(wake, allowedAt)
		}
	}
	return wake
}

func (in *Instance) sendHello(c *circuit, number packet.Level, evenIfSame bool) {
	signal := packet.NewRestart(in.ownSignal(c, number), clock.SecondsUntil(in.restart.planned, in.now), packet.SystemID{})
	timer := &c.hellos[number]
	hello := in.buildHello(c, number, signal)
	interval := c.helloInterval(number)
	if signal.Flags == packet.RestartPlanned {
		interval = min(interval, planRepeat)
	}
	pdu := in.encodeHello(c, hello)
	if evenIfSame || !bytes.Equal(pdu, timer.last) {
		in.send(c, hello.Type, pdu)
		timer.last = pdu
		timer.next = in.now.Add(clock.Jitter(in.Random, interval))
		timer.credit = clock.Latest(timer.credit, in.now).Add(minHelloGap)
	}
	timer.check = false
	timer.answer = false
}

// encodeHello leaves room for the signature.
func (in *Instance) encodeHello(c *circuit, hello *packet.Hello) []byte {
	if !c.config.HelloPadding {
		return hello.Encode()
	}
	size := c.pduSize()
	if key := in.keysFor(c, hello.Type).SendKey(in.now); key != nil {
		size -= packet.Authenticator{Keys: keychain.Chain{*key}}.Size()
	}
	return hello.EncodePadded(size)
}

// helloSetting returns which level's timers a kind of hello uses.
func (c *circuit) helloSetting(number packet.Level) packet.Level {
	if number == 0 && c.levels != packet.BothLevels {
		return lowest(c.levels)
	}
	return number
}

func (c *circuit) helloInterval(number packet.Level) time.Duration {
	interval := c.config.HelloInterval[c.helloSetting(number)]
	if c.dis[number].won {
		return max(interval/3, time.Second) // so that a failed DIS is noticed sooner (ISO 10589 8.4.2)
	}
	return interval
}

func (in *Instance) buildHello(c *circuit, number packet.Level, signal packet.Restart) *packet.Hello {
	hold := c.helloInterval(number) * time.Duration(c.config.HelloMultiplier[c.helloSetting(number)])
	if signal.Flags&packet.RestartRequest != 0 {
		// Only the first request refreshes the adjacency, and with fast hellos that would be too short.
		hold = max(hold, min(t2, in.config.Restart.Interval))
	}
	hello := &packet.Hello{Levels: c.levels, Source: in.systemID, HoldTime: clock.SecondsUntil(in.now.Add(hold), in.now)}
	hello.TLVs = packet.TLVs{isisdata.ProtocolsTLV(c.families), packet.Areas(in.config.Areas)}
	hello.TLVs = append(hello.TLVs, c.topologies().tlvs(0)...)
	hello.TLVs = append(hello.TLVs, in.floodingParameters(c))
	if in.config.Restart.Signals() {
		hello.TLVs = append(hello.TLVs, signal)
	}
	if c.config.PointToPoint {
		hello.Header = in.header(packet.P2PHello)
		hello.CircuitID = uint8(c.link.Index)
		hello.TLVs = append(hello.TLVs, c.threeWay(signal))
	} else {
		hello.Header = in.header(packet.L1LANHello.AtLevel(number))
		hello.Priority = c.config.Priority[number]
		hello.LAN = c.dis[number].lan
		if !c.dis[number].known() {
			hello.LAN = packet.NodeID{System: in.systemID, Pseudonode: c.pseudonode}
		}
		hello.TLVs = append(hello.TLVs, packet.Split(c.heard(number), macsPerTLV)...)
	}
	if v4 := in.ownAddresses(c, inet.IPv4); len(v4) > 0 {
		hello.TLVs = append(hello.TLVs, packet.IPv4Addresses(v4[:min(len(v4), ipv4PerTLV)]))
	}
	if v6 := in.ownAddresses(c, inet.IPv6); len(v6) > 0 {
		hello.TLVs = append(hello.TLVs, packet.IPv6Addresses(v6[:min(len(v6), ipv6PerTLV)]))
	}
	return hello
}

// threeWay is our side of the handshake (RFC 5303 3.2).
func (c *circuit) threeWay(signal packet.Restart) packet.ThreeWay {
	t := packet.ThreeWay{State: packet.ThreeWayDown, Circuit: new(uint32(c.link.Index))}
	if signal.Flags == packet.RestartRequest {
		t.State = packet.ThreeWayInitializing // RFC 8706 3.3.1
	}
	for _, a := range c.adjacencies {
		t.State = packet.ThreeWayInitializing
		t.Neighbor = &a.SystemID
		t.NeighborCircuit = a.Circuit
		if a.Up {
			t.State = packet.ThreeWayUp
		}
	}
	return t
}

func (c *circuit) heard(number packet.Level) (macs packet.LANNeighbors) {
	for _, a := range c.adjacencies {
		if a.Usage.Has(number) {
			macs = append(macs, a.MAC)
		}
	}
	return macs
}
