package sim

import (
	"bytes"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// stranger is a neighbour of r1 that a test plays by hand, to send what segue never would. Beyond r1 is r2.
type stranger struct {
	*Network
	t      *testing.T
	router *Router
	level  packet.Level
}

var (
	strangerID = packet.NodeID{System: packet.SystemID{5: 0x99}}
	r1ID       = packet.NodeID{System: packet.SystemID{5: 1}}
	linkToR1   = packet.Neighbors{Neighbors: []packet.Neighbor{{ID: r1ID, Metric: 10}}}
	bothIPs    = packet.Protocols{packet.NLPIDIPv4, packet.NLPIDIPv6}
)

// newStranger builds the network, and brings up an adjacency with r1 at "level-1" or "level-2".
func newStranger(t *testing.T, level string, helloExtras ...packet.TLV) *stranger {
	n := build(t, 1, "routers: {r1: {level: level-all}, r2: {area: 49.0002}, x: {external: true}}\n"+
		"links: [r1 r2, {ends: r1 x, isis: {level-type: "+level+"}}]")
	s := &stranger{Network: n, t: t, router: n.Router("r1"), level: packet.Level1}
	if level == "level-2" {
		s.level = packet.Level2
		s.router.Config, _ = s.router.Config.Set("/routing/control-plane-protocols/control-plane-protocol/isis/level-type", level)
		s.router.Start()
	}

	// Without the three-way TLV one hello is enough (RFC 5303 3.2).
	tlvs := packet.TLVs{
		bothIPs,
		packet.Areas{"\x49\x00\x01"},
		packet.IPv4Addresses{netip.MustParseAddr("10.0.2.2")},
		packet.IPv6Addresses{netip.MustParseAddr("fe80::99")},
	}
	hello := &packet.Hello{
		Header:   packet.Header{Type: packet.P2PHello},
		Levels:   packet.BothLevels,
		Source:   strangerID.System,
		HoldTime: 60000,
		TLVs:     append(tlvs, helloExtras...),
	}
	s.send(hello.Encode())
	s.Run(time.Second)
	return s
}

func (s *stranger) send(pdu []byte) {
	s.router.Port("to-x").Deliver(packet.Frame{To: packet.AllISs, From: inet.MAC{2, 9}, PDU: pdu}.Encode())
}

func (s *stranger) lsp(id packet.LSPID, sequence uint32, tlvs ...packet.TLV) *packet.LSP {
	return &packet.LSP{
		Header:   packet.Header{Type: packet.L1LSP.AtLevel(s.level)},
		LSPEntry: packet.LSPEntry{Lifetime: 60000, ID: id, Sequence: sequence},
		Flags:    3, // the IS type of a level 2 router
		TLVs:     tlvs,
	}
}

func (s *stranger) flood(id packet.LSPID, sequence uint32, tlvs ...packet.TLV) {
	s.send(s.lsp(id, sequence, tlvs...).Encode())
}

// expect lets a second pass, and matches a view of r1 against patterns. One that starts with ! must not match.
func (s *stranger) expect(view string, patterns ...string) {
	s.t.Helper()
	s.Run(time.Second)
	var args []string
	view, detail := strings.CutSuffix(view, " detail")
	if detail {
		args = []string{"detail"}
	}

	output := s.show(view, args...)
	for _, pattern := range patterns {
		expression, mustBeAbsent := strings.CutPrefix(pattern, "!")
		found := regexp.MustCompile("(?m)" + expression).MatchString(output)
		if found == mustBeAbsent {
			s.t.Errorf("%s fails on\n%s", pattern, output)
		}
	}
}

// prefix returns a TLV that advertises one prefix, with metric 1.
func prefix(text string, sub ...packet.TLV) packet.Prefixes {
	p := netip.MustParsePrefix(text)
	return packet.Prefixes{IPv6: p.Addr().Is6(), Prefixes: []packet.Prefix{{Prefix: p, Metric: 1, Sub: sub}}}
}

// index returns a Prefix-SID without PHP, so that its label shows in the route.
func index(value uint32, flags packet.PrefixSIDFlags) packet.PrefixSID {
	return packet.PrefixSID{Flags: flags | packet.SIDNoPHP, SID: packet.SID{Value: value}}
}

// srgb returns a TLV that advertises an SRGB.
func srgb(ranges ...mpls.Range) packet.RouterCapability {
	return packet.RouterCapability{RouterID: netip.MustParseAddr("9.9.9.9"), Sub: packet.TLVs{
		packet.SRCapability{Flags: packet.SRIPv4, SRGB: packet.NewLabelRanges(ranges)},
	}}
}

func TestSRGBInALaterFragmentAndNoAlgorithmTLV(t *testing.T) {
	s := newStranger(t, "level-2")
	strict := index(8, 0)
	strict.Algorithm = 1
	s.flood(strangerID.LSP(0), 1, linkToR1,
		prefix("9.0.0.7/32", index(7, 0)), prefix("9.0.0.8/32", strict), prefix("9.0.0.9/32", index(9, packet.SIDValue)))
	s.expect("route", `9.0.0.7/32 .* to-x +no label: .* has no SR-MPLS for ipv4$`)
	s.flood(strangerID.LSP(2), 1, srgb(mpls.Range{First: 900, Last: 999}))
	s.flood(strangerID.LSP(1), 1, srgb(mpls.Range{First: 500, Last: 599}))
	s.expect("route", `9.0.0.7/32 .* to-x +507$`, `9.0.0.8/32 .* to-x$`, `9.0.0.9/32 .* to-x$`)
	// RFC 8660 2.3: an SRGB that overlaps itself is ignored whole.
	s.flood(strangerID.LSP(1), 2, srgb(mpls.Range{First: 500, Last: 599}, mpls.Range{First: 550, Last: 650}))
	s.expect("route", `9.0.0.7/32 .* to-x +no label: .* has no label for index 7$`)
}

func TestNothingCountsWithoutFragmentZeroOrALinkBack(t *testing.T) {
	s := newStranger(t, "level-2")
	s.flood(strangerID.LSP(1), 1, linkToR1, prefix("9.0.0.1/32"))
	s.expect("route", `!9.0.0.1`)
	s.flood(strangerID.LSP(0), 1)
	s.expect("route", `9.0.0.1`)
	s.flood(strangerID.LSP(1), 2, prefix("9.0.0.1/32"))
	s.expect("route", `!9.0.0.1`)
}

// RFC 8918 4.
func TestUnknownAndMalformedTLVsAreFloodedUnchanged(t *testing.T) {
	s := newStranger(t, "level-2")
	sent := s.lsp(strangerID.LSP(0), 1,
		packet.Unknown{Type: 251, Value: []byte{1}}, packet.Unknown{Type: 135, Value: []byte{1}},
		linkToR1, prefix("9.0.0.1/32", packet.Unknown{Type: 3}), packet.Truncated{22, 9, 1}).Encode()
	s.send(sent)
	s.expect("route", `9.0.0.1/32`)
	records := router.SnapshotsOf[*isisdata.Snapshot](s.Router("r2").State())[0].Levels[0].Database.Sorted()
	if last := records[len(records)-1].Value; !bytes.Equal(last[12:], sent[12:]) {
		t.Errorf("r2 has %x", last)
	}
}

func TestBadPacketsAreCountedAndDropped(t *testing.T) {
	s := newStranger(t, "level-2")
	good := s.lsp(strangerID.LSP(0), 1, linkToR1, prefix("9.0.0.1/32")).Encode()
	s.send(good[:len(good)-1])
	s.send(append(slices.Clone(good[:len(good)-1]), 2))
	s.expect("isis interfaces", `to-x .* 2 \(wrong LSP checksum\)`)
	s.expect("isis database", `!0099`)
}

// RFC 5302 3.2, RFC 7775 3.3.
func TestRouteTypesAndWhatGoesUp(t *testing.T) {
	s := newStranger(t, "level-1")
	leaked := func(text string) packet.Prefixes {
		p := prefix(text)
		p.Prefixes[0].Down = true
		return p
	}
	narrow := func(text string, external, externalMetric bool) packet.NarrowPrefixes {
		p := packet.NarrowPrefix{Prefix: netip.MustParsePrefix(text), Metrics: packet.NewNarrowMetrics(1, externalMetric)}
		return packet.NarrowPrefixes{External: external, Prefixes: []packet.NarrowPrefix{p}}
	}
	unreachable := prefix("9.0.0.4/32")
	unreachable.Prefixes[0].Metric = packet.MaxPathMetric + 1
	s.flood(strangerID.LSP(0), 1, linkToR1, leaked("10.255.0.2/32"), leaked("9.0.0.1/32"),
		prefix("9.0.0.2/32", packet.Tags{77}), prefix("fe80::/64"), unreachable,
		narrow("9.0.0.3/32", false, true), narrow("9.0.0.5/32", true, false),
		packet.RouterCapability{RouterID: netip.MustParseAddr("9.9.9.9"), Flags: packet.CapabilityDomainWide})
	s.expect("isis routes", `10.255.0.2/32 +L2 +20 `, `9.0.0.1/32 +L1`, `!9.0.0.3`, `!9.0.0.4`, `!fe80::/64`)
	s.router = s.Router("r2")
	s.expect("isis database detail", `!9.0.0.1/32`,
		`9.0.0.2/32 metric 11\n +prefix-attributes R\n +tags 77`,
		`9.0.0.5/32 metric 11\n +prefix-attributes XR`,
		`router-capability 9.9.9.9 flags S`)
}

// ISO 10589 7.3.16.
func TestOurOwnLSPComesBack(t *testing.T) {
	s := newStranger(t, "level-2")
	s.flood(r1ID.LSP(0), 0x500)
	s.expect("isis database", `r1.00-00 \* +0x00000501`)
	s.flood(r1ID.LSP(0), 0x501, packet.Hostname("forged"))
	s.expect("isis database", `r1.00-00 \* +0x00000502`)
	purge := s.lsp(r1ID.LSP(0), 0x502)
	purge.Lifetime = 0
	s.send(purge.Encode())
	s.expect("isis database", `r1.00-00 \* +0x00000503 .*\d$`)

	s.flood(r1ID.LSP(0), math.MaxUint32)
	s.expect("isis interfaces", `to-r2 .* sequence numbers of 0000.0000.0001.00-00 are used up: IS-IS is off for 21m`)
	s.router = s.Router("r2")
	s.expect("isis database", `0xffffffff .* purged`)
	s.Run(21*time.Minute - 5*time.Second)
	s.expect("isis database", `!r1.00-00|0001.00-00`)
	s.expect("isis neighbors", `!\bup\b`)
	s.Run(15 * time.Second)
	s.expect("isis database", `r1.00-00 +0x0000000[1-4]`)
	if path := s.Router("r2").Walk(netip.MustParseAddr("10.255.0.1"))[0]; path.Lost != "" {
		t.Error(path)
	}
}

func TestAnUnacknowledgedLSPIsSentAgain(t *testing.T) {
	s := newStranger(t, "level-2")
	var sent []packet.LSPEntry
	s.Tap = func(from *Port, data []byte) {
		frame, _ := packet.DecodeFrame(data)
		pdu, _ := packet.Decode(frame.PDU)
		if from.Name == "to-x" {
			if lsp, ok := pdu.(*packet.LSP); ok && lsp.ID == r1ID.LSP(0) {
				sent = append(sent, lsp.LSPEntry)
			}
		}
	}
	s.Run(15 * time.Second)
	if len(sent) != 3 || sent[0].Lifetime-sent[2].Lifetime != 10 {
		t.Fatalf("in three retransmission intervals: %v", sent)
	}
	ack := &packet.SNP{Header: packet.Header{Type: packet.L2PSNP}, Source: strangerID}
	ack.SetEntries(sent[2:])
	s.send(ack.Encode())
	s.Run(time.Minute)
	if len(sent) != 3 {
		t.Errorf("after the acknowledgement: %v", sent)
	}
}

func TestIPv6TopologyMismatchIsShown(t *testing.T) {
	s := newStranger(t, "level-2", packet.Topologies{0, packet.IPv6Topology})
	s.expect("isis neighbors", `up .* IPv6 topology mismatch: MT 0 here, MT 2 there`)
}

func TestAHostNameStaysText(t *testing.T) {
	s := newStranger(t, "level-2")
	s.flood(strangerID.LSP(0), 1, packet.Hostname("<b>\x1b[2J\t\xff"))
	s.expect("isis neighbors", regexp.QuoteMeta(`<b>\x1b[2J\x09\xff`))
	data, err := s.router.Get("/", mgmt.XML)
	if err != nil || !bytes.Contains(data, []byte(`<hostname>&lt;b&gt;\x1b[2J\x09\xff</hostname>`)) {
		t.Errorf("%v in\n%s", err, data)
	}
}
