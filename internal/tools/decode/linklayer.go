package decode

import (
	"bytes"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/isis/packet"
)

const (
	linkTypeJuniperEthernet layers.LinkType = 178

	etherTypeOldQinQ = 0x9100
	pppOSI           = 0x23
	etherTypeOSI     = 0xfefe // Cisco HDLC's
	max8023Length    = 1500
	ethernetAddrs    = 12
	frameRelayUI     = 0x03
	nlpidIPv4        = 0xcc
	nlpidIPv6        = 0x8e
	juniperHasTLVs   = 0x80
)

// linkLayers finds the IGP packet in a frame of each link type, if there is one.
var linkLayers = map[layers.LinkType]func([]byte) Packet{
	layers.LinkTypeEthernet:  ethernet,
	linkTypeJuniperEthernet:  juniperEthernet,
	layers.LinkTypeC_HDLC:    ciscoHDLC,
	layers.LinkTypeFRelay:    frameRelay,
	layers.LinkTypeLinuxSLL:  cooked(14, 0),
	layers.LinkTypeLinuxSLL2: cooked(0, 18),
	layers.LinkTypePPP:       ppp,
	layers.LinkTypePPP_HDLC:  ppp,
	layers.LinkTypeNull:      loopback,
	layers.LinkTypeLoop:      loopback,
	layers.LinkTypeRaw:       ip,
	layers.LinkTypeIPv4:      ip,
	layers.LinkTypeIPv6:      ip,
}

func loopback(frame []byte) Packet { return ip(frame[min(len(frame), 4):]) }

// ppp reads RFC 1661's frames, with or without RFC 1662's address and control fields.
func ppp(frame []byte) Packet {
	r := wire.NewReader(bytes.TrimPrefix(frame, []byte{0xff, 0x03}))
	switch layers.PPPType(r.Uint16()) {
	case layers.PPPTypeIPv4, layers.PPPTypeIPv6:
		return ip(r.Rest())
	case pppOSI:
		return osi(r.Rest())
	}
	return Packet{}
}

func ethernet(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Bytes(ethernetAddrs)
	return byEtherType(r.Uint16(), r)
}

func byEtherType(etherType uint16, r *wire.Reader) Packet {
	for etherType == uint16(layers.EthernetTypeDot1Q) || etherType == uint16(layers.EthernetTypeQinQ) || etherType == etherTypeOldQinQ {
		r.Uint16()
		etherType = r.Uint16()
	}
	switch {
	case etherType == uint16(layers.EthernetTypeIPv4) || etherType == uint16(layers.EthernetTypeIPv6):
		return ip(r.Rest())
	case etherType <= max8023Length || etherType == packet.JumboEtherType:
		if pdu, isOSI := bytes.CutPrefix(r.Rest(), []byte{0xfe, 0xfe, 0x03}); isOSI {
			return osi(pdu)
		}
	}
	return Packet{}
}

func osi(pdu []byte) Packet {
	if len(pdu) > 0 && pdu[0] == packet.Discriminator {
		return Packet{Protocol: ISIS, Data: pdu}
	}
	return Packet{}
}

func juniperEthernet(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Bytes(3)
	if r.Uint8()&juniperHasTLVs != 0 {
		r.Bytes(int(r.Uint16()))
	}
	return ethernet(r.Rest())
}

func ciscoHDLC(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Uint16()
	if etherType := r.Uint16(); etherType != etherTypeOSI {
		return byEtherType(etherType, r)
	}
	// Cisco may put one byte of padding, of any value, before the PDU.
	pdu := r.Rest()
	if len(pdu) > 1 && pdu[1] == packet.Discriminator {
		pdu = pdu[1:]
	}
	return osi(pdu)
}

// frameRelay reads RFC 2427's encapsulation and Cisco's.
func frameRelay(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Uint16()
	if rest := frame[min(len(frame), 2):]; len(rest) > 0 && rest[0] == frameRelayUI {
		if len(rest) > 1 && (rest[1] == nlpidIPv4 || rest[1] == nlpidIPv6) {
			return ip(rest[2:])
		}
		return osi(rest[1:])
	}
	return byEtherType(r.Uint16(), r)
}

// cooked reads Linux's pseudo-header, given the bytes before and after its protocol field.
func cooked(before, after int) func([]byte) Packet {
	return func(frame []byte) Packet {
		r := wire.NewReader(frame)
		r.Bytes(before)
		etherType := r.Uint16()
		r.Bytes(after)
		return byEtherType(etherType, r)
	}
}
