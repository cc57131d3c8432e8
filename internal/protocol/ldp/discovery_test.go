package ldp

import (
	"bytes"
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/spf/inet"
)

func preferIPv4(c *ldpdata.Config) { c.PreferIPv4 = true }

// A router's hellos of the two families come at different times, so those from before a change outlast it a while.
func TestASessionOutlastsAPeersChangeOfFamilies(t *testing.T) {
	h := newHarness(t, dualStack, preferIPv4)
	h.bind("fd00::5/128", ImplicitNull)
	r := h.peer(6)

	r.hello.DualStack = new(packet.PreferenceFor(inet.IPv4))
	h.engine.ReceiveHello(h.now, r.helloIn(inet.IPv6))
	h.poll()
	r.expect("Address [fd00::5 fe80::5]", "Mapping fd00::5/128 3", endOfIPv4, "End-of-LIB all ipv6 prefixes")
	r.families[inet.IPv6] = true
	h.run(20 * time.Second)
	r.expect()

	r.families[inet.IPv6] = false
	r.hello.DualStack = nil
	h.run(20 * time.Second)
	r.expect("Address Withdraw [fd00::5 fe80::5]", "Withdraw fd00::5/128 3", endOfIPv4)
}

func TestAPeerWhoseHellosGoOnDisagreeingHasNoSession(t *testing.T) {
	h := newHarness(t, dualStack, preferIPv4)
	r := h.peer(6)
	r.hello.DualStack = new(packet.PreferenceFor(inet.IPv4))
	h.engine.ReceiveHello(h.now, r.helloIn(inet.IPv6))
	r.hello.DualStack = nil
	r.greet()
	r.expect("Dual-Stack Noncompliance", "closed")
}

func TestCiscosFormOfTheDualStackCapabilityIsAnsweredInKind(t *testing.T) {
	h := newHarness(t, dualStack)
	sent := func() string {
		h.hellos = nil
		h.run(5 * time.Second)
		data := h.hellos[len(h.hellos)-1].Data
		return fmt.Sprintf("%x", data[len(data)-8:])
	}
	h.expect("at first", sent(), "8701000460000000")

	cisco := h.remote(6)
	cisco.families[inet.IPv6] = true
	cisco.hello.Other = []packet.TLV{{Type: packet.DualStackTLV, Ignorable: true, Value: []byte{0, 0, 0, 6}}}
	cisco.open()
	h.expect("to Cisco", sent(), "8701000400000006")

	other := h.remote(7)
	other.families[inet.IPv6] = true
	other.hello.DualStack = new(packet.PreferenceFor(inet.IPv6))
	other.open()
	h.expect("to both", sent(), "8701000460000006")
}

func TestRefusedHellosDoNotFillTheLog(t *testing.T) {
	h := newHarness(t, dualStack, func(c *ldpdata.Config) { c.Targeted.Accept = true })
	var log bytes.Buffer
	h.engine.log = slog.New(slog.NewTextHandler(&log, nil))
	onLink, far := h.remote(6), h.remote(7)
	far.hello.Hello = &packet.HelloParameters{Targeted: true, Request: true}
	far.hello.DualStack = new(packet.PreferenceFor(inet.IPv4))
	targeted := far.helloIn(inet.IPv4)
	targeted.To = ourID.LSR
	malformed := onLink.helloIn(inet.IPv4)
	malformed.Data = nil

	for range 10 {
		h.engine.ReceiveHello(h.now, targeted)
		h.engine.ReceiveHello(h.now, malformed)
		onLink.greet()
	}
	h.expect("warnings", strings.Count(log.String(), "hello refused"), 2)
}

func TestStrangersCannotCrowdOutAPeersConnection(t *testing.T) {
	h := newHarness(t)
	r, stranger := h.remote(6), h.remote(7)
	r.greet()
	r.connect()
	for range 2 * maxUnidentified {
		stranger.connect()
	}
	r.send(r.init)
	r.expect("Initialization")
}

func TestAHelloSaysWhoseAnAddressIsOnItsLink(t *testing.T) {
	h := newHarness(t)
	claim := packet.Message{Type: packet.Address, Addresses: &packet.AddressList{Addresses: []netip.Addr{addr("192.0.2.7")}}}
	pretender, owner := h.peer(6), h.peer(7)
	pretender.send(claim)
	owner.send(claim)
	h.expect("the pretender's", h.peers[pretender.id].Addresses, "[{192.0.2.7 0}]")
	h.expect("the owner's", h.peers[owner.id].Addresses, "[{192.0.2.7 0} {192.0.2.7 2}]")

	// The router comes back with another LSR ID, and its former session has not failed yet.
	renamed := h.remote(7)
	renamed.id.LSR = addr("10.0.0.77")
	renamed.open()
	renamed.send(claim)
	h.expect("under the former ID", h.peers[owner.id].Addresses, "[{192.0.2.7 0}]")
	h.expect("under the new one", h.peers[renamed.id].Addresses, "[{192.0.2.7 0} {192.0.2.7 2}]")
}

func TestHellosCannotMakeUsConnectAtTheirOwnPace(t *testing.T) {
	h := newHarness(t)
	r := h.remote(4)
	for i := range uint32(100) {
		r.hello.Configuration = &i
		r.greet()
		h.engine.Closed(h.now, h.dials[len(h.dials)-1].Connection, "connection refused")
	}
	h.expect("attempts", len(h.dials), 2)
}

// FRR, for one, has GTSM on for IPv6, and IGP synchronisation is apt to send our segments round another way.
func TestAPeerThatDoesNotConnectOverIPv6IsSuspectedOfGTSM(t *testing.T) {
	h := newHarness(t, dualStack)
	passive, active := h.remote(4), h.remote(6)
	for _, r := range h.remotes {
		r.families[inet.IPv6] = true
		r.hello.DualStack = new(packet.PreferenceFor(inet.IPv6))
		r.greet()
	}
	// One attempt that has failed for another cause must not hide this one for good.
	active.families[inet.IPv6] = false
	active.connect()
	active.families[inet.IPv6] = true
	active.send(active.init)

	h.run(openTimeout)
	for _, r := range []*remote{passive, active} {
		if problem := r.state().Problem; !strings.Contains(problem, "GTSM") {
			t.Errorf("of %s it says %q", r.id, problem)
		}
	}
}

func TestTheLackOfAnLSRIDIsLoggedOnce(t *testing.T) {
	h := newHarness(t)
	var log bytes.Buffer
	h.engine.log = slog.New(slog.NewTextHandler(&log, nil))
	for range 2 {
		h.engine.Configure(h.now, new(h.config), nil)
	}
	h.expect("warnings", strings.Count(log.String(), "there is no LSR ID"), 1)
}
