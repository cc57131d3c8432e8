package packet_test

// This file makes the tests' own packets, which need no captures.

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// authenticators returns every way in which a version's packets can be signed, and one that does not sign.
func authenticators(version packet.Version) []packet.Authenticator {
	all := []packet.Authenticator{
		{},
		{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA256, Secret: "x"}}, Extended: true},
	}
	if version == packet.V3 {
		return all
	}
	return append(all,
		packet.Authenticator{Keys: keychain.Chain{{Algorithm: keychain.Cleartext, Secret: "x"}}},
		packet.Authenticator{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.MD5, Secret: "x"}}},
		packet.Authenticator{Keys: keychain.Chain{{ID: 1, Algorithm: keychain.HMACSHA512, Secret: "x"}}},
	)
}

// sender returns the IP source of a version's packets.
func sender(version packet.Version) netip.Addr {
	if version == packet.V2 {
		return netip.MustParseAddr("192.0.2.1")
	}
	return netip.MustParseAddr("fe80::1")
}

func sub(tlvs ...packet.TLV) packet.Nested { return packet.Nested{Sub: tlvs} }

// unknownType is the type of the only Unknown TLV in our own packets.
const unknownType = 999

// contents returns the TLVs for each kind of LSA that a format has. Between them they have every type of TLV.
func contents(f packet.Format) [packet.ExtendedASBRLSA + 1]packet.TLVs {
	prefix := netip.MustParsePrefix("2001:db8::/48")
	if f.IPv4 {
		prefix = netip.MustParsePrefix("192.0.2.0/24")
	}
	address := packet.AddressTLV(prefix.Addr())
	unknown := &packet.Unknown{Type: unknownType, Value: []byte{1}}
	sid := &packet.PrefixSID{SID: packet.SID{Value: 7}}
	labels := packet.NewRange(mpls.Range{First: 16000, Last: 16999})
	adjacency := packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: packet.SID{Value: 15000, IsLabel: true}}
	attributes := packet.TLVs{
		new(packet.TEMetric(5)), new(packet.AdminGroup(1)), &packet.ExtendedAdminGroup{1, 2}, &packet.SRLGs{1},
		&packet.Delay{}, &packet.DelayRange{Min: packet.Measurement{Value: 7, Anomalous: true}}, &packet.DelayVariation{},
		&packet.Loss{}, new(packet.ResidualBandwidth), new(packet.AvailableBandwidth), new(packet.UtilizedBandwidth),
	}
	prefixMetric := &packet.AlgorithmPrefixMetric{Algorithm: 128, Type2: true, Metric: 9}
	asbrMetric := &packet.AlgorithmASBRMetric{Algorithm: 128, Metric: 9}
	definition := &packet.Definition{Algorithm: 128, Nested: sub(
		&packet.ExcludeGroups{1}, &packet.IncludeAnyGroups{2}, &packet.IncludeAllGroups{4},
		&packet.DefinitionFlags{packet.UsePrefixMetric}, &packet.ExcludeSRLGs{1},
	)}
	teLink := &packet.TELink{Nested: sub(append(packet.TLVs{
		new(packet.Transit), &packet.LinkID{}, &packet.LocalAddresses{1}, &packet.RemoteAddresses{1},
		new(packet.MaxBandwidth), new(packet.ReservableBandwidth), &packet.UnreservedBandwidth{1}, &packet.InterfaceIDs{},
		&packet.NeighborID{}, &packet.LocalIPv6Addresses{sender(packet.V3)}, &packet.RemoteIPv6Addresses{sender(packet.V3)},
	}, attributes...)...)}
	link := &packet.Link{
		Type: packet.Transit, ID: 1, Data: 2, Topologies: []packet.TopologyMetric{{Topology: 2}},
		Nested: sub(
			&adjacency, &packet.LANAdjSID{AdjSID: adjacency}, &packet.MSDs{{}}, unknown,
			packet.NewApplicationAttributes(packet.ForFlexAlgo, attributes), new(packet.MaxBandwidth),
		),
	}
	route := &packet.Prefix{Prefix: prefix, Nested: sub(sid)}
	external := &packet.Prefix{Prefix: prefix, Flags: packet.Type2, Nested: sub(address, new(packet.RouteTag(1)), sid, prefixMetric)}
	mapping := &packet.PrefixRange{Prefix: prefix, Size: 2, Nested: sub(sid)}

	byKind := [...]packet.TLVs{
		packet.RouterLSA:          {link},
		packet.NetworkLSA:         {&packet.AttachedRouters{1, 2}},
		packet.InterAreaPrefixLSA: {route, mapping},
		packet.InterAreaRouterLSA: {&packet.InterAreaRouter{Router: 1, Nested: sub(asbrMetric)}},
		packet.ExternalLSA:        {external, mapping},
		packet.NSSALSA:            {external, mapping},
		packet.RouterInformationLSA: {
			&packet.Capabilities{1}, &packet.Functions{1}, new(packet.Hostname("r1")), &packet.Algorithms{0, 1},
			&packet.GlobalRange{Range: labels}, &packet.LocalRange{Range: labels}, &packet.NodeTags{1},
			&packet.Discriminators{1}, &packet.MSDs{{Type: 1, Value: 8}}, new(packet.SRMSPreference(1)), definition, unknown,
		},
		packet.TELSA:           {packet.AddressTLV(sender(f.Version)), teLink},
		packet.ExtendedASBRLSA: nil, // only in OSPFv2
		packet.GraceLSA:        {new(packet.GracePeriod(60)), new(packet.SoftwareRestart), packet.AddressTLV(sender(packet.V2))},
	}
	if f.Version == packet.V3 {
		byKind[packet.LinkLSA] = packet.TLVs{address, route}
		byKind[packet.IntraAreaPrefixLSA] = packet.TLVs{route, mapping}
		return byKind
	}

	byKind[packet.ExtendedLinkLSA] = packet.TLVs{link}
	byKind[packet.ExtendedPrefixLSA] = packet.TLVs{&packet.ExtendedPrefix{Prefix: prefix, Nested: sub(sid, prefixMetric)}, mapping}
	byKind[packet.ExtendedASBRLSA] = packet.TLVs{&packet.ExtendedASBR{Router: 1, Nested: sub(asbrMetric)}}
	return byKind
}

