package ldp

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	ourIPv4Addresses = "Address [10.0.0.5 192.0.2.5]"
	endOfIPv4        = "End-of-LIB all ipv4 prefixes"
)

func TestASessionStartsWithAddressesThenLabelsThenEndOfLIB(t *testing.T) {
	h := newHarness(t)
	h.bind("10.0.0.5/32", ImplicitNull)
	h.bind("fd00::5/128", ImplicitNull)
	r := h.remote(6)
	r.init.Session.OnDemand = true
	r.open()
	r.expect(ourIPv4Addresses, "Mapping 10.0.0.5/32 3", endOfIPv4)

	added := &iface.Interface{Name: "eth2", Index: 3, Up: true, Addresses: []iface.Address{iface.AddressFrom(prefix("10.9.9.9/24"))}}
	h.engine.UpdateInterfaces(h.now, []iface.Change{{Name: "eth2", Link: added}, {Name: "eth2"}})
	h.poll()
	r.expect("Address [10.9.9.9]", "Address Withdraw [10.9.9.9]")

	h.engine.Stop(h.now)
	h.poll()
	r.expect("Shutdown", "closed")
	h.expect("the ports", h.listening.Families, inet.FamilySet{})
}

func TestAnInitializationIsRejectedWithTheStatusThatTheRFCNames(t *testing.T) {
	for want, spoil := range map[string]func(*packet.Message){
		"Bad Protocol Version":                    func(m *packet.Message) { m.Session.Version = 2 },
		"Session Rejected/No Hello":               func(m *packet.Message) { m.Session.Receiver.Space = 1 },
		"Session Rejected/Bad KeepAlive Time":     func(m *packet.Message) { m.Session.KeepAliveTime = 0 },
		"Session Rejected/Parameters Label Range": func(m *packet.Message) { m.Other = []packet.TLV{{Type: packet.ATMSessionTLV}} },
		"Unsupported Capability; Shutdown":        func(m *packet.Message) { m.Other = []packet.TLV{{Type: 0x508, Value: []byte{0x80}}} },
		"Missing Message Parameters; Shutdown":    func(m *packet.Message) { m.Session = nil },
		"Malformed TLV Value":                     func(m *packet.Message) { m.Capabilities[1] = m.Capabilities[0] },
		"Shutdown":                                func(m *packet.Message) { *m = packet.Message{Type: 0x777, Ignorable: true} },
	} {
		r := newHarness(t).remote(6)
		spoil(&r.init)
		r.greet()
		r.connect()
		r.send(r.init)
		r.expect(want, "closed")
	}
}

func TestAFaultEndsAtMostItsOwnSession(t *testing.T) {
	good := packet.Encode(packet.ID{LSR: addr("10.0.0.6")}, mapping("10.1.0.0/16", 100))
	changed := func(at int, value byte) []byte { return append(append(good[:at:at], value), good[at+1:]...) }
	const message, fecTLV, element, labelTLV = 10, 18, 22, 28
	for want, data := range map[string][]byte{
		"Bad Protocol Version; closed": changed(1, 2),
		"Bad PDU Length; closed":       changed(2, 0x10),
		"Bad LDP Identifier; closed":   changed(7, 7),
		"Bad Message Length; closed":   changed(message+3, 99),
		"Bad TLV Length; closed":       changed(fecTLV+3, 99),
		"Malformed TLV Value; closed":  changed(labelTLV+7, 7),
		"Unknown Message Type":         changed(message, 0x07),
		"Unknown TLV":                  changed(labelTLV, 0x07),
		"Missing Message Parameters":   changed(labelTLV, 0x87),
		"Unknown FEC":                  changed(element, 0x80),
		"Unsupported Address Family":   changed(element+2, 9),
		"":                             changed(message, 0x87),
	} {
		h := newHarness(t)
		r, other := h.peer(6), h.peer(7)
		other.send(mapping("10.1.0.0/16", 200))
		for i := range data {
			r.write(data[i : i+1])
		}
		r.expect(want)
		r.expectLabels("")
		other.expect()
		other.expectLabels("10.1.0.0/16:200")
	}
}

