package compare

import (
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// hostnames is the names of the routers, which FRR prints in place of their system IDs.
type hostnames map[packet.SystemID]string

func readHostnames(output string) hostnames {
	names := hostnames{}
	for _, groups := range findAll(output, `(\w{4}\.\w{4}\.\w{4}) +(\S+)`) {
		if id, err := packet.ParseSystemID(groups[1]); err == nil {
			names[id] = groups[2]
		}
	}
	return names
}

// byPrinted returns the routers that each name may stand for, in order of ID. In a database FRR cuts names short.
func (h hostnames) byPrinted() map[string][]packet.SystemID {
	const printedLength = 14
	ids := map[string][]packet.SystemID{}
	for _, id := range slices.SortedFunc(maps.Keys(h), func(a, b packet.SystemID) int { return slices.Compare(a[:], b[:]) }) {
		name := h[id]
		ids[name] = append(ids[name], id)
		if len(name) > printedLength {
			ids[name[:printedLength]] = append(ids[name[:printedLength]], id)
		}
	}
	return ids
}

// isisDatabase is one level of one instance.
type isisDatabase struct {
	lsps []*packet.LSP
	self packet.SystemID
}

const lspHeading = `^(\S+)\.([0-9a-f]{2})-([0-9a-f]{2}) +(\*?) +\d+ +(0x\w+) +0x\w+ +(\S+) +(\d)/\d/(\d)`

// readLSPs reads the part of "show isis database detail" that is about one level. It keeps what routes and the labels of
// Prefix-SIDs depend on.
func (s *simulation) readLSPs(output string, level packet.Level, names hostnames) (d isisDatabase) {
	const lifetime = 1200
	candidates := names.byPrinted()
	current := map[string]int{} // The list is in order of ID, so a name's next first fragment is that of its next router.
	for _, section := range sections(output, lspHeading) {
		heading := findAll(section, lspHeading)[0]
		name, pseudonode, fragment := heading[1], uint8(number("0x"+heading[2])), uint8(number("0x"+heading[3]))
		if pseudonode == 0 && fragment == 0 {
			current[name]++
		}
		system, err := packet.ParseSystemID(name)
		if ids := candidates[name]; err != nil && len(ids) > 0 {
			ids = withHostname(ids, names, find(section, `^ +Hostname: (\S+)`), current, name)
			system, err = ids[0], nil
		}
		isPurged := strings.HasPrefix(heading[6], "(")
		if err != nil || isPurged {
			continue
		}

		lsp := &packet.LSP{Header: packet.Header{Type: packet.L1LSP.AtLevel(level)}, Flags: packet.LSPLevel1 | packet.LSPLevel2}
		lsp.LSPEntry = packet.LSPEntry{
			ID: packet.NodeID{System: system, Pseudonode: pseudonode}.LSP(fragment), Sequence: number(heading[5]), Lifetime: lifetime,
		}
		if heading[7] == "1" {
			lsp.Flags |= packet.LSPAttached
		}
		if heading[8] == "1" {
			lsp.Flags |= packet.LSPOverload
		}
		lsp.TLVs = slices.Concat(systemTLVs(section), linkTLVs(section), s.prefixTLVs(section))
		if heading[4] == "*" {
			d.self = system
			s.noteSRGB(isisSRGB(section))
		}
		d.lsps = append(d.lsps, lsp)
	}
	return d
}

// withHostname drops the routers of a printed name that the list has passed. An LSP that has the whole name may pass more.
func withHostname(
	ids []packet.SystemID, names hostnames, whole string, current map[string]int, printed string,
) []packet.SystemID {
	at := min(max(current[printed], 1), len(ids)) - 1
	if skipped := slices.IndexFunc(ids[at:], func(id packet.SystemID) bool { return names[id] == whole }); skipped > 0 {
		at += skipped
		current[printed] = at + 1
	}
	return ids[at:]
}

func isisSRGB(section string) (srgb mpls.Block) {
	for _, groups := range findAll(section, `Global Block Base: (\d+) Range: (\d+)`) {
		srgb = append(srgb, labelRange(groups[1], groups[2]))
	}
	return srgb
}

func labelRange(first, size string) mpls.Range {
	return mpls.Range{First: mpls.Label(number(first)), Last: mpls.Label(number(first) + max(number(size), 1) - 1)}
}

func areasOf(written [][]string) (areas packet.Areas) {
	for _, groups := range written {
		if area, err := packet.ParseArea(groups[1]); err == nil {
			areas = append(areas, area)
		}
	}
	return areas
}

func protocolsOf(written string) (protocols packet.Protocols) {
	if strings.Contains(written, "IPv4") {
		protocols = append(protocols, packet.NLPIDIPv4)
	}
	if strings.Contains(written, "IPv6") {
		protocols = append(protocols, packet.NLPIDIPv6)
	}
	return protocols
}

// topologiesOf reads matches whose groups are a topology's name, and any flags.
func topologiesOf(written [][]string) (topologies packet.Topologies) {
	for _, groups := range written {
		var topology packet.Topology
		if groups[1] == "ipv6-unicast" {
			topology = packet.IPv6Topology
		}
		if strings.Contains(groups[2], "Overload") {
			topology |= packet.TopologyOverload
		}
		if strings.Contains(groups[2], "Attached") {
			topology |= packet.TopologyAttached
		}
		topologies = append(topologies, topology)
	}
	return topologies
}

const unicastTopology = `(standard|ipv4-unicast|ipv6-unicast)(.*)`

func systemTLVs(section string) (tlvs packet.TLVs) {
	if areas := areasOf(findAll(section, `^ +Area Address: (\S+)`)); len(areas) > 0 {
		tlvs = append(tlvs, areas)
	}
	if protocols := protocolsOf(find(section, `^ +Protocols Supported: (.*)`)); len(protocols) > 0 {
		tlvs = append(tlvs, protocols)
	}
	if topologies := topologiesOf(findAll(section, `^ +MT Router Info: `+unicastTopology)); len(topologies) > 0 {
		tlvs = append(tlvs, topologies)
	}
	if srgb, id := isisSRGB(section), address(find(section, `^ +Router Capability: (\S+)`)); len(srgb) > 0 && id.Is4() {
		capability := packet.SRCapability{SRGB: packet.NewLabelRanges(srgb)}
		if find(section, `Segment Routing: I:(\d)`) == "1" {
			capability.Flags |= packet.SRIPv4
		}
		if find(section, `Segment Routing: I:\d V:(\d)`) == "1" {
			capability.Flags |= packet.SRIPv6
		}
		tlvs = append(tlvs, packet.RouterCapability{RouterID: id, Sub: packet.TLVs{capability, packet.Algorithms{0}}})
	}
	return tlvs
}

// topologyOfEntry returns the topology of an entry of some kind, and whether segue has that topology.
func topologyOfEntry(kind, remarks string) (_ *packet.Topology, isKnown bool) {
	if !strings.HasPrefix(kind, "MT") {
		return nil, true
	}
	return new(packet.IPv6Topology), strings.Contains(remarks, "ipv6-unicast")
}

func linkTLVs(section string) (tlvs packet.TLVs) {
	for _, groups := range findAll(section, `^ +(IS|Extended|MT) Reachability: (\S{14})\.(\w\w) \(Metric: (\d+)\)(.*)`) {
		system, err := packet.ParseSystemID(groups[2])
		id, metric := packet.NodeID{System: system, Pseudonode: uint8(number("0x" + groups[3]))}, number(groups[4])
		switch topology, isKnown := topologyOfEntry(groups[1], groups[5]); {
		case err != nil || !isKnown:
		case groups[1] == "IS":
			link := packet.NarrowNeighbor{ID: id, Metrics: packet.NewNarrowMetrics(metric, false)}
			tlvs = append(tlvs, packet.NarrowNeighbors{Neighbors: []packet.NarrowNeighbor{link}})
		default:
			tlvs = append(tlvs, packet.Neighbors{Topology: topology, Neighbors: []packet.Neighbor{{ID: id, Metric: metric}}})
		}
	}
	return tlvs
}

func (s *simulation) prefixTLVs(section string) (tlvs packet.TLVs) {
	const entry = `^ +(IP|Extended IP|IPv6|MT IPv6) Reachability: (\S+) \(Metric: (\d+)\)(.*)`
	for _, part := range sections(section, entry) {
		groups := findAll(part, entry)[0]
		prefix, err := netip.ParsePrefix(groups[2])
		switch topology, isKnown := topologyOfEntry(groups[1], groups[4]); {
		case err != nil || !isKnown:
		case groups[1] == "IP" && prefix.Addr().Is4():
			narrow := packet.NarrowPrefix{Prefix: prefix, Metrics: packet.NewNarrowMetrics(number(groups[3]), false)}
			tlvs = append(tlvs, packet.NarrowPrefixes{Prefixes: []packet.NarrowPrefix{narrow}})
		default:
			wide := packet.Prefix{
				Prefix: prefix, Metric: number(groups[3]), Sub: s.prefixSIDs(part),
				Down: strings.Contains(groups[4], "Down"), External: strings.Contains(groups[4], "External"),
			}
			tlvs = append(tlvs, packet.Prefixes{IPv6: prefix.Addr().Is6(), Topology: topology, Prefixes: []packet.Prefix{wide}})
		}
	}
	return tlvs
}

var sidFlags = map[string]packet.PrefixSIDFlags{
	"READVERTISED": packet.SIDReadvertised, "NODE": packet.SIDNode, "NO-PHP": packet.SIDNoPHP,
	"EXPLICIT-NULL": packet.SIDExplicitNull, "VALUE": packet.SIDValue, "LOCAL": packet.SIDLocal,
}

// prefixSIDs returns an entry's SID of algorithm 0, and notes the indexes of the others, whose labels are not compared.
func (s *simulation) prefixSIDs(entry string) (tlvs packet.TLVs) {
	for _, groups := range findAll(entry, `Prefix-SID (Index|Label): (\d+), Algorithm: (\d+), Flags:(.*)`) {
		sid := packet.PrefixSID{SID: packet.SID{Value: number(groups[2]), IsLabel: groups[1] == "Label"}}
		for flag := range strings.FieldsSeq(groups[4]) {
			sid.Flags |= sidFlags[flag]
		}
		if groups[3] != "0" {
			s.otherIndexes[sid.Value] = true
		} else if len(tlvs) == 0 {
			tlvs = append(tlvs, sid)
		}
	}
	return tlvs
}
