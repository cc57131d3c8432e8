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

	macAddressesSize = 12

	pppOSI layers.PPPType = 0x23
)

var (
	llcOSI            = []byte{0xfe, 0xfe, 0x03} // the LLC header of an OSI protocol
	pppAddressControl = []byte{0xff, 0x03}
)

// linkLayers finds the IGP packet in a frame of each link type, if there is one.
var linkLayers = map[layers.LinkType]func(*dissector, []byte) Packet{
	layers.LinkTypeEthernet:  (*dissector).ethernet,
	linkTypeJuniperEthernet:  (*dissector).juniperEthernet,
	layers.LinkTypeC_HDLC:    (*dissector).ciscoHDLC,
	layers.LinkTypeFRelay:    (*dissector).frameRelay,
	layers.LinkTypeLinuxSLL:  cooked(14, 0),
	layers.LinkTypeLinuxSLL2: cooked(0, 18),
	layers.LinkTypePPP:       (*dissector).ppp,
	layers.LinkTypePPP_HDLC:  (*dissector).ppp,
	layers.LinkTypeNull:      (*dissector).loopback,
	layers.LinkTypeLoop:      (*dissector).loopback,
	layers.LinkTypeRaw:       (*dissector).ip,
	layers.LinkTypeIPv4:      (*dissector).ip,
	layers.LinkTypeIPv6:      (*dissector).ip,
}

// loopback reads BSD's loopback frames, which have four bytes of address family before the datagram.
func (d *dissector) loopback(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Uint32()
	return d.ip(r.Rest())
}

// ppp reads RFC 1661's frames, with or without RFC 1662's address and control fields.
func (d *dissector) ppp(frame []byte) Packet {
	r := wire.NewReader(bytes.TrimPrefix(frame, pppAddressControl))
	switch layers.PPPType(r.Uint16()) {
	case layers.PPPTypeIPv4, layers.PPPTypeIPv6:
		return d.ip(r.Rest())
	case layers.PPPTypeMPLSUnicast, layers.PPPTypeMPLSMulticast:
		return d.mpls(r.Rest())
	case pppOSI:
		return osi(r.Rest())
	}
	return other("PPP")
}

func (d *dissector) ethernet(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Bytes(macAddressesSize)
	return d.byEtherType(readEtherType(r), r)
}

func readEtherType(r *wire.Reader) layers.EthernetType { return layers.EthernetType(r.Uint16()) }

// skipVLANs reads the VLAN tags that follow an EtherType field, if any do, and returns the EtherType under them.
func skipVLANs(etherType layers.EthernetType, r *wire.Reader) layers.EthernetType {
	for etherType == layers.EthernetTypeDot1Q || etherType == layers.EthernetTypeQinQ || etherType == etherTypeOldQinQ {
		r.Uint16() // the VLAN
		etherType = readEtherType(r)
	}
	return etherType
}

// byEtherType finds the packet in what follows an EtherType field, under any number of VLAN tags.
func (d *dissector) byEtherType(etherType layers.EthernetType, r *wire.Reader) Packet {
	etherType = skipVLANs(etherType, r)
	switch {
	case r.Failed():
		return cutShort()
	case etherType == layers.EthernetTypeIPv4 || etherType == layers.EthernetTypeIPv6:
		return d.ip(r.Rest())
	case isMPLS(etherType):
		return d.mpls(r.Rest())
	case etherType <= max8023Length || etherType == packet.JumboEtherType:
		pdu, isOSI := bytes.CutPrefix(r.Rest(), llcOSI)
		// A cooked capture of a GRE interface has GRE's protocol type, and no LLC header.
		fromGRE := etherType == greOSI && bytes.HasPrefix(pdu, []byte{packet.Discriminator})
		if isOSI || fromGRE {
			return osi(pdu)
		}
		return other("LLC (such as STP or CDP)")
	}
	return otherEtherType(etherType)
}

// osi returns the PDU of an OSI protocol, if that protocol is IS-IS.
func osi(pdu []byte) Packet {
	if len(pdu) > 0 && pdu[0] == packet.Discriminator {
		return Packet{Protocol: ISIS, Data: pdu}
	}
	return other("OSI (not IS-IS)")
}

// juniperEthernet skips the header that Junos puts before an Ethernet frame.
func (d *dissector) juniperEthernet(frame []byte) Packet {
	const hasExtensions = 0x80
	r := wire.NewReader(frame)
	r.Uint24() // the magic number
	if flags := r.Uint8(); flags&hasExtensions != 0 {
		length := int(r.Uint16())
		r.Bytes(length)
	}
	return d.ethernet(r.Rest())
}

func (d *dissector) ciscoHDLC(frame []byte) Packet {
	r := wire.NewReader(frame)
	r.Uint16() // the address and control fields
	if etherType := readEtherType(r); etherType != etherTypeOSI {
		return d.byEtherType(etherType, r)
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
func (d *dissector) frameRelay(frame []byte) Packet {
	const unnumberedInformation = 0x03
	r := wire.NewReader(frame)
	r.Uint16() // the address
	afterAddress := r.Rest()

	pdu, hasControl := bytes.CutPrefix(afterAddress, []byte{unnumberedInformation})
	if !hasControl {
		r = wire.NewReader(afterAddress)
		return d.byEtherType(readEtherType(r), r)
	}
	if len(pdu) > 0 && (pdu[0] == byte(packet.NLPIDIPv4) || pdu[0] == byte(packet.NLPIDIPv6)) {
		return d.ip(pdu[1:])
	}
	return osi(pdu) // An OSI PDU starts with its own NLPID.
}

// cooked returns the reader for a version of Linux's cooked capture header, given how many bytes that version
// has before and after its protocol field.
func cooked(before, after int) func(*dissector, []byte) Packet {
	return func(d *dissector, frame []byte) Packet {
		r := wire.NewReader(frame)
		r.Bytes(before)
		etherType := readEtherType(r)
		r.Bytes(after)
		return d.byEtherType(etherType, r)
	}
}