func TestAConnectionWaitsForItsHello(t *testing.T) {
	h := newHarness(t)
	early, stranger := h.remote(6), h.remote(7)
	for _, r := range h.remotes {
		r.silent = true
		r.connect()
		r.send(r.init)
	}
	h.run(5 * time.Second)
	early.greet()
	early.expect("Initialization")
	h.run(2 * time.Second)
	stranger.expect("Session Rejected/No Hello", "closed")

	for range 3 * maxUnidentified {
		stranger.connect()
	}
	h.expect("connections", len(h.engine.sessions), 1+maxUnidentified)
}

func TestASecondConnectionDoesNotDisplaceASession(t *testing.T) {
	h := newHarness(t)
	first, second := h.peer(6), h.remote(6)
	second.connect()
	second.send(second.init)
	h.expect("probes", len(first.inbox), 1)
	h.run(helloWait)
	second.expect("Shutdown", "closed")
	first.expect()
}

func TestRejectionsAreRetriedAfter15SecondsToTwoMinutes(t *testing.T) {
	h := newHarness(t)
	r := h.remote(4)
	r.greet()
	reject := func() {
		r.connection = h.dials[0].Connection
		h.dials = nil
		h.engine.Connected(h.now, r.connection, netip.MustParseAddrPort("10.0.0.5:40000"))
		r.send(notification(packet.RejectedAdvertisementMode))
	}
	for _, pause := range []time.Duration{15, 30, 60, 120, 120} {
		reject()
		h.run(pause*time.Second - time.Millisecond)
		h.expect("early attempts", len(h.dials), 0)
		h.run(time.Millisecond)
		h.expect("attempts", len(h.dials), 1)
	}

	reject()
	r.hello.Configuration = new(uint32(2))
	r.greet()
	h.expect("attempts once it has been reconfigured", len(h.dials), 1)
}

func TestTimersEndASession(t *testing.T) {
	h := newHarness(t)
	r := h.remote(6)
	r.init.Session.KeepAliveTime = 30
	r.open()
	r.inbox = nil
	h.run(29 * time.Second)
	h.expect("KeepAlives", len(r.inbox), 2)
	h.run(time.Second)
	r.expect("KeepAlive Timer Expired", "closed")

	r.open()
	r.inbox = nil
	r.silent = true
	h.run(15 * time.Second)
	r.expect("Hold Timer Expired", "closed")
	h.expect("peers", len(h.engine.Snapshot(h.now).Peers), 0)
}

func TestHellosFollowTheShortestHoldTime(t *testing.T) {
	h := newHarness(t)
	r := h.remote(6)
	r.hello.Hello.HoldTime = 3
	r.greet()
	h.hellos = nil
	h.run(2500 * time.Millisecond)
	if len(h.hellos) < 2 {
		t.Errorf("there are %d hellos", len(h.hellos))
	}
}

func TestHellosThatAreRefused(t *testing.T) {
	for want, spoil := range map[string]func(*remote) Datagram{
		"hop limit of 255": func(r *remote) Datagram {
			d := r.helloIn(inet.IPv6)
			d.TTL = 254
			return d
		},
		"is not sent to ff05::2": func(r *remote) Datagram {
			d := r.helloIn(inet.IPv6)
			d.To = addr("ff05::2")
			return d
		},
		"malformed": func(r *remote) Datagram {
			r.hello.Hello = nil
			return r.helloIn(inet.IPv4)
		},
		"our own LSR ID": func(r *remote) Datagram {
			r.id = ourID
			return r.helloIn(inet.IPv4)
		},
		"prefers sessions over IPv4": func(r *remote) Datagram {
			r.hello.DualStack = new(packet.PreferenceFor(inet.IPv4))
			return r.helloIn(inet.IPv4)
		},
	} {
		h := newHarness(t, dualStack)
		h.engine.ReceiveHello(h.now, spoil(h.remote(6)))
		state := h.engine.Snapshot(h.now)
		if reason := state.Interfaces[0].Refused.Reason; !strings.Contains(reason, want) || len(state.Adjacencies) > 0 {
			t.Errorf("in place of %q it says %q", want, reason)
		}
	}
}

