//go:build kernel

package bench

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf/inet"
)

var v2 = packet.Format{Version: packet.V2, IPv4: true}

// ospfSpeaker has the higher router ID, and so is the master of an exchange in which it describes nothing.
type ospfSpeaker struct {
	*player
	socket    *link.RawIP
	exchanges map[*uplink]*packet.Description // our last
	lsas      map[packet.Key]packet.LSA
	tested    packet.ID
}

func openOSPF(p *player) (err error) {
	s := &ospfSpeaker{player: p, exchanges: map[*uplink]*packet.Description{}, lsas: map[packet.Key]packet.LSA{}, tested: packet.IDFrom(p.uplinks[0].far.Router.Loopback(inet.IPv4))}
	s.socket, err = link.OpenRawIP(ospfdata.ProtocolOf(packet.V2), "")
	if err != nil {
		return err
	}
	var indexes []int
	for _, u := range p.uplinks {
		indexes = append(indexes, u.index)
	}
	p.speaker = s
	go s.socket.Read(s.receive)
	return s.socket.Join(indexes)
}

func (s *ospfSpeaker) close() { s.socket.Close() }

func (s *ospfSpeaker) id(node int) packet.ID { return packet.IDFrom(s.address(node, 0)) }

func (s *ospfSpeaker) send(u *uplink, p packet.Packet) {
	from := u.end.Address.Addr()
	to := packet.V2.AllSPFRouters()
	p.Version = packet.V2
	p.Router = s.id(u.node)
	_ = s.socket.Send(link.Datagram{Interface: u.index, From: from, To: to, TTL: 1, Data: p.Encode(from, to)}) // the link may be down
}

func (s *ospfSpeaker) hello(u *uplink) {
	s.send(u, packet.Packet{Type: packet.HelloType, Hello: &packet.Hello{
		Mask: packet.Mask(u.end.Address), Options: packet.OptionExternal, Interval: 2, Dead: deadInterval, Neighbors: []packet.ID{s.tested},
	}})
	if d := s.exchanges[u]; d != nil && !u.up {
		s.send(u, packet.Packet{Type: packet.DescriptionType, Description: d})
	}
}

func (s *ospfSpeaker) receive(d link.Datagram) {
	s.Lock()
	defer s.Unlock()
	u := s.uplinkOn(d.Interface)
	p, err := packet.Decode(d.Data)
	if err != nil || u == nil {
		return
	}
	switch p.Type {
	case packet.DescriptionType:
		s.exchange(u, p.Description)
	case packet.UpdateType:
		s.flooded.Add(1)
		ack := packet.Packet{Type: packet.AckType}
		for _, lsa := range p.LSAs {
			ack.Headers = append(ack.Headers, lsa.Header)
			delete(s.unacked, lsa.Key)
		}
		s.send(u, ack)
	case packet.AckType:
		for _, header := range p.Headers {
			delete(s.unacked, header.Key)
		}
	}
}

func (s *ospfSpeaker) exchange(u *uplink, theirs *packet.Description) {
	ours := s.exchanges[u]
	switch {
	case theirs.Flags&packet.DDInit != 0 && (ours == nil || ours.Flags&packet.DDInit == 0):
		ours = &packet.Description{MTU: 1500, Options: packet.OptionExternal | packet.OptionOpaque, Flags: packet.DDInit | packet.DDMore | packet.DDMaster, Sequence: 1000}
		s.exchanges[u], u.up = ours, false
	case ours == nil || theirs.Flags&packet.DDMaster != 0 || theirs.Sequence != ours.Sequence:
		return
	case (ours.Flags|theirs.Flags)&packet.DDMore == 0:
		u.up = true
		return
	default:
		ours.Flags = packet.DDMaster
		ours.Sequence = ours.Sequence + 1
	}
	s.send(u, packet.Packet{Type: packet.DescriptionType, Description: ours})
}

