package decode

import (
	"bytes"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	oam "github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/isis/packet"
)

// controlWordSize is the size of the word that may come before the frame in a pseudowire.
const controlWordSize = 4

// mpls reads a label stack (RFC 3032 2.1). Nothing in it says what follows, so that is told from the bytes
// themselves. The first four bits are not enough: a MAC address may start as IP or a control word does.
func (d *dissector) mpls(data []byte) Packet {
	stack, below, ok := oam.SplitStack(data)
	if !ok {
		return cutShort()
	}
	d.labels = stack

	r := wire.NewReader(below)
	pseudowire := Tunnel{inPseudowire, uint32(stack[len(stack)-1].Label)}
	switch version := ipVersion(below); {
	case isWholeDatagram(below):
		return d.enter(Tunnel{Type: inMPLS}, d.ip, r)
	case len(below) > controlWordSize && below[0] == 0 && looksLikeEthernet(below[controlWordSize:]):
		r.Bytes(controlWordSize)
		return d.enter(pseudowire, d.ethernet, r)
	case looksLikeEthernet(below):
		return d.enter(pseudowire, d.ethernet, r)
	case version == 4 || version == 6: // It has been padded, or cut short.
		return d.enter(Tunnel{Type: inMPLS}, d.ip, r)
	}
	return other("MPLS with another payload")
}

// isWholeDatagram reports whether data starts with an IP header that gives exactly its length.
func isWholeDatagram(data []byte) bool {
	r := wire.NewReader(data)
	switch ipVersion(data) {
	case 4:
		r.Uint16()
		return int(r.Uint16()) == len(data)
	case 6:
		r.Uint32()
		return ipv6HeaderSize+int(r.Uint16()) == len(data)
	}
	return false
}

// looksLikeEthernet reports whether data has an EtherType that can lead to an IGP, and a payload that suits it.
func looksLikeEthernet(data []byte) bool {
	r := wire.NewReader(data)
	r.Bytes(macAddressesSize)
	etherType := skipVLANs(readEtherType(r), r)
	payload := r.Rest()
	switch {
	case etherType == layers.EthernetTypeIPv4:
		return ipVersion(payload) == 4
	case etherType == layers.EthernetTypeIPv6:
		return ipVersion(payload) == 6
	case etherType <= max8023Length || etherType == packet.JumboEtherType:
		return bytes.HasPrefix(payload, llcOSI)
	}
	return isMPLS(etherType)
}

func isMPLS(etherType layers.EthernetType) bool {
	return etherType == layers.EthernetTypeMPLSUnicast || etherType == layers.EthernetTypeMPLSMulticast
}
