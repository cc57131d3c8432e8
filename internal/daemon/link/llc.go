package link

import (
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/isis/packet"
)

// LLC is the sockets of a protocol that runs over IEEE 802.2 LLC, as IS-IS does. One is for 802.3
// frames. Jumbo is for frames that are too long to have a length field, and have an EtherType instead.
type LLC struct {
	*Socket
	Jumbo    *Socket
	gre      *Socket // for the packets in GRE tunnels, which have no LLC header
	protocol igp.Protocol
	joined   []int // the indexes of the interfaces that accept its groups
}

// OpenLLC opens the sockets.
func OpenLLC(protocol igp.Protocol) (*LLC, error) {
	plain, err := Open(unix.ETH_P_802_2)
	if err != nil {
		return nil, err
	}
	jumbo, err := Open(packet.JumboEtherType)
	if err != nil {
		plain.Close()
		return nil, err
	}
	gre, err := Open(packet.GREProtocol)
	if err != nil {
		plain.Close()
		jumbo.Close()
		return nil, err
	}
	return &LLC{Socket: plain, Jumbo: jumbo, gre: gre, protocol: protocol}, nil
}

// Join makes exactly these interfaces accept the protocol's groups.
func (s *LLC) Join(indexes []int) (err error) {
	for _, index := range s.joined {
		if !among(indexes, index) {
			_ = s.setMembership(unix.PACKET_DROP_MEMBERSHIP, index) // the interface may be gone
		}
	}

	var joined []int
	for _, index := range indexes {
		if !among(s.joined, index) {
			if failure := s.setMembership(unix.PACKET_ADD_MEMBERSHIP, index); failure != nil {
				err = errors.Join(err, failure)
				continue
			}
		}
		joined = append(joined, index)
	}
	s.joined = joined
	return err
}

// setMembership adds or drops all the protocol's groups on one interface. Linux calls a group invalid where the
// hardware addresses are of another size, as on a GRE tunnel, which passes on everything as it is.
func (s *LLC) setMembership(option, index int) (err error) {
	for _, group := range s.protocol.Declaration().Carrier.MACGroups {
		request := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(group))}
		copy(request.Address[:], group[:])
		_ = s.conn.Control(func(fd uintptr) {
			if failure := unix.SetsockoptPacketMreq(int(fd), unix.SOL_PACKET, option, &request); !errors.Is(failure, unix.EINVAL) {
				err = errors.Join(err, failure)
			}
		})
	}
	return err
}

// Close ends the reads of all the sockets.
func (s *LLC) Close() {
	s.Socket.Close()
	s.Jumbo.Close()
	s.gre.Close()
}

// Readers returns the readers of all the sockets.
func (s *LLC) Readers(deliver func(igp.Packet)) []func() {
	pass := func(frame Frame) {
		deliver(igp.Packet{Protocol: s.protocol, Interface: frame.Interface, Data: frame.Data})
	}
	passFromGRE := func(frame Frame) {
		deliver(igp.Packet{Protocol: s.protocol, Interface: frame.Interface, InGRE: true, Data: frame.Data})
	}
	return []func(){
		func() { s.Read(pass) },
		func() { s.Jumbo.Read(pass) },
		func() { s.gre.Read(passFromGRE) },
	}
}

// Transmit sends a whole frame, or the payload of a GRE packet.
func (s *LLC) Transmit(p igp.Packet) error {
	frame := Frame{Interface: p.Interface, Data: p.Data}
	if p.InGRE {
		return s.gre.sendAs(packet.GREProtocol, frame)
	}
	return s.Send(frame)
}

// among reports whether an index is one of some that are in order.
func among(indexes []int, index int) bool {
	_, found := slices.BinarySearch(indexes, index)
	return found
}
