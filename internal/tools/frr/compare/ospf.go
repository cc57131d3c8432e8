package compare

import (
	"net/netip"
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/ospf/packet"
)

// ospfNeighbor stands in for one of FRR's neighbours.
type ospfNeighbor struct {
	port    *sim.Port
	address netip.Addr
	// header has the fields that all its packets have.
	header packet.Packet
	hello  packet.Hello
	// exchanged is set once segue has described its database to it.
	exchanged bool
}

// ospfInstance stands in for the neighbours of one version.
type ospfInstance struct {
	version   packet.Version
	self      packet.ID
	neighbors []*ospfNeighbor
	lsas      []scopedLSA
}

// interfaceSections returns what FRR says of each interface, by name.
func interfaceSections(output string) map[string]string {
	byName := map[string]string{}
	for _, section := range sections(output, `^\S+ is (up|down)`) {
		byName[find(section, `^(\S+)`)] = section
	}
	return byName
}

// newNeighbor returns a stand-in with the timers of FRR's interface, which its neighbours must have too. It returns nil
// for one that is not two-way, or is on a virtual link.
func (s *simulation) newNeighbor(in *ospfInstance, section string, interfaces map[string]string) *ospfNeighbor {
	name := find(section, `via interface (\S+)`)
	port, settings := s.router.Port(name), interfaces[name]
	if strings.HasPrefix(name, "VLINK") {
		s.note("OSPF's virtual links are not simulated, so the routes over them differ")
	}
	if state := find(section, `State (?:is )?(Full|2-Way|Twoway)`); port == nil || state == "" {
		return nil
	}
	n := &ospfNeighbor{port: port, header: packet.Packet{Version: in.version}}
	n.header.Router = id(find(section, `Neighbor ([\d.]+)`))
	n.header.Area = id(find(section, `[Aa]rea ([\d.]+)`))
	n.header.Instance = uint8(number(find(settings, `Instance ID (\d+)`)))
	n.hello = packet.Hello{
		Interval:  uint16(number(find(settings, `Hello (\d+)(?:s,|,|\()`))), // Sub-second hellos are in ms, and carry 0.
		Dead:      number(find(settings, `Dead (\d+)`)),
		Neighbors: []packet.ID{in.self},
	}
	return n
}

func (s *simulation) readOSPFv2() {
	in := &ospfInstance{version: packet.V2}
	interfaces := s.show("ip ospf interface")
	in.self = id(find(interfaces, `Router ID ([\d.]+)`))
	in.lsas = s.readV2LSAs(in.self)
	byName := interfaceSections(interfaces)
	for _, section := range sections(s.show("ip ospf neighbor detail"), `^ Neighbor [\d.]+,`) {
		n := s.newNeighbor(in, section, byName)
		if n == nil {
			continue
		}
		n.address = address(find(section, `interface address (\S+)`))
		n.hello.Options = packet.Options(number(find(section, `Options (\d+)`))) & (packet.OptionExternal | packet.OptionNSSA)
		if subnet, err := netip.ParsePrefix(find(byName[n.port.Name], `Internet Address ([\d./]+)`)); err == nil {
			n.hello.Mask = packet.Mask(subnet)
		}
		// FRR 8 gives the DR's address, and FRR 10 its router ID. Only the DR has a priority, so it stays the DR.
		if dr := find(section, `\bDR is ([\d.]+)`); n.address.Is4() && (address(dr) == n.address || id(dr) == n.header.Router) {
			n.hello.DR, n.hello.Priority = packet.IDFrom(n.address), 1
		}
		if n.address.Is4() {
			in.neighbors = append(in.neighbors, n)
		}
	}
	s.ospf = append(s.ospf, in)
}