// everyLSA returns one LSA of each form that a format has.
func everyLSA(f packet.Format) (lsas []packet.LSA) {
	for kind, tlvs := range contents(f) {
		for _, extended := range []bool{false, true} {
			form := packet.Form{Kind: packet.Kind(kind), Extended: extended}
			key := f.Key(form, packet.AreaScope, 1, 1)
			if tlvs != nil && f.Form(key) == form {
				lsas = append(lsas, f.BuildLSA(packet.Header{Key: key}, packet.Body{Mask: 0xffffff00, TLVs: tlvs}))
			}
		}
	}
	return lsas
}

// ownPackets returns, for each format, an update with each LSA, and each type of packet signed in each way.
func ownPackets() (packets [][]byte) {
	lls := packet.TLVs{
		new(packet.ExtendedOptions(1)), new(packet.LocalInterfaceID(7)),
		&packet.ReverseMetric{Flags: packet.ReverseOffset, Metric: 100}, &packet.ReverseTEMetric{Metric: 200},
	}
	senders := []packet.Packet{{Version: packet.V2}, {Version: packet.V3}, {Version: packet.V3, Instance: packet.FirstIPv4Instance}}
	for _, common := range senders {
		add := func(auth packet.Authenticator, p packet.Packet) {
			p.Version = common.Version
			p.Instance = common.Instance
			packets = append(packets, sign(p, auth))
		}

		lsas := everyLSA(common.Format())
		for _, lsa := range lsas {
			add(packet.Authenticator{}, packet.Packet{Type: packet.UpdateType, LSAs: []packet.LSA{lsa}})
		}
		headers := []packet.Header{lsas[0].Header}
		for _, auth := range authenticators(common.Version) {
			add(auth, packet.Packet{Type: packet.HelloType, Hello: &packet.Hello{Neighbors: []packet.ID{1}}, LLS: lls})
			add(auth, packet.Packet{Type: packet.DescriptionType, Description: &packet.Description{}, Headers: headers, LLS: lls})
			add(auth, packet.Packet{Type: packet.RequestType, Requests: []packet.Key{lsas[0].Key}})
			add(auth, packet.Packet{Type: packet.UpdateType, LSAs: lsas[:2]})
			add(auth, packet.Packet{Type: packet.AckType, Headers: headers})
		}
	}
	return packets
}

// sign signs a copy of a packet, whose options are just those that announce its trailer and its LLS block.
func sign(p packet.Packet, auth packet.Authenticator) []byte {
	var options packet.Options
	if len(auth.Keys) > 0 && p.Version == packet.V3 {
		options = packet.OptionTrailer
	}
	if len(p.LLS) > 0 {
		options |= p.Version.OptionLLS()
	}

	p.AuthType = 0
	if p.Hello != nil {
		p.Hello = new(*p.Hello)
		p.Hello.Options = options
	} else if p.Description != nil {
		p.Description = new(*p.Description)
		p.Description.Options = options
	}
	return auth.Sign(&p, sender(p.Version), p.Version.AllSPFRouters(), 7, time.Time{})
}
