package decode

import (
	"bytes"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/isis/packet"
)

const (
	linkTypeJuniperEthernet layers.LinkType = 178

	etherTypeOldQinQ layers.EthernetType = 0x9100
	etherTypeOSI     layers.EthernetType = 0xfefe // in Cisco HDLC
	max8023Length    layers.EthernetType = 1500   // Up to here, the EtherType field is a length.

	pppOSI layers.PPPType = 0x23
)

var (
	llcOSI            = []byte{0xfe, 0xfe, 0x03} // the LLC header of an OSI protocol
	pppAddressControl = []byte{0xff, 0x03}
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

// loopback reads BSD's loopback frames, which have four bytes of address family before the datagram.
func loopback(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Uint32()
	return ip(r.Rest())
}

// ppp reads RFC 1661's frames, with or without RFC 1662's address and control fields.
func ppp(frame []byte) Packet {
	r := wire.NewReader(bytes.TrimPrefix(frame, pppAddressControl))
	switch layers.PPPType(r.Uint16()) {
	case layers.PPPTypeIPv4, layers.PPPTypeIPv6:
		return ip(r.Rest())
	case pppOSI:
		return osi(r.Rest())
	}
	return Packet{}
}

func ethernet(frame []byte) Packet {
	const addressesSize = 12
	r := wire.NewReader(frame)
	r.Bytes(addressesSize)
	return byEtherType(readEtherType(r), r)
}

func readEtherType(r *wire.Reader) layers.EthernetType { return layers.EthernetType(r.Uint16()) }

// byEtherType finds the packet in what follows an EtherType field, under any number of VLAN tags.
func byEtherType(etherType layers.EthernetType, r *wire.Reader) Packet {
	for etherType == layers.EthernetTypeDot1Q || etherType == layers.EthernetTypeQinQ || etherType == etherTypeOldQinQ {
		r.Uint16() // the VLAN
		etherType = readEtherType(r)
	}

	switch {
	case etherType == layers.EthernetTypeIPv4 || etherType == layers.EthernetTypeIPv6:
		return ip(r.Rest())
	case etherType <= max8023Length || etherType == packet.JumboEtherType:
		if pdu, isOSI := bytes.CutPrefix(r.Rest(), llcOSI); isOSI {
			return osi(pdu)
		}
	}
	return Packet{}
}

// osi returns the PDU of an OSI protocol, if that protocol is IS-IS.
func osi(pdu []byte) Packet {
	if len(pdu) > 0 && pdu[0] == packet.Discriminator {
		return Packet{Protocol: ISIS, Data: pdu}
	}
	return Packet{}
}

// juniperEthernet skips the header that Junos puts before an Ethernet frame.
func juniperEthernet(frame []byte) Packet {
	const hasExtensions = 0x80
	r := wire.NewReader(frame)
	r.Uint24() // the magic number
	if flags := r.Uint8(); flags&hasExtensions != 0 {
		length := int(r.Uint16())
		r.Bytes(length)
	}
	return ethernet(r.Rest())
}

func ciscoHDLC(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Uint16() // the address and control fields
	if etherType := readEtherType(r); etherType != etherTypeOSI {
		return byEtherType(etherType, r)
	}
	// Cisco may put one byte of padding, of any value, before the PDU.
	pdu := r.Rest()
	if len(pdu) > 1 && pdu[1] == packet.Discriminator {
		pdu = pdu[1:]
	}
	return osi(pdu)
}

// frameRelay reads both encapsulations: RFC 2427's, which has a control byte and an NLPID, and Cisco's, which has
// an EtherType.
func frameRelay(frame []byte) Packet {
	const unnumberedInformation = 0x03
	r := wire.NewReader(frame)
	r.Uint16() // the address
	afterAddress := r.Rest()

	pdu, hasControl := bytes.CutPrefix(afterAddress, []byte{unnumberedInformation})
	if !hasControl {
		r = wire.NewReader(afterAddress)
		return byEtherType(readEtherType(r), r)
	}
	if len(pdu) > 0 && (pdu[0] == byte(packet.NLPIDIPv4) || pdu[0] == byte(packet.NLPIDIPv6)) {
		return ip(pdu[1:])
	}
	return osi(pdu) // An OSI PDU starts with its own NLPID.
}

// cooked returns the reader for a version of Linux's cooked capture header, given how many bytes that version
// has before and after its protocol field.
func cooked(before, after int) func([]byte) Packet {
	return func(frame []byte) Packet {
		r := wire.NewReader(frame)
		r.Bytes(before)
		etherType := readEtherType(r)
		r.Bytes(after)
		return byEtherType(etherType, r)
	}
}
