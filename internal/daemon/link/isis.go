package link

import (
	"errors"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// ISIS is the two sockets that IS-IS needs: for 802.3 frames, and for those too long to be one.
type ISIS struct {
	*Socket
	Jumbo  *Socket
	joined []int
}

// OpenISIS opens the sockets.
func OpenISIS() (*ISIS, error) {
	plain, err := Open(unix.ETH_P_802_2)
	if err != nil {
		return nil, err
	}
	jumbo, err := Open(packet.JumboEtherType)
	if err != nil {
		plain.Close()
	}
	return &ISIS{Socket: plain, Jumbo: jumbo}, err
}

// Join makes exactly these interfaces accept the IS-IS groups.
func (s *ISIS) Join(indexes []int) (err error) {
	for _, index := range s.joined {
		if !slices.Contains(indexes, index) {
			_ = s.membership(unix.PACKET_DROP_MEMBERSHIP, index) // the interface may be gone
		}
	}
	var joined []int
	for _, index := range indexes {
		var failure error
		if !slices.Contains(s.joined, index) {
			failure = s.membership(unix.PACKET_ADD_MEMBERSHIP, index)
		}
		err = errors.Join(err, failure)
		if failure == nil {
			joined = append(joined, index)
		}
	}
	s.joined = joined
	return err
}

func (s *ISIS) membership(option, index int) (err error) {
	for _, group := range []inet.MAC{packet.AllL1ISs, packet.AllL2ISs, packet.AllISs} {
		request := unix.PacketMreq{Ifindex: int32(index), Type: unix.PACKET_MR_MULTICAST, Alen: uint16(len(group))}
		copy(request.Address[:], group[:])
		_ = s.conn.Control(func(fd uintptr) {
			err = errors.Join(err, unix.SetsockoptPacketMreq(int(fd), unix.SOL_PACKET, option, &request))
		})
	}
	return err
}

// Close ends the reads of both sockets.
func (s *ISIS) Close() {
	s.Socket.Close()
	s.Jumbo.Close()
}
