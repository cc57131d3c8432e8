package compare

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// isisNeighbor is one of FRR's adjacencies.
type isisNeighbor struct {
	port  *sim.Port
	mac   inet.MAC
	hello packet.Hello
	onLAN bool
}

// isisInstance stands in for the neighbours of one instance.
type isisInstance struct {
	neighbors []*isisNeighbor
	databases map[packet.Level]isisDatabase
}

// instanceHeading begins each instance's part of FRR's answers.
const instanceHeading = `^Area (\S+):`

func (s *simulation) readISIS() {
	everyone := readHostnames(s.show("isis hostname"))
	databases := map[string]string{}
	for _, section := range sections(s.show("isis database detail"), instanceHeading) {
		databases[find(section, instanceHeading)] = section
	}

	for _, section := range sections(s.show("isis neighbor detail"), instanceHeading) {
		names := maps.Clone(everyone)
		in := &isisInstance{databases: map[packet.Level]isisDatabase{}}
		for _, part := range sections(databases[find(section, instanceHeading)], `^IS-IS Level-[12] `) {
			level := packet.Level(number(find(part, `Level-(\d)`)))
			in.databases[level] = s.readLSPs(part, level, names)
		}
		for _, d := range in.databases {
			delete(names, d.self) // Routers in namespaces of one host often have one name.
		}
		for _, part := range sections(section, `^ \S+ *\n +Interface: `) {
			if neighbor := s.readISISNeighbor(part, names); neighbor != nil {
				neighbor.mac = inet.MAC{0xfe, 0xff, 0xff, 0xff, byte(len(in.neighbors) >> 8), byte(len(in.neighbors))}
				in.neighbors = append(in.neighbors, neighbor)
			}
		}
		in.electDISs()
		s.isis = append(s.isis, in)
	}
}

// readISISNeighbor returns nil unless the adjacency is up. It has the hello that the neighbour must be sending.
func (s *simulation) readISISNeighbor(part string, names hostnames) *isisNeighbor {
	name := find(part, `^ (\S+)`)
	n := &isisNeighbor{port: s.router.Port(find(part, `Interface: ([^,]+),`)), onLAN: strings.Contains(part, "LAN id")}
	if n.port == nil || find(part, `State: (\w+)`) != "Up" {
		return nil
	}
	system, err := packet.ParseSystemID(name)
	if ids := names.byPrinted()[name]; err != nil && len(ids) == 1 {
		system, err = ids[0], nil
	}
	if err != nil {
		s.note("the IS-IS neighbour %s on %s is left out, as its name is not that of just one router", name, n.port.Name)
		return nil
	}

	levels := packet.Levels(number(find(part, `Level: ([123])`)))
	n.hello = packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: levels, Source: system, HoldTime: math.MaxUint16}
	listed := func(heading, pattern string) [][]string {
		return findAll(find(part, heading+`:\n((?: {6}.*\n)*)`), pattern)
	}
	var ipv4 packet.IPv4Addresses
	for _, groups := range listed(`IPv4 Address\(es\)`, `(\d+\.\d+\.\d+\.\d+)`) {
		ipv4 = append(ipv4, address(groups[1]))
	}
	var ipv6 packet.IPv6Addresses
	for _, groups := range listed(`^ +IPv6 Address\(es\)`, `(fe80:[0-9a-f:]+)`) {
		ipv6 = append(ipv6, address(groups[1]))
	}
	tlvs := packet.TLVs{
		areasOf(listed(`Area Address\(es\)`, `(\S+)`)), protocolsOf(find(part, `Speaks: (.*)`)),
		topologiesOf(listed(`Topologies`, unicastTopology)), ipv4, ipv6,
	}
	n.hello.TLVs = slices.DeleteFunc(tlvs, func(tlv packet.TLV) bool { return len(packet.Value(tlv)) == 0 })
	if n.onLAN {
		n.hello.Type = packet.L1LANHello.AtLevel(packet.Level(min(levels, packet.Level2.Only())))
		n.hello.TLVs = append(n.hello.TLVs, packet.LANNeighbors{n.port.MAC})
	}
	return n
}

