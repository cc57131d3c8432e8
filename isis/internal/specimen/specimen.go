package specimen

import (
	"encoding/binary"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/fletcher"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// TLVs returns one of each TLV, and in them each sub-TLV. Links lead to a neighbour.
func TLVs(neighbor packet.NodeID) packet.TLVs {
	v4 := netip.MustParseAddr("192.0.2.1")
	v6 := netip.MustParseAddr("fc00:0:9::")
	block := packet.NewLabelRanges(mpls.Block{{First: 16000, Last: 16999}})
	host := netip.PrefixFrom(v4, 32)
	locator := netip.PrefixFrom(v6, 48)
	mt := new(packet.IPv6Topology)
	index := packet.PrefixSID{SID: packet.SID{Value: 99}}
	label := packet.SID{Value: 15001, IsLabel: true}
	sid := func(behavior endpoint.Behavior) packet.SRv6SID {
		return packet.NewSRv6SID(v6, behavior, endpoint.Structure{Block: 32, Node: 16, Function: 16})
	}
	link := func(topology *packet.Topology, sub ...packet.TLV) packet.TLV {
		return packet.Neighbors{Topology: topology, Neighbors: []packet.Neighbor{{ID: neighbor, Metric: 5, Sub: sub}}}
	}
	attributes := packet.TLVs{index, packet.Tags{1}, packet.Tags64{2}, packet.PrefixAttributes{packet.AttributeNode}, packet.SourceRouterID{Addr: v4}, packet.SourceRouterID{Addr: v6}}
	return packet.TLVs{
		packet.Areas{"\x49\x00\x01"}, packet.Protocols{packet.NLPIDIPv4, packet.NLPIDIPv6}, packet.Hostname("r9"), packet.BufferSize(1492),
		packet.RouterID{Addr: v4}, packet.RouterID{Addr: v6}, packet.IPv4Addresses{v4}, packet.IPv6Addresses{v6}, packet.Topologies{0, *mt},
		packet.PurgeOriginator{neighbor.System}, packet.Authentication{Method: 1, Value: []byte("key")}, packet.Padding(3),
		packet.LANNeighbors{{2}}, packet.ThreeWay{Circuit: new(uint32(1)), Neighbor: &neighbor.System, NeighborCircuit: new(uint32(2))},
		packet.NewRestart(packet.RestartAck, 30, neighbor.System), packet.LSPEntries{{Lifetime: 100, ID: neighbor.LSP(0), Sequence: 1, Checksum: 1}},
		packet.FloodingParameters{Sub: packet.TLVs{
			packet.BurstSize(1), packet.TransmissionInterval(2), packet.LSPsPerPSNP(3), packet.FloodingFlags{0x80}, packet.PSNPInterval(4), packet.ReceiveWindow(5),
		}},
		packet.NarrowNeighbors{Neighbors: []packet.NarrowNeighbor{{ID: neighbor, Metrics: packet.NewNarrowMetrics(5, false)}}},
		packet.NarrowPrefixes{Prefixes: []packet.NarrowPrefix{{Prefix: host, Metrics: packet.NewNarrowMetrics(5, false)}}},
		packet.NarrowPrefixes{External: true, Prefixes: []packet.NarrowPrefix{{Prefix: netip.PrefixFrom(v4, 24), Metrics: packet.NewNarrowMetrics(5, true)}}},
		link(nil, packet.LocalAddress{Addr: v4}, packet.RemoteAddress{Addr: v4}, packet.AdminGroup(1), packet.TEMetric(1), packet.LinkMSD{{Type: 1, Value: 3}},
			packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: label}, packet.AdjSID{Neighbor: &neighbor.System, SID: index.SID}),
		link(nil, packet.MaxBandwidth{}, packet.ReservableBandwidth{}, packet.UnreservedBandwidth{}, packet.LinkAttributes(1), packet.LinkProtection{}, packet.Switching{Capability: 1}),
		link(nil, packet.Delay{}, packet.DelayRange{}, packet.DelayVariation{}, packet.Loss{}, packet.ResidualBandwidth{}, packet.AvailableBandwidth{}, packet.UtilizedBandwidth{}),
		link(mt, packet.LinkIDs{Local: 1}, packet.LocalIPv6Address{Addr: v6}, packet.RemoteIPv6Address{Addr: v6},
			packet.EndXSID{SRv6SID: sid(5)}, packet.EndXSID{Neighbor: &neighbor.System, SRv6SID: sid(6)}),
		packet.NewSRLG(packet.Neighbor{ID: neighbor, Sub: packet.TLVs{packet.LocalAddress{Addr: v4}}}, []uint32{1, 2}),
		packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: host, Sub: attributes}}},
		packet.Prefixes{Topology: mt, Prefixes: []packet.Prefix{{Prefix: host, Down: true}}},
		packet.Prefixes{IPv6: true, Prefixes: []packet.Prefix{{Prefix: locator, External: true}}},
		packet.Prefixes{IPv6: true, Topology: mt, Prefixes: []packet.Prefix{{Prefix: locator, Sub: attributes}}},
		packet.Locators{Topology: *mt, Locators: []packet.Locator{{Prefix: locator, Sub: packet.TLVs{packet.PrefixAttributes{0}, packet.EndSID{SRv6SID: sid(1)}}}}},
		packet.Binding{Flags: packet.BindingDomainWide, Range: 300, Prefix: netip.MustParsePrefix("10.0.0.0/24"), Sub: packet.TLVs{index}},
		packet.Binding{Topology: mt, Flags: packet.BindingIPv6 | packet.BindingMirror, Range: 1, Prefix: locator, Sub: packet.TLVs{packet.SIDLabel{SID: label}}},
		packet.RouterCapability{RouterID: v4, Flags: packet.CapabilityDomainWide, Sub: packet.TLVs{packet.NodeTags{1}, packet.SourceRouterID{Addr: v6}}},
		packet.RouterCapability{RouterID: v4, Sub: packet.TLVs{
			packet.SRCapability{Flags: packet.SRIPv4, SRGB: block}, packet.SRLocalBlock{SRLB: block}, packet.Algorithms{0, 1}, packet.SRMSPreference(9),
			packet.SRv6Capability{}, packet.NodeMSD{{Type: packet.MaxSegmentsLeft, Value: 3}},
		}},
	}
}

// Mend returns a PDU of at most size bytes with the right header length, PDU length and checksum,
// whatever else was done to it. A hello or an SNP also has its last TLV end in time.
func Mend(pdu []byte, size int) []byte {
	t, _, _ := packet.Peek(pdu)
	start := t.HeaderSize()
	if start == 0 {
		return pdu
	}
	pdu = slices.Concat(pdu[:min(len(pdu), size)], make([]byte, max(0, start-len(pdu))))
	pdu[0] = packet.Discriminator
	pdu[1] = byte(start)
	isLSP := t == packet.L1LSP || t == packet.L2LSP
	lengthAt := 8
	if t <= packet.P2PHello {
		lengthAt = 17
	}
	for at := start; !isLSP && at < len(pdu); at += 2 + int(pdu[at+1]) {
		if at+1 == len(pdu) {
			pdu = pdu[:at]
			break
		}
		pdu[at+1] = byte(min(int(pdu[at+1]), len(pdu)-at-2))
	}
	binary.BigEndian.PutUint16(pdu[lengthAt:], uint16(len(pdu)))
	if isLSP {
		const idAt, checksumAt = 12, 24
		fletcher.Seal(pdu[idAt:], checksumAt-idAt)
	}
	return pdu
}
