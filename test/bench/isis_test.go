//go:build kernel

package bench

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/daemon/link"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

type isisSpeaker struct {
	*player
	socket *link.LLC
	heard  map[*uplink]packet.ThreeWay
	area   packet.Area
	tested packet.SystemID
}

func systemID(node int) packet.SystemID {
	return packet.SystemID{0, 1, byte(node >> 24), byte(node >> 16), byte(node >> 8), byte(node)}
}

func openISIS(p *player) (err error) {
	s := &isisSpeaker{player: p, heard: map[*uplink]packet.ThreeWay{}}
	tested := p.uplinks[0].far.Router
	s.area, _ = packet.ParseArea(tested.Area)
	s.tested, _ = packet.ParseSystemID(tested.SystemID())
	s.socket, err = link.OpenLLC(isisdata.Protocol)
	if err == nil {
		p.speaker = s
		go s.socket.Read(s.receive)
	}
	return err
}

func (s *isisSpeaker) close() { s.socket.Close() }

func (s *isisSpeaker) send(u *uplink, pdu []byte) {
	_ = s.socket.Send(link.Frame{Interface: u.index, Data: packet.Frame{To: packet.AllISs, From: u.end.MAC(), PDU: pdu}.Encode()}) // the link may be down
}

func (s *isisSpeaker) hello(u *uplink) {
	handshake := packet.ThreeWay{State: packet.ThreeWayDown, Circuit: new(uint32(1))}
	if theirs, heard := s.heard[u]; heard {
		handshake.State = packet.ThreeWayInitializing
		handshake.Neighbor = &s.tested
		handshake.NeighborCircuit = theirs.Circuit
		if u.up {
			handshake.State = packet.ThreeWayUp
		}
	}
	s.send(u, (&packet.Hello{
		Header: packet.Header{Type: packet.P2PHello}, Levels: packet.Levels(packet.Level2), Source: systemID(u.node), HoldTime: 3000, CircuitID: 1,
		TLVs: packet.TLVs{packet.Areas{s.area}, packet.Protocols{packet.NLPIDIPv4}, packet.IPv4Addresses{u.end.Address.Addr()}, handshake},
	}).Encode())
}

func (s *isisSpeaker) receive(frame link.Frame) {
	s.Lock()
	defer s.Unlock()
	u := s.uplinkOn(frame.Interface)
	f, ok := packet.DecodeFrame(frame.Data)
	if !ok || u == nil {
		return
	}
	switch pdu, _ := packet.Decode(f.PDU); pdu := pdu.(type) {
	case *packet.Hello:
		s.heard[u], _ = packet.First[packet.ThreeWay](pdu.TLVs)
		u.up = s.heard[u].State != packet.ThreeWayDown
	case *packet.LSP:
		s.flooded.Add(1)
		ack := &packet.SNP{Header: packet.Header{Type: packet.L2PSNP}, Source: packet.NodeID{System: systemID(u.node)}}
		ack.SetEntries(packet.LSPEntries{pdu.LSPEntry})
		s.send(u, ack.Encode())
	case *packet.SNP:
		for _, entry := range packet.Joined[packet.LSPEntries](pdu.TLVs) {
			if entry.Sequence != 0 {
				delete(s.unacked, entry.ID)
			}
		}
	}
}

func (s *isisSpeaker) flood(u *uplink, batch []advertisement) {
	for _, a := range batch {
		s.send(u, a.data)
	}
}

func (s *isisSpeaker) describe(node int, sequence uint32, penalty int) (lsps []advertisement) {
	id := s.address(node, 0)
	tlvs := packet.TLVs{packet.Areas{s.area}, packet.Protocols{packet.NLPIDIPv4}, packet.RouterID{Addr: id}}
	algorithms := packet.Algorithms{0}
	for nth := range s.algorithms {
		algorithms = append(algorithms, packet.Algorithm(firstAlgorithm+nth))
	}
	if s.sr {
		tlvs = append(tlvs, packet.RouterCapability{RouterID: id, Sub: packet.TLVs{packet.SRCapability{Flags: packet.SRIPv4, SRGB: packet.NewLabelRanges(mpls.Block{srgb})}, algorithms}})
	}
	var links []packet.Neighbor
	for _, e := range s.edges[node] {
		links = append(links, packet.Neighbor{ID: packet.NodeID{System: systemID(e.to)}, Metric: uint32(e.metric + penalty)})
	}
	if slices.ContainsFunc(s.uplinks, func(u *uplink) bool { return u.node == node }) {
		links = append(links, packet.Neighbor{ID: packet.NodeID{System: s.tested}, Metric: 10})
	}
	for i, l := range links {
		if s.sr {
			l.Sub = packet.TLVs{packet.AdjSID{Flags: packet.AdjValue | packet.AdjLocal, SID: packet.SID{Value: uint32(firstAdjSID + i), IsLabel: true}}}
		}
		if s.algorithms > 0 || s.policies {
			played := s.link(node, i, l.Metric)
			delay := packet.Measurement{Value: played.delay}
			l.Sub = append(l.Sub, packet.ApplicationAttributes{
				Applications: packet.NewApplications(packet.AppFlexAlgo, packet.AppSRPolicy),
				Sub:          packet.TLVs{packet.AdminGroup(played.groups), packet.DelayRange{Min: delay, Max: delay}},
			})
		}
		tlvs = append(tlvs, packet.Neighbors{Neighbors: []packet.Neighbor{l}})
	}
	for nth := range s.prefixes {
		p := packet.Prefix{Prefix: netip.PrefixFrom(s.address(node, nth), 32), Metric: 1}
		if s.sr {
			p.Sub = packet.TLVs{packet.PrefixSID{Flags: packet.SIDNode, SID: packet.SID{Value: s.index(node, nth)}}}
		}
		for i, algorithm := range algorithms[1:] {
			p.Sub = append(p.Sub, packet.PrefixSID{Flags: packet.SIDNode, Algorithm: algorithm, SID: packet.SID{Value: s.index(node, 1+i)}})
		}
		tlvs = append(tlvs, packet.Prefixes{Prefixes: []packet.Prefix{p}})
	}
	fragments := packet.NewFragmenter(1492)
	for _, tlv := range tlvs {
		fragments.Add(tlv, 0, packet.LastFragment)
	}
	for number, body := range fragments.Bodies() {
		summary := packet.LSPEntry{Lifetime: 3600, ID: packet.NodeID{System: systemID(node)}.LSP(uint8(number)), Sequence: sequence}
		if number == 0 || sequence == 1 {
			lsps = append(lsps, advertisement{summary.ID, packet.BuildLSP(packet.Header{Type: packet.L2LSP}, summary, packet.LSPLevel1|packet.LSPLevel2, body)})
		}
	}
	return lsps
}
