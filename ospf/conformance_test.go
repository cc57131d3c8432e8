package ospf_test

import (
	"net/netip"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// forge has r2 send r1 an LSA, and r1 compute with it.
func (n *network) forge(form packet.Form, scope packet.Scope, id packet.ID, body packet.Body) {
	n.r2().update(n.lsa(n.Key(form, scope, id, r2ID), 1, body))
	n.Run(time.Second)
}

func sub(tlvs ...packet.TLV) packet.Nested { return packet.Nested{Sub: tlvs} }

// index returns a Prefix-SID that is an index into the SRGB.
func index(value uint32, algorithm packet.Algorithm) *packet.PrefixSID {
	return &packet.PrefixSID{Algorithm: algorithm, SID: packet.SID{Value: value}}
}

// RFC 5340 4.8.1.
func TestPrefixesMustBelongToARouterOrANetwork(t *testing.T) {
	n := start(t, parse(t, packet.V3, line), nil)
	for kind, prefix := range map[packet.Kind]string{packet.RouterLSA: "9:1::/32", packet.InterAreaPrefixLSA: "9:3::/32"} {
		reference := n.areaKey(kind, 0, r2ID)
		listing := body(&packet.Prefix{Prefix: netip.MustParsePrefix(prefix)})
		listing.Reference = reference
		n.forge(packet.Form{Kind: packet.IntraAreaPrefixLSA}, packet.AreaScope, packet.ID(kind), listing)
	}
	n.expect(n.show("route"), `^9:1::/32`, `!9:3::`)
}

// RFC 8666 5.
func TestARangeCountsInItsLowestInstance(t *testing.T) {
	n := start(t, parse(t, packet.V3, "routers: {r1: , r2: , r3: {sr: false}}\n"+line), nil)
	for id, first := range []uint32{700, 600} {
		sid := index(first, 0)
		sid.Flags = packet.SIDMapped
		mapping := &packet.PrefixRange{Family: 1, Prefix: netip.MustParsePrefix("fd00::3/128"), Size: 1, Nested: sub(sid)}
		n.forge(packet.Form{Kind: packet.IntraAreaPrefixLSA, Extended: true}, packet.AreaScope, packet.ID(id+1), body(mapping))
	}
	n.expect(n.show("sr sids"), `^700 .* fd00::3/128`, `!^600 `)
}

// RFC 8665 5.
func TestAnExternalSIDNeedsItsRoutersAlgorithm(t *testing.T) {
	n := start(t, parse(t, packet.V2, line), nil)
	n.set("r2", "redistribute/default-route/always", "true")
	n.Run(3 * time.Second)
	defaultRoute := netip.MustParsePrefix("0.0.0.0/0")
	prefix := &packet.ExtendedPrefix{Route: packet.ExternalLSA, Prefix: defaultRoute, Nested: sub(index(700, 0))}
	n.forge(packet.Form{Kind: packet.ExtendedPrefixLSA}, packet.ASScope, 1, body(prefix))
	n.expect(n.show("sr sids"), `^700 `)
	n.forge(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, body(&packet.Algorithms{1}))
	n.expect(n.show("sr sids"), `!^700 `)
}

// RFC 7684 3.1. The lower instances are forged: r2's own has an ID that comes from a hash.
func TestALinksAttributesAreThoseOfItsLowestInstance(t *testing.T) {
	n := start(t, parse(t, packet.V2, "links: [r1 r2, r2 r3]"), nil)
	link := func(far, address packet.ID, label uint32) *packet.Link {
		sid := &packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: packet.SID{Value: label, IsLabel: true}}
		return &packet.Link{Type: packet.PointToPoint, ID: far, Data: address, Nested: sub(sid)}
	}
	form := packet.Form{Kind: packet.ExtendedLinkLSA}
	n.forge(form, packet.AreaScope, 1, body(link(r1ID, 0x0a000102, 101), link(r3ID, 0x0a000201, 102)))
	n.forge(form, packet.AreaScope, 2, body(link(r3ID, 0x0a000201, 103)))
	var lsas []packet.LSA
	for _, record := range n.snapshot().Areas[0].Database.Sorted() {
		lsas = append(lsas, record.Value.LSA)
	}
	r2 := ospfdata.NewArchive(n.Format, map[packet.ID][]packet.LSA{0: lsas}).Areas()[0].Members[ospf.RouterKey(r2ID)]
	for i, want := range []mpls.Label{101, 103} {
		if sids := r2.Node.Links[i].AdjSIDs; len(sids) != 1 || sids[0].Label != want {
			t.Errorf("link %d has %v, and should have just %d", i, sids, want)
		}
	}
}

// RFC 7166 4.6.
func TestAHelloMustAnnounceItsTrailer(t *testing.T) {
	const keys = "every-link: {ospf: {authentication: {ospfv3-key: x, ospfv3-crypto-algorithm: hmac-sha-256}}}\n"
	n := start(t, parse(t, packet.V3, keys+line), nil)
	s := n.r2()
	hello := &packet.Packet{Version: packet.V3, Type: packet.HelloType, Router: r2ID, Hello: s.hello()}
	const unusedSequence = 1 << 63
	s.deliver(s.config.Authentication.Sign(hello, s.Address, s.Address, unusedSequence, time.Time{}))
	n.expect(n.show("ospf neighbors"), `^r2 .* full `)
	n.expect(n.show("ospf interfaces"), `none there`)
}