// electDISs makes a stand-in the DIS of each LAN, with the pseudonode that the database has for it. Where FRR is the DIS,
// segue would choose another number for the pseudonode than the neighbours' LSPs have, so that becomes a neighbour's.
func (in *isisInstance) electDISs() {
	const highestPriority = 127
	type lan struct {
		port  *sim.Port
		level packet.Level
	}
	var lans []lan
	members := map[lan][]*isisNeighbor{}
	for _, n := range in.neighbors {
		if n.onLAN {
			key := lan{n.port, n.hello.Type.Level()}
			if members[key] == nil {
				lans = append(lans, key)
			}
			members[key] = append(members[key], n)
		}
	}

	taken := map[*packet.LSP]bool{}
	for i, key := range lans {
		d := in.databases[key.level]
		at := slices.IndexFunc(d.lsps, func(lsp *packet.LSP) bool { return !taken[lsp] && joins(lsp, d.self, members[key]) })
		if at < 0 {
			continue
		}
		taken[d.lsps[at]] = true
		pseudonode := d.lsps[at].ID.Node()
		if pseudonode.System == d.self {
			renamed := packet.NodeID{System: members[key][0].hello.Source, Pseudonode: uint8(math.MaxUint8 - i)}
			d.rename(pseudonode, renamed)
			pseudonode = renamed
		}
		for _, n := range members[key] {
			n.hello.LAN = pseudonode
			if n.hello.Source == pseudonode.System {
				n.hello.Priority = highestPriority
			}
		}
	}
}

// linksOf returns the far end of each of an LSP's links, to read or to change.
func linksOf(lsp *packet.LSP) (ends []*packet.NodeID) {
	for tlv := range packet.All[packet.Neighbors](lsp.TLVs) {
		ends = append(ends, &tlv.Neighbors[0].ID)
	}
	for tlv := range packet.All[packet.NarrowNeighbors](lsp.TLVs) {
		ends = append(ends, &tlv.Neighbors[0].ID)
	}
	return ends
}

// joins reports whether an LSP is that of a pseudonode with just some routers on it.
func joins(lsp *packet.LSP, self packet.SystemID, neighbors []*isisNeighbor) bool {
	on := map[packet.SystemID]bool{}
	for _, end := range linksOf(lsp) {
		on[end.System] = true
	}
	lacksOne := slices.ContainsFunc(neighbors, func(n *isisNeighbor) bool { return !on[n.hello.Source] })
	return lsp.ID.Node().Pseudonode != 0 && on[self] && !lacksOne && len(on) == len(neighbors)+1
}

func (d isisDatabase) rename(from, to packet.NodeID) {
	for _, lsp := range d.lsps {
		if lsp.ID.Node() == from {
			lsp.ID = to.LSP(lsp.ID.Fragment())
		}
		for _, end := range linksOf(lsp) {
			if *end == from {
				*end = to
			}
		}
	}
}

func (n *isisNeighbor) send(pdu []byte) {
	n.port.Deliver(packet.Frame{To: packet.AllISs, From: n.mac, PDU: pdu}.Encode())
}

// greet sends the hellos. Their hold time outlasts the simulation.
func (in *isisInstance) greet() {
	for _, n := range in.neighbors {
		n.send(n.hello.Encode())
	}
}

// flood sends the other routers' LSPs. Any neighbour may be one that segue's configuration has no adjacency with, so
// each sends them all.
func (in *isisInstance) flood() {
	for level, d := range in.databases {
		for _, lsp := range d.lsps {
			if lsp.ID.Node().System == d.self {
				continue
			}
			pdu := lsp.Encode()
			for _, n := range in.neighbors {
				if n.hello.Levels.Has(level) {
					n.send(pdu)
				}
			}
		}
	}
}

// overhear looks at a frame of segue's, and notes if that has another system ID than FRR.
func (in *isisInstance) overhear(s *simulation, from *sim.Port, pdu packet.PDU) {
	hello, isHello := pdu.(*packet.Hello)
	if !isHello || !slices.ContainsFunc(in.neighbors, func(n *isisNeighbor) bool { return n.port == from }) {
		return
	}
	for _, d := range in.databases {
		if d.self != hello.Source {
			s.note("segue has the system ID %s, and FRR %s", hello.Source, d.self)
		}
	}
}
