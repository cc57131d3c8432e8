package specimen

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

var (
	v4      = netip.MustParseAddr("192.0.2.1")
	v6      = netip.MustParseAddr("fc00:0:9::")
	host    = netip.PrefixFrom(v4, 32)
	locator = netip.PrefixFrom(v6, 48)

	indexSID = packet.SID{Value: 99}
	labelSID = packet.SID{Value: 15001, IsLabel: true}
	flexAlgo = packet.NewApplications(packet.AppFlexAlgo)
)

func srv6SID(behavior endpoint.Behavior) packet.SRv6SID {
	return packet.NewSRv6SID(v6, behavior, endpoint.Structure{Block: 32, Node: 16, Function: 16})
}

// TLVs returns one of each TLV, and in them one of each sub-TLV. All the links lead to the neighbour.
func TLVs(neighbor packet.NodeID) packet.TLVs {
	return slices.Concat(SystemTLVs(neighbor), narrowTLVs(neighbor), linkTLVs(neighbor), prefixTLVs(), capabilityTLVs())
}

// SystemTLVs returns the first part of TLVs: those that describe the sender, or belong in hellos and SNPs.
func SystemTLVs(neighbor packet.NodeID) packet.TLVs {
	return packet.TLVs{
		packet.Areas{"\x49\x00\x01"},
		packet.Protocols{packet.NLPIDIPv4, packet.NLPIDIPv6},
		packet.Hostname("r9"),
		packet.BufferSize(1492),
		packet.RouterID{Addr: v4},
		packet.RouterID{Addr: v6},
		packet.IPv4Addresses{v4},
		packet.IPv6Addresses{v6},
		packet.GlobalIPv6Addresses{v6},
		packet.Topologies{0, packet.IPv6Topology},
		packet.PurgeOriginator{neighbor.System},
		packet.Authentication{Method: 1, Value: []byte("key")},
		packet.Padding(3),
		packet.LANNeighbors{{2}},
		packet.ThreeWay{Circuit: new(uint32(1)), Neighbor: &neighbor.System, NeighborCircuit: new(uint32(2))},
		packet.NewRestart(packet.RestartAck, 30, neighbor.System),
		packet.ReverseMetric{Flags: packet.ReverseUnreachable, Offset: 100, Sub: packet.TLVs{packet.TEMetric(200)}},
		packet.LSPEntries{{Lifetime: 100, ID: neighbor.LSP(0), Sequence: 1, Checksum: 1}},
		packet.FloodingParameters{Sub: packet.TLVs{
			packet.BurstSize(1), packet.TransmissionInterval(2), packet.LSPsPerPSNP(3),
			packet.FloodingFlags{0x80}, packet.PSNPInterval(4), packet.ReceiveWindow(5),
		}},
	}
}

func narrowTLVs(neighbor packet.NodeID) packet.TLVs {
	internal := packet.NewNarrowMetrics(5, false)
	external := packet.NewNarrowMetrics(5, true)
	return packet.TLVs{
		packet.NarrowNeighbors{Neighbors: []packet.NarrowNeighbor{{ID: neighbor, Metrics: internal}}},
		packet.NarrowPrefixes{Prefixes: []packet.NarrowPrefix{{Prefix: host, Metrics: internal}}},
		packet.NarrowPrefixes{External: true, Prefixes: []packet.NarrowPrefix{{Prefix: netip.PrefixFrom(v4, 24), Metrics: external}}},
	}
}