// A flush from r2's last life reaches r1 late, and matches the LSA of this one.
func TestALateFlushIsOutlived(t *testing.T) {
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		n := start(t, parse(t, version, line), nil)
		key := n.areaKey(packet.RouterInformationLSA, 0, r2ID)
		var flush packet.LSA
		for _, record := range n.snapshot().Areas[0].Database.Sorted() {
			if record.Key == key {
				flush = record.Value.LSA
			}
		}
		flush.Age = packet.MaxAge
		n.Router("r2").Kill()
		n.Router("r2").Start()
		n.Run(500 * time.Millisecond)
		n.expect(n.show("ospf database"), `router-information .* r2 +0x80000001 `)
		n.r2().update(flush)
		n.Run(10 * time.Second)
		n.expect(n.show("ospf database"), `router-information .* r2 +0x8000000[12] +\w+ +\d\d? `)
	}
}

func TestALANWithoutADRTakesNoLabels(t *testing.T) {
	n := start(t, parse(t, packet.V2, "every-link: {ospf: {priority: 0}}\nlinks: [{ends: r1 r2, lan: true}]"), nil)
	n.expect(n.show("ospf neighbors"), ` 2-way `)
	if len(n.r1.State().AdjSIDs) > 0 {
		t.Errorf("%v are taken", n.r1.State().AdjSIDs)
	}
}

func TestAFlushKeepsBehindAnOldLSAThatWasFloodedOn(t *testing.T) {
	n := start(t, parse(t, packet.V2, "links: [r1 r2, r1 r3]"), nil)
	key := n.areaKey(packet.InterAreaPrefixLSA, 0x09000000, r1ID)
	summary := body(&packet.Prefix{Prefix: netip.MustParsePrefix("9.0.0.0/8")})
	summary.Mask = 0xff000000
	n.r2().update(n.lsa(key, 1, summary))
	n.set("r1", "stub-router/always", "{}") // r1 now looks at all its LSAs
	n.Run(time.Second)
	n.expect(n.at("r3").show("ospf database"), `9.0.0.0 +r1 +\w+ +\w+ +\d `)
	n.Run(5 * time.Second)
	n.expect(n.at("r3").show("ospf database"), `!9.0.0.0`)
}

// Were the flush forgotten, its retransmission would replace the LSA that follows it, and be flooded again.
func TestTheFlushOfTheLastNumberOutlastsItsRetransmission(t *testing.T) {
	n := start(t, parse(t, packet.V2, "links: [r1 r2, r1 r3]"), nil)
	flushes := 0
	key := n.areaKey(packet.RouterInformationLSA, 0, 0x09000009)
	first := n.lsa(key, packet.InitialSequence, packet.Body{})
	flush := n.lsa(key, packet.MaxSequence, packet.Body{})
	flush.Age = packet.MaxAge
	n.watch(func(from *sim.Port, p *packet.Packet) {
		if from == n.r1.Port("to-r3") && len(p.LSAs) > 0 && p.LSAs[0].Flushed() {
			flushes++
		}
	})
	retransmit := n.r2().config.Retransmit
	for _, lsa := range []packet.LSA{first, flush, first, flush, first} {
		n.r2().update(lsa)
		n.Run(retransmit)
	}
	if flushes != 1 {
		t.Errorf("the flush is flooded %d times", flushes)
	}
	n.expect(n.at("r3").show("ospf database"), ` 9.0.0.9 +0x80000001 `)
}

// A late hello ends an exchange at our end alone, and then the master's opening comes a second time.
func TestAnAbandonedExchangeIsNotTakenUpAgainAtOnce(t *testing.T) {
	var hello packet.Packet
	n := start(t, parse(t, packet.V2, "links: [r1 r2]"), func(from *sim.Port, p *packet.Packet) {
		if from.Router.Name == "r2" && p.Type == packet.HelloType && len(p.Hello.Neighbors) == 0 {
			hello = *p
		}
	})
	n.Router("r2").Port("to-r1").Mute = true
	description := &packet.Description{Flags: packet.DDInit | packet.DDMore | packet.DDMaster, Sequence: 7}
	opening := packet.Packet{Type: packet.DescriptionType, Description: description}
	for _, state := range []string{" exchange ", " exstart "} {
		n.r2().send(hello)
		n.r2().send(opening)
		n.expect(n.show("ospf neighbors"), state)
	}
	n.Run(2 * time.Second)
	n.r2().send(opening)
	n.expect(n.show("ospf neighbors"), " exchange ")
}

func TestAnLSAThatItsFlushHasOvertakenIsNotTaken(t *testing.T) {
	n := start(t, parse(t, packet.V2, "links: [r1 r2, r1 r3]"), nil)
	lsa := n.lsa(n.areaKey(packet.RouterInformationLSA, 0, 0x09000009), packet.InitialSequence, packet.Body{})
	n.r2().update(flushed(lsa))
	n.Run(900 * time.Millisecond)
	n.expect(n.at("r3").show("ospf database"), `!9.0.0.9`)
	n.r2().update(lsa)
	n.Run(5 * time.Second)
	n.expect(n.show("ospf database"), `!9.0.0.9`)
}
