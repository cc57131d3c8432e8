//go:build kernel

package mpls

import (
	"encoding/binary"
	"errors"
	"fmt"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	ethernetHeader = 14
	labelSize      = 4
	linkMTU        = 1500
)

// packet is a captured frame that holds IP, perhaps under labels.
type packet struct {
	labtest.Frame
	labels   mpls.Stack
	ttl      int // the outermost
	from, to netip.Addr
	protocol byte
	payload  []byte // all that the frame has after the IP header
	header   []byte
}

// packetsIn returns those of some frames that hold an IP packet to an address.
func packetsIn(frames []labtest.Frame, to netip.Addr) (packets []packet) {
	for _, frame := range frames {
		if p, isIP := decode(frame); isIP && p.to == to {
			packets = append(packets, p)
		}
	}
	return packets
}

func decode(frame labtest.Frame) (p packet, isIP bool) {
	p.Frame = frame
	rest := frame.Data[ethernetHeader:]
	var ttls []byte
	switch binary.BigEndian.Uint16(frame.Data[ethernetHeader-2:]) {
	case unix.ETH_P_IP, unix.ETH_P_IPV6:
	case unix.ETH_P_MPLS_UC:
		for bottom := false; !bottom && len(rest) >= labelSize; rest = rest[labelSize:] {
			p.labels = append(p.labels, mpls.Label(binary.BigEndian.Uint32(rest)>>12))
			ttls = append(ttls, rest[3])
			bottom = rest[2]&1 != 0
		}
	default:
		return p, false
	}

	switch {
	case len(rest) >= 20 && rest[0] == 0x45:
		p.header, p.payload = rest[:20], rest[20:]
		p.from, p.to = netip.AddrFrom4([4]byte(rest[12:])), netip.AddrFrom4([4]byte(rest[16:]))
		p.protocol = rest[9]
		ttls = append(ttls, rest[8])
	case len(rest) >= 40 && rest[0]>>4 == 6:
		p.header, p.payload = rest[:40], rest[40:]
		p.from, p.to = netip.AddrFrom16([16]byte(rest[8:])), netip.AddrFrom16([16]byte(rest[24:]))
		p.protocol = rest[6]
		ttls = append(ttls, rest[7])
	default:
		return p, false
	}
	p.ttl = int(ttls[0])
	return p, true
}

// fault says what is wrong with a TCP or UDP packet as it would be on a wire, if anything.
func (p packet) fault() error {
	if size := len(p.Data) - ethernetHeader; size > linkMTU {
		return fmt.Errorf("it has %d bytes", size)
	}
	if p.to.Is4() && !sumsToOnes(p.header) {
		return errors.New("its IP checksum is wrong")
	}
	pseudoHeader := slices.Concat(p.from.AsSlice(), p.to.AsSlice(), []byte{0, p.protocol})
	pseudoHeader = binary.BigEndian.AppendUint16(pseudoHeader, uint16(len(p.payload)))
	if !sumsToOnes(slices.Concat(pseudoHeader, p.payload)) {
		return errors.New("its transport checksum is wrong")
	}
	return nil
}

// sumsToOnes checks an Internet checksum (RFC 1071 1).
func sumsToOnes(data []byte) bool {
	sum := 0
	for i, octet := range data {
		sum += int(octet) << (8 * (1 - i%2))
	}
	return sum%0xffff == 0
}

// labelledFrame returns an Ethernet frame of MPLS for the interface at the far end of one of a router's links.
func labelledFrame(l *labtest.Lab, router, port string, content ...byte) []byte {
	near := l.Router(router).End(port)
	far := near.Link.Ends[1-slices.Index(near.Link.Ends, near)]
	from, to := near.MAC(), far.MAC()
	return slices.Concat(to[:], from[:], binary.BigEndian.AppendUint16(nil, unix.ETH_P_MPLS_UC), content)
}

// lastLabel encodes a label that is at the bottom of its stack (RFC 3032 2.1).
func lastLabel(label mpls.Label, ttl byte) []byte {
	const bottomOfStack = 1 << 8
	return binary.BigEndian.AppendUint32(nil, uint32(label)<<12|bottomOfStack|uint32(ttl))
}