func (s *simulation) readOSPFv3() {
	in := &ospfInstance{version: packet.V3, self: id(find(s.show("ipv6 ospf6"), `Router-ID ([\d.]+)`)), lsas: s.readV3LSAs()}
	format := packet.Format{Version: packet.V3}
	byName := interfaceSections(s.show("ipv6 ospf6 interface"))
	for _, section := range sections(s.show("ipv6 ospf6 neighbor detail"), `^ Neighbor [\d.]+%`) {
		n := s.newNeighbor(in, section, byName)
		if n == nil {
			continue
		}
		n.address = address(find(section, `Link-local address: (\S+)`))
		n.hello.Interface = id(find(section, `His IfIndex: (\d+)`))
		if id(find(section, `DR/BDR ([\d.]+)`)) == n.header.Router {
			n.hello.DR, n.hello.Priority = n.header.Router, 1
		}
		for _, lsa := range in.lsas {
			if lsa.link == n.port.Name && lsa.Router == n.header.Router && format.Form(lsa.Key).Kind == packet.LinkLSA {
				body, _ := format.DecodeBody(lsa.LSA) // Without options, its hellos are refused, and that shows.
				n.hello.Options = body.Options & (packet.OptionV6 | packet.OptionRouter | packet.OptionExternal | packet.OptionNSSA)
			}
		}
		if n.address.Is6() {
			in.neighbors = append(in.neighbors, n)
		}
	}
	s.ospf = append(s.ospf, in)
}

// send completes a packet that has only its type and body, and delivers it.
func (n *ospfNeighbor) send(p packet.Packet) {
	const oneHop = 255
	p.Version, p.Router, p.Area, p.Instance = n.header.Version, n.header.Router, n.header.Area, n.header.Instance
	to := p.Version.AllSPFRouters()
	n.port.DeliverOSPF(igp.Packet{From: n.address, To: to, TTL: oneHop, Data: p.Encode(n.address, to)})
}

func (in *ospfInstance) greet() {
	for _, n := range in.neighbors {
		n.send(packet.Packet{Type: packet.HelloType, Hello: &n.hello})
	}
}

// longestWait returns how long segue may wait before it elects a DR.
func (in *ospfInstance) longestWait() (longest time.Duration) {
	for _, n := range in.neighbors {
		longest = max(longest, time.Duration(n.hello.Dead)*time.Second)
	}
	return longest
}

// overhear looks at a packet of segue's. A stand-in describes an empty database (RFC 2328 10.8), and floods its own later.
func (in *ospfInstance) overhear(s *simulation, from *sim.Port, to netip.Addr, p *packet.Packet) {
	hears := func(n *ospfNeighbor) bool { return n.port == from && (to.IsMulticast() || to == n.address) }
	at := slices.IndexFunc(in.neighbors, hears)
	if at < 0 || p.Version != in.version {
		return
	}
	if p.Router != in.self {
		s.note("segue has the router ID %s, and FRR %s", p.Router, in.self)
	}
	if p.Type != packet.DescriptionType {
		return
	}

	const firstSequence = 1
	n, theirs := in.neighbors[at], p.Description
	reply := packet.Description{MTU: theirs.MTU, Options: n.hello.Options, Sequence: theirs.Sequence}
	if in.version == packet.V2 {
		reply.Options |= packet.OptionOpaque
	}
	switch isMaster := n.header.Router > p.Router; {
	case !isMaster:
	case theirs.Flags&packet.DDInit != 0:
		reply.Flags, reply.Sequence = packet.DDInit|packet.DDMore|packet.DDMaster, firstSequence
	case theirs.Flags&packet.DDMore != 0 || theirs.Sequence == firstSequence:
		reply.Flags, reply.Sequence = packet.DDMaster, theirs.Sequence+1
	default:
		return
	}
	n.exchanged = true
	s.pending = append(s.pending, func() { n.send(packet.Packet{Type: packet.DescriptionType, Description: &reply}) })
}

// flood sends the other routers' LSAs, by one neighbour of each area, or of each link for those of a link.
func (in *ospfInstance) flood() {
	served := map[packet.ID]bool{}
	for _, n := range in.neighbors {
		if !n.exchanged {
			continue
		}
		for _, lsa := range in.lsas {
			isForArea := lsa.link == "" && !served[n.header.Area] && (lsa.everywhere || lsa.area == n.header.Area)
			if lsa.Router != in.self && (isForArea || lsa.link == n.port.Name) {
				n.send(packet.Packet{Type: packet.UpdateType, LSAs: []packet.LSA{lsa.LSA}})
			}
		}
		served[n.header.Area] = true
	}
}