func (s *ospfSpeaker) flood(u *uplink, batch []advertisement) {
	update := packet.Packet{Type: packet.UpdateType}
	size := 0
	for _, a := range batch {
		lsa := s.lsas[a.name.(packet.Key)]
		size += int(lsa.Length)
		if size > 1400 && len(update.LSAs) > 0 {
			s.send(u, update)
			update.LSAs = nil
			size = int(lsa.Length)
		}
		update.LSAs = append(update.LSAs, lsa)
	}
	s.send(u, update)
}

func (s *ospfSpeaker) describe(node int, sequence uint32, penalty int) (lsas []advertisement) {
	add := func(kind packet.Kind, id packet.ID, tlvs ...packet.TLV) {
		lsa := packet.LSA{Header: packet.Header{Key: v2.Key(packet.Form{Kind: kind}, packet.AreaScope, id, s.id(node)), Age: 1, Options: uint8(packet.OptionExternal)}}
		lsa.Sequence = packet.InitialSequence + packet.Sequence(sequence)
		if v2.Opaque(lsa.Type) {
			lsa.Options |= uint8(packet.OptionOpaque)
		}
		lsa.Data = v2.EncodeBody(lsa.Key, packet.Body{TLVs: tlvs})
		s.lsas[lsa.Key], lsas = v2.WithChecksum(lsa), append(lsas, advertisement{name: lsa.Key})
	}
	var links packet.TLVs
	for i, e := range s.edges[node] {
		links = append(links, &packet.Link{Type: packet.PointToPoint, ID: s.id(e.to), Data: packet.ID(i + 1), Metric: uint16(e.metric + penalty)})
	}
	for _, u := range s.uplinks {
		if u.node == node {
			links = append(links, &packet.Link{Type: packet.PointToPoint, ID: s.tested, Data: packet.IDFrom(u.end.Address.Addr()), Metric: 10})
		}
	}
	all := links
	for nth := range s.prefixes {
		all = append(all, &packet.Link{Type: packet.Stub, ID: packet.IDFrom(s.address(node, nth)), Data: ^packet.ID(0), Metric: 1})
	}
	add(packet.RouterLSA, s.id(node), all...)
	if s.sr && sequence == 1 {
		algorithms := packet.Algorithms{0}
		for nth := range s.algorithms {
			algorithms = append(algorithms, packet.Algorithm(firstAlgorithm+nth))
		}
		add(packet.RouterInformationLSA, 0, &packet.Capabilities{0}, &algorithms, &packet.GlobalRange{Range: packet.NewRange(srgb)})
		for nth := range s.prefixes {
			prefix := &packet.ExtendedPrefix{Route: packet.RouterLSA, Flags: packet.ExtendedPrefixNode, Prefix: netip.PrefixFrom(s.address(node, nth), 32)}
			for i, algorithm := range algorithms {
				prefix.Sub = append(prefix.Sub, &packet.PrefixSID{Algorithm: algorithm, SID: packet.SID{Value: s.index(node, nth+i)}})
			}
			add(packet.ExtendedPrefixLSA, packet.ID(nth+1), prefix)
		}
	}
	if !s.sr || sequence > 1 && s.algorithms == 0 && !s.policies {
		return lsas
	}
	for i, tlv := range links {
		l := *tlv.(*packet.Link)
		l.Sub = packet.TLVs{&packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: packet.SID{Value: uint32(firstAdjSID + i), IsLabel: true}}}
		if s.algorithms > 0 || s.policies {
			played := s.link(node, i, uint32(l.Metric))
			delay := packet.Measurement{Value: played.delay}
			attributes := packet.TLVs{new(packet.AdminGroup(played.groups)), &packet.DelayRange{Min: delay, Max: delay}}
			l.Sub = append(l.Sub, packet.NewApplicationAttributes(packet.ForFlexAlgo|packet.ForSRPolicy, attributes))
		}
		add(packet.ExtendedLinkLSA, packet.ID(i+1), &l)
	}
	return lsas
}