func TestDualStack(t *testing.T) {
	h := newHarness(t, dualStack)
	h.bind("10.0.0.5/32", ImplicitNull)
	h.bind("fd00::5/128", ImplicitNull)

	legacy := h.remote(6)
	legacy.open()
	legacy.expect(ourIPv4Addresses, "Mapping 10.0.0.5/32 3", endOfIPv4)
	legacy.families[inet.IPv6] = true
	legacy.greet()
	legacy.expect("Dual-Stack Noncompliance", "closed")

	r := h.remote(7)
	r.families[inet.IPv6] = true
	r.hello.DualStack = new(packet.PreferenceFor(inet.IPv6))
	r.open()
	r.expect(ourIPv4Addresses, "Address [fd00::5 fe80::5]", "Mapping 10.0.0.5/32 3", "Mapping fd00::5/128 3",
		endOfIPv4, "End-of-LIB all ipv6 prefixes")

	list := &packet.AddressList{Family: inet.IPv6, Addresses: []netip.Addr{addr("fd00::7"), addr("fe80::99"), addr("::ffff:10.0.0.7")}}
	r.send(packet.Message{Type: packet.Address, Addresses: list},
		mapping("fe80::/64", 100), mapping("::ffff:10.0.0.0/104", 101), mapping("fd00::7/128", 2))
	r.expectLabels("fd00::7/128:2")
	h.expect("its addresses", h.peers[r.id].Addresses, "[{fd00::7 0} {fe80::7 2}]")

	// RFC 7552 6.2: only the family of the connection matters.
	r.families[inet.IPv4] = false
	h.run(20 * time.Second)
	r.expect()
	r.hello.DualStack = new(packet.PreferenceFor(inet.IPv4))
	r.greet()
	r.expect("Transport Connection Mismatch", "closed")
}

func TestTargetedHellosAreAnsweredOnlyWhereThatIsWanted(t *testing.T) {
	h := newHarness(t, func(c *ldpdata.Config) { c.Interfaces = nil })
	r := h.remote(6)
	r.silent = true
	r.hello.Hello = &packet.HelloParameters{Targeted: true, Request: true}
	greet := func() (adjacencies int) {
		d := r.helloIn(inet.IPv4)
		d.From, d.To = r.id.LSR, addr("192.0.2.5")
		h.engine.ReceiveHello(h.now, d)
		h.poll()
		return len(h.engine.Snapshot(h.now).Adjacencies)
	}
	h.expect("adjacencies by default", greet(), 0)

	h.configure(func(c *ldpdata.Config) { c.Targeted.Accept = true })
	h.expect("adjacencies", greet(), 1)
	h.expect("the answer", []any{h.hellos[0].From, h.hellos[0].To}, "[192.0.2.5 10.0.0.6]")
	h.run(time.Minute)
	h.expect("targets once it is silent", len(h.engine.Snapshot(h.now).Targets), 0)

	r.hello.Hello.Request = false
	h.expect("adjacencies with one that does not ask", greet(), 0)
	h.engine.SetRemoteLFATargets(h.now, []netip.Addr{r.id.LSR})
	h.expect("adjacencies with a PQ node", greet(), 1)
	h.engine.SetRemoteLFATargets(h.now, nil)
	h.expect("adjacencies with a former one", greet(), 0)
}

func TestAConnectionFromBeforeThePasswordIsRefused(t *testing.T) {
	h := newHarness(t, func(c *ldpdata.Config) { c.AnyPeer.Password = "secret" })
	r := h.remote(6)
	r.connect()
	r.send(r.init, packet.Message{Type: packet.KeepAlive})
	h.run(helloWait)
	r.expect("Shutdown", "closed")
	r.open()
	h.expect("signed", r.state().Signed, true)
}

func TestGTSMNeedsBothEndsInIPv4(t *testing.T) {
	h := newHarness(t, func(c *ldpdata.Config) { c.AnyPeer.GTSM = true })
	r := h.peer(6)
	h.expect("GTSM without the flag", r.gtsm, false)
	r.hello.Hello.GTSM = true
	r.greet()
	h.expect("GTSM", r.gtsm, true)
}

func TestAnEngineThatIsRebuiltKeepsItsOwnBindings(t *testing.T) {
	h := newHarness(t)
	h.bind("10.1.0.0/16", 100)
	h.bind("10.2.0.0/16", 200)
	r := h.peer(6)
	r.send(mapping("10.3.0.0/16", 300))
	h.bind("10.2.0.0/16", NoLabel)

	h.engine = h.engine.Rebuild(h.now)
	h.poll()
	r.expect("Withdraw 10.2.0.0/16 200", "closed")
	r.expectLabels("")
	h.run(minReuseDelay)
	h.expect("released", h.released, "[200]")
	r.open()
	r.expect(ourIPv4Addresses, "Mapping 10.1.0.0/16 100", endOfIPv4)
}
