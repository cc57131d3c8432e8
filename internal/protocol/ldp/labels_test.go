package ldp

import (
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

func TestALabelIsFreeOnceEveryPeerHasReleasedIt(t *testing.T) {
	h := newHarness(t)
	prompt, slow, deaf := h.peer(6), h.peer(7), h.peer(8)
	h.bind("10.1.0.0/16", 100)
	h.bind("10.1.0.0/16", 101)
	prompt.expect("Mapping 10.1.0.0/16 100", "Withdraw 10.1.0.0/16 100", "Mapping 10.1.0.0/16 101")
	prompt.send(about(packet.LabelRelease, "10.1.0.0/16", 100))
	slow.hangUp()
	for range releaseTimeout / time.Minute {
		h.expect("released", h.released, "[]")
		prompt.send(packet.Message{Type: packet.KeepAlive})
		deaf.send(packet.Message{Type: packet.KeepAlive})
		h.run(time.Minute)
	}
	h.run(minReuseDelay)
	h.expect("released", h.released, "[100]")
	h.expect("advertised", prompt.state().Advertised, 1)
}

func TestTheReleaseOfAWithdrawnNullIsNotTakenForThatOfTheNext(t *testing.T) {
	h := newHarness(t)
	r := h.peer(6)
	for _, label := range []mpls.Label{ImplicitNull, NoLabel, ImplicitNull} {
		h.bind("10.1.0.0/16", label)
	}
	r.send(about(packet.LabelRelease, "10.1.0.0/16", ImplicitNull))
	r.inbox = nil
	h.configure(func(c *ldpdata.Config) { c.Families[inet.IPv4].ExplicitNull = true })
	r.expect("Withdraw 10.1.0.0/16 3", "Mapping 10.1.0.0/16 0")
}

func TestRequestsAreAnswered(t *testing.T) {
	h := newHarness(t)
	h.bind("10.1.0.0/16", 100)
	h.bind("10.2.0.0/16", 200)
	r := h.peer(6)
	looped := about(packet.LabelRequest, "10.1.0.0/16")
	looped.PathVector = []netip.Addr{ourID.LSR}
	abort := about(packet.LabelAbort, "10.1.0.0/16")
	abort.RequestID = new(uint32(77))
	r.send(about(packet.LabelRequest, "10.1.0.0/16"), abort, about(packet.LabelRequest, "10.1.0.0/24"), looped)
	r.expect("Mapping 10.1.0.0/16 100 for 77", "No Route", "Loop Detected")

	r.send(about(packet.LabelRelease, "ipv4"))
	h.expect("advertised", r.state().Advertised, 0)
	r.send(about(packet.LabelRequest, "ipv4"))
	r.expect("Mapping 10.1.0.0/16 100 for 77", "Mapping 10.2.0.0/16 200 for 77", endOfIPv4)
}

func TestMappingsAndWithdrawals(t *testing.T) {
	r := newHarness(t).peer(6)
	r.send(mapping("10.1.0.0/16", 100), mapping("10.2.0.0/16", 3), mapping("10.3.0.0/16", 3), mapping("10.1.0.0/16", 101))
	r.expect("Release 10.1.0.0/16 100")
	r.send(about(packet.LabelWithdraw, "10.1.0.0/16", 100), about(packet.LabelWithdraw, "10.9.0.0/16"))
	r.expect("Release 10.1.0.0/16 100", "Release 10.9.0.0/16")
	r.expectLabels("10.1.0.0/16:101 10.2.0.0/16:3 10.3.0.0/16:3")

	r.send(about(packet.LabelWithdraw, "*", 3))
	r.expect("Release all FECs 3")
	r.expectLabels("10.1.0.0/16:101")
	r.send(about(packet.LabelWithdraw, "ipv4"))
	r.expect("Release all ipv4 prefixes")
	r.expectLabels("")
	r.h.expect("FECs", len(r.h.engine.lib.places), 0)
}

func TestFiltersTakeEffectAtOnce(t *testing.T) {
	h := newHarness(t)
	h.bind("10.1.0.0/16", 100)
	r, old := h.peer(6), h.remote(7)
	old.init.Capabilities = nil
	old.open()
	old.inbox = nil
	filter := func(f policy.Filter) {
		h.configure(func(c *ldpdata.Config) {
			c.AnyPeer.Advertise[inet.IPv4] = f
			c.AnyPeer.Accept[inet.IPv4] = f
		})
	}
	r.send(mapping("10.2.0.0/16", 200))
	old.send(mapping("10.2.0.0/16", 200))

	filter(policy.Filter{Only: true}) // nothing passes
	r.expect("Withdraw 10.1.0.0/16 100")
	r.send(mapping("10.3.0.0/16", 300))
	r.expectLabels("")
	filter(policy.Filter{})
	r.expect("Request all ipv4 prefixes", "Mapping 10.1.0.0/16 100")
	old.expect("Withdraw 10.1.0.0/16 100", "Shutdown", "closed")
}

func TestAFloodOfBindingsMeetsTheLimit(t *testing.T) {
	h := newHarness(t, func(c *ldpdata.Config) { c.AnyPeer.MaxBindings = 10 })
	r := h.peer(6)
	for i := range 1000 {
		r.send(mapping(nth(i), 100))
	}
	h.checkLIB()
	state := r.state()
	h.expect("kept, refused and FECs", []any{state.Bindings, state.Refused, len(h.engine.lib.fecs)}, "[10 990 10]")
	h.expect("it is told", strings.Contains(state.Problem, "limit of 10"), true)
	r.expect()

	r.send(about(packet.LabelWithdraw, nth(0)), about(packet.LabelWithdraw, nth(1)))
	r.expect("Release "+nth(0), "Release "+nth(1), "Request all ipv4 prefixes")
}

func TestAFloodOfWildcardsEndsItsSession(t *testing.T) {
	const fecs = 2000
	h := newHarness(t)
	for i := range fecs {
		h.bind(nth(i), ImplicitNull)
	}
	r := h.peer(6)
	release := about(packet.LabelRelease, "*", 100)
	r.send(slices.Repeat([]packet.Message{release}, maxWildcardWork/fecs)...)
	r.expect()
	r.send(release)
	r.expect("Shutdown", "closed")
}

func TestAPeerThatStopsReadingHoldsUpNoOther(t *testing.T) {
	const fecs = 10_000
	h := newHarness(t)
	stalled, other := h.peer(6), h.remote(7)
	stalled.stalled = true
	other.init.Session.MaxLength = 300
	other.open()
	bindAll := func(first mpls.Label) {
		var bindings []Binding
		for i := range fecs {
			bindings = append(bindings, Binding{prefix(nth(i)), first + mpls.Label(i)})
		}
		h.engine.Bind(h.now, bindings)
		h.poll()
	}
	for round := range mpls.Label(4) {
		bindAll(100 + round*fecs)
	}
	h.expect("the other's last", describe(other.inbox[len(other.inbox)-1]), "Mapping "+nth(fecs-1)+" 40099")
	queued := len(h.engine.findPeer(stalled.id).session.queue)
	if len(stalled.unread) > window+100 || queued > fecs || other.largestPDU > 300 {
		t.Fatalf("%d bytes and %d FECs are waiting, and a PDU has %d bytes", len(stalled.unread), queued, other.largestPDU)
	}

	stalled.stalled = false
	stalled.read()
	h.poll()
	has := map[netip.Prefix]mpls.Label{}
	for _, m := range stalled.inbox {
		has[m.FECs[0].Prefix] = m.Label
	}
	for i := range fecs {
		h.expect("a label after it has caught up", has[prefix(nth(i))], 100+3*fecs+i)
	}

	stalled.stalled = true
	bindAll(100_000)
	for range 3 {
		stalled.send(packet.Message{Type: packet.KeepAlive})
		h.run(time.Minute)
	}
	h.expect("the end", stalled.state().LastReset, "the peer does not read what it is sent")
}

func (h *harness) ready() (ready []bool) {
	for _, p := range h.link.Peers {
		ready = append(ready, p.Ready)
	}
	return ready
}

func TestALinkIsReadyAfterEndOfLIBOrSilence(t *testing.T) {
	h := newHarness(t, func(c *ldpdata.Config) { c.Interfaces[0].SyncDelay = 2 * time.Second })
	says, old := h.peer(6), h.remote(7)
	old.init.Capabilities = nil
	old.open()
	old.expect(ourIPv4Addresses) // RFC 5919 4
	says.send(endOfLIB())
	h.expect("at once", h.ready(), "[false false]")
	h.run(4 * time.Second)
	old.send(mapping("10.1.0.0/16", 100))
	h.run(quietTime + time.Second)
	h.expect("before the delay is over", h.ready(), "[true false]")
	h.run(time.Second)
	says.hangUp()
	h.expect("in the end", h.ready(), "[false true]")
}

// A peer may release a label before it has changed its forwarding table, or not notice yet that its session has ended.
func TestNoLabelIsFreeAtOnce(t *testing.T) {
	for _, letGo := range []func(*remote){
		func(r *remote) { r.send(about(packet.LabelRelease, "10.1.0.0/16", 100)) },
		(*remote).hangUp,
	} {
		h := newHarness(t)
		r := h.peer(6)
		h.bind("10.1.0.0/16", 100)
		h.bind("10.1.0.0/16", NoLabel)
		letGo(r)
		h.run(14 * time.Second)
		h.expect("released", h.released, "[]")
		h.run(time.Second)
		h.expect("released", h.released, "[100]")
	}
}

func TestAWithdrawalMayRepeatTheTLVsOfItsMapping(t *testing.T) {
	r := newHarness(t).peer(6)
	m := mapping("10.1.0.0/16", 100)
	m.HopCount = new(uint8(1))
	m.PathVector = []netip.Addr{r.id.LSR}
	m.RequestID = new(uint32(1))
	for _, kind := range []packet.MessageType{packet.LabelMapping, packet.LabelWithdraw, packet.LabelRelease} {
		m.Type = kind
		r.send(m)
	}
	r.expect("Release 10.1.0.0/16 100")
	r.expectLabels("")
}