func linkTLVs(neighbor packet.NodeID) packet.TLVs {
	link := func(topology *packet.Topology, sub ...packet.TLV) packet.TLV {
		return packet.Neighbors{Topology: topology, Neighbors: []packet.Neighbor{{ID: neighbor, Metric: 5, Sub: sub}}}
	}
	return packet.TLVs{
		link(nil,
			packet.LocalAddress{Addr: v4}, packet.RemoteAddress{Addr: v4},
			packet.AdminGroup(1), packet.TEMetric(1), packet.LinkMSD{{Type: 1, Value: 3}},
			packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: labelSID},
			packet.AdjSID{Neighbor: &neighbor.System, SID: indexSID}),
		link(nil,
			packet.MaxBandwidth{}, packet.ReservableBandwidth{}, packet.UnreservedBandwidth{},
			packet.LinkAttributes(1), packet.LinkProtection{}, packet.Switching{Capability: 1}),
		link(nil,
			packet.Delay{}, packet.DelayRange{}, packet.DelayVariation{}, packet.Loss{},
			packet.ResidualBandwidth{}, packet.AvailableBandwidth{}, packet.UtilizedBandwidth{}),
		link(new(packet.IPv6Topology),
			packet.LinkIDs{Local: 1}, packet.LocalIPv6Address{Addr: v6}, packet.RemoteIPv6Address{Addr: v6},
			packet.EndXSID{SRv6SID: srv6SID(5)},
			packet.EndXSID{Neighbor: &neighbor.System, SRv6SID: srv6SID(6)}),
		link(nil,
			packet.ExtendedAdminGroup{1, 2},
			packet.ApplicationAttributes{Applications: flexAlgo, Sub: packet.TLVs{
				packet.AdminGroup(1), packet.ExtendedAdminGroup{1, 2}, packet.TEMetric(3), packet.DelayRange{},
			}},
			packet.ApplicationAttributes{Applications: packet.Applications{Legacy: true, UserDefined: []byte{1}}}),
		packet.ApplicationSRLG{
			Neighbor: neighbor, Applications: flexAlgo, Link: packet.TLVs{packet.LocalAddress{Addr: v4}}, Groups: []uint32{3},
		},
		packet.IPv6SRLG{Neighbor: neighbor, Local: v6, Remote: v6, Groups: []uint32{4}},
		packet.NewSRLG(packet.Neighbor{ID: neighbor, Sub: packet.TLVs{packet.LocalAddress{Addr: v4}}}, []uint32{1, 2}),
	}
}

func prefixTLVs() packet.TLVs {
	topology := new(packet.IPv6Topology)
	prefixSID := packet.PrefixSID{SID: indexSID}
	attributes := packet.TLVs{
		prefixSID, packet.Tags{1}, packet.Tags64{2}, packet.PrefixAttributes{packet.AttributeNode},
		packet.SourceRouterID{Addr: v4}, packet.SourceRouterID{Addr: v6}, packet.FlexAlgoMetric{Algorithm: 128, Metric: 7},
	}
	return packet.TLVs{
		packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: host, Sub: attributes}}},
		packet.Prefixes{Topology: topology, Prefixes: []packet.Prefix{{Prefix: host, Down: true}}},
		packet.Prefixes{IPv6: true, Prefixes: []packet.Prefix{{Prefix: locator, External: true}}},
		packet.Prefixes{IPv6: true, Topology: topology, Prefixes: []packet.Prefix{{Prefix: locator, Sub: attributes}}},
		packet.Locators{Topology: *topology, Locators: []packet.Locator{
			{Prefix: locator, Sub: packet.TLVs{packet.PrefixAttributes{0}, packet.EndSID{SRv6SID: srv6SID(1)}}},
		}},
		packet.Binding{
			Flags: packet.BindingDomainWide, Range: 300, Prefix: netip.MustParsePrefix("10.0.0.0/24"),
			Sub: packet.TLVs{prefixSID},
		},
		packet.Binding{
			Topology: topology, Flags: packet.BindingIPv6 | packet.BindingMirror, Range: 1, Prefix: locator,
			Sub: packet.TLVs{packet.SIDLabel{SID: labelSID}},
		},
	}
}

func capabilityTLVs() packet.TLVs {
	block := packet.NewLabelRanges(mpls.Block{{First: 16000, Last: 16999}})
	return packet.TLVs{
		packet.RouterCapability{RouterID: v4, Flags: packet.CapabilityDomainWide, Sub: packet.TLVs{
			packet.NodeTags{1},
			packet.SourceRouterID{Addr: v6},
		}},
		packet.RouterCapability{RouterID: v4, Sub: packet.TLVs{
			packet.SRCapability{Flags: packet.SRIPv4, SRGB: block},
			packet.SRLocalBlock{SRLB: block},
			packet.Algorithms{0, 1, 128},
			packet.FlexAlgoDefinition{Algorithm: 128, MetricType: 2, Priority: 200, Sub: packet.TLVs{
				packet.ExcludeGroups{4}, packet.IncludeAnyGroups{1, 2}, packet.IncludeAllGroups{1},
				packet.DefinitionFlags{packet.DefinitionPrefixMetric}, packet.ExcludeSRLGs{9},
			}},
			packet.SRMSPreference(9),
			packet.SRv6Capability{},
			packet.NodeMSD{{Type: packet.MaxSegmentsLeft, Value: 3}},
		}},
	}
}
