package compare

import (
	"encoding/binary"
	"encoding/hex"
	"net/netip"
	"strings"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// scopedLSA is an LSA, and where FRR has it.
type scopedLSA struct {
	packet.LSA
	area packet.ID
	// everywhere is set for the scope of the AS, and link has the interface for that of a link.
	everywhere bool
	link       string
}

// id reads an ID or an area, as a dotted quad or as a number.
func id(written string) packet.ID {
	if dotted := address(written); dotted.Is4() {
		return packet.IDFrom(dotted)
	}
	return packet.ID(number(written))
}

// v2Types is the types of LSA, by the word that asks for each.
var v2Types = []struct {
	word   string
	lsType packet.LSType
}{{"router", 1}, {"network", 2}, {"summary", 3}, {"asbr-summary", 4}, {"external", 5}, {"nssa-external", 7}, {"opaque-area", 10}}

// readV2LSAs makes LSAs again of what ospfd prints. It has no command that gives their bytes.
func (s *simulation) readV2LSAs(self packet.ID) (lsas []scopedLSA) {
	const maxAge = 3600
	format := packet.Format{Version: packet.V2}
	for _, each := range v2Types {
		for _, scope := range sections(s.show("ip ospf database "+each.word), `^ {8,}\S.*(Link States|Opaque-LSA \(Area)`) {
			area := find(scope, `\(Area ([\d.]+)`)
			for _, section := range sections(scope, `^ +LS age: `) {
				key := packet.Key{Type: each.lsType, ID: id(find(section, `Link State ID: (\S+)`))}
				key.Router = id(find(section, `Advertising Router: (\S+)`))
				header := packet.Header{Key: key, Sequence: 1, Options: uint8(number(find(section, `Options: (0x\w+)`)))}
				body, isUseful := v2Body(format.Form(key).Kind, key, section)
				if key.Router == self {
					s.noteSRGB(ospfSRGB(section))
				}
				if isUseful && number(find(section, `LS age: (\d+)`)) < maxAge {
					lsas = append(lsas, scopedLSA{LSA: format.BuildLSA(header, body), area: id(area), everywhere: area == ""})
				}
			}
		}
	}
	return lsas
}

var linkTypes = map[string]packet.LinkType{
	"another": packet.PointToPoint, "a Transit": packet.Transit, "Stub": packet.Stub, "a Virtual": packet.Virtual,
}

// v2Body returns the body of an LSA, and whether routes or the labels of Prefix-SIDs can depend on it.
func v2Body(kind packet.Kind, key packet.Key, section string) (body packet.Body, isUseful bool) {
	const ipv4Bits = 32
	length := min(int(number(find(section, `Network Mask: /(\d+)`))), ipv4Bits)
	prefix := netip.PrefixFrom(key.ID.Addr(), length).Masked()
	metric := number(find(section, `\bMetric: (\d+)`))

	switch kind {
	case packet.RouterLSA:
		body.Flags = packet.RouterFlags(number(find(section, `^ +Flags: (0x\w+)`)))
		const link = `connected to: (another|a Transit|Stub|a Virtual).*\n.*: (\S+)\n.*: (\S+)\n.*\n.*Metric: (\d+)`
		for _, groups := range findAll(section, link) {
			body.TLVs = append(body.TLVs,
				&packet.Link{Type: linkTypes[groups[1]], ID: id(groups[2]), Data: id(groups[3]), Metric: uint16(number(groups[4]))})
		}
	case packet.NetworkLSA:
		var attached packet.AttachedRouters
		for _, groups := range findAll(section, `Attached Router: (\S+)`) {
			attached = append(attached, id(groups[1]))
		}
		body = packet.Body{Mask: packet.Mask(prefix), TLVs: packet.TLVs{&attached}}
	case packet.InterAreaPrefixLSA:
		body = packet.Body{Mask: packet.Mask(prefix), TLVs: packet.TLVs{&packet.Prefix{Prefix: prefix, Metric: metric}}}
	case packet.InterAreaRouterLSA:
		body.TLVs = packet.TLVs{&packet.InterAreaRouter{Router: key.ID, Metric: metric}}
	case packet.ExternalLSA, packet.NSSALSA:
		body = packet.Body{Mask: packet.Mask(prefix), TLVs: packet.TLVs{externalRoute(prefix, metric, section)}}
	case packet.RouterInformationLSA:
		body.TLVs = packet.TLVs{&packet.Algorithms{0}}
		for _, labels := range ospfSRGB(section) {
			body.TLVs = append(body.TLVs, &packet.GlobalRange{Range: packet.NewRange(labels)})
		}
		return body, len(body.TLVs) > 1
	case packet.ExtendedPrefixLSA:
		body.TLVs = extendedPrefixes(section)
	default:
		return body, false
	}
	return body, true
}

func externalRoute(prefix netip.Prefix, metric uint32, section string) *packet.Prefix {
	route := &packet.Prefix{Prefix: prefix, Metric: metric}
	if find(section, `Metric Type: (\d)`) == "2" {
		route.Flags = packet.Type2
	}
	if forwarding := address(find(section, `Forward Address: (\S+)`)); forwarding.Is4() && !forwarding.IsUnspecified() {
		route.Sub = append(route.Sub, packet.AddressTLV(forwarding))
	}
	if tag := number(find(section, `Route Tag: (\d+)`)); tag != 0 {
		route.Sub = append(route.Sub, new(packet.RouteTag(tag)))
	}
	return route
}

func ospfSRGB(section string) (srgb mpls.Block) {
	for _, groups := range findAll(section, `Routing (?:Global )?Range TLV:\n +Range Size = (\d+)\n +SID Label = (\d+)`) {
		srgb = append(srgb, labelRange(groups[2], groups[1]))
	}
	return srgb
}

func extendedPrefixes(section string) (tlvs packet.TLVs) {
	for _, part := range sections(section, `Route Type: `) {
		prefix, err := netip.ParsePrefix(find(part, `Address: (\S+)`))
		if err != nil || !prefix.Addr().Is4() {
			continue
		}
		tlv := &packet.ExtendedPrefix{Route: packet.Kind(number(find(part, `Route Type: (\d+)`))), Prefix: prefix}
		tlv.Flags = packet.ExtendedPrefixFlags(number(find(part, `Flags: (0x\w+)`)))
		for _, groups := range findAll(part, `Algorithm: 0\s+Flags: (0x\w+)\s+MT-ID:\S+\s+(Index|Label): (\d+)`) {
			sid := packet.SID{Value: number(groups[3]), IsLabel: groups[2] == "Label"}
			tlv.Sub = append(tlv.Sub, &packet.PrefixSID{Flags: packet.PrefixSIDFlags(number(groups[1])), SID: sid})
		}
		tlvs = append(tlvs, tlv)
	}
	return tlvs
}

// readV3LSAs reads ospf6d's dump, which has each LSA's bytes.
func (s *simulation) readV3LSAs() (lsas []scopedLSA) {
	const headerLength = 20
	for _, scope := range sections(s.show("ipv6 ospf6 database dump"), `^.*Scoped Link State Database`) {
		area := find(scope, `Database \(.*Area ([\d.]+)\)`)
		for _, section := range sections(scope, `^\[`) {
			_, dump, _ := strings.Cut(section, "\n")
			data, err := hex.DecodeString(strings.Join(strings.Fields(dump), ""))
			if err != nil || len(data) < headerLength {
				continue
			}
			short := func(at int) uint16 { return binary.BigEndian.Uint16(data[at:]) }
			long := func(at int) uint32 { return binary.BigEndian.Uint32(data[at:]) }
			header := packet.Header{
				Key: packet.Key{Type: packet.LSType(short(2)), ID: packet.ID(long(4)), Router: packet.ID(long(8))},
				Age: short(0), Sequence: packet.Sequence(long(12)), Checksum: short(16), Length: short(18),
			}
			lsas = append(lsas, scopedLSA{
				LSA:  packet.LSA{Header: header, Data: data[headerLength:]},
				area: id(area), everywhere: area == "", link: find(scope, `\(I/F (\S+) in`),
			})
		}
	}
	return lsas
}
