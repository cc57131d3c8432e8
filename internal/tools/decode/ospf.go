package decode

import (
	"cmp"
	"encoding/binary"
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/ospf/packet"
)

// ospfPacket is a packet whose LSAs have their bodies decoded.
type ospfPacket struct {
	*packet.Packet
	Headers []ospfHeader `json:"headers,omitempty"`
	LSAs    []ospfLSA    `json:"lsas,omitempty"`
	// BadChecksum is not reported as an error, because offloading or editing often leaves one in a capture.
	BadChecksum bool `json:"bad_checksum,omitempty"`
}

// ospfHeader is an LSA header whose DoNotAge bit has been taken out of its age.
type ospfHeader struct {
	packet.Header
	DoNotAge bool `json:"do_not_age,omitempty"`
}

func newOSPFHeader(h packet.Header) ospfHeader {
	doNotAge := h.Age&packet.DoNotAge != 0
	h.Age &^= packet.DoNotAge
	return ospfHeader{h, doNotAge}
}

type ospfLSA struct {
	Kind string `json:"kind"`
	ospfHeader
	packet.Body
	BadChecksum bool `json:"bad_checksum,omitempty"`
}

// decodeOSPF returns the packet even if an LSA is malformed, together with the first such error.
func decodeOSPF(found Packet) (pdu, error) {
	p, err := packet.Decode(found.Data)
	if err != nil {
		return nil, err
	}

	decoded := ospfPacket{Packet: p, BadChecksum: hasBadChecksum(p.Version, found)}
	for _, header := range p.Headers {
		decoded.Headers = append(decoded.Headers, newOSPFHeader(header))
	}
	format := p.Format()
	for _, lsa := range p.LSAs {
		body, malformed := format.DecodeBody(lsa)
		err = cmp.Or(err, malformed)
		decoded.LSAs = append(decoded.LSAs, ospfLSA{
			Kind:        format.Form(lsa.Key).String(),
			ospfHeader:  newOSPFHeader(lsa.Header),
			Body:        body,
			BadChecksum: !format.ChecksumValid(lsa),
		})
	}
	return decoded, err
}

func hasBadChecksum(version packet.Version, found Packet) bool {
	// An OSPFv3 packet with an authentication trailer has zero for a checksum (RFC 7166 4.2).
	const checksumAt = 12
	if version == packet.V3 && binary.BigEndian.Uint16(found.Data[checksumAt:]) == 0 {
		return false
	}
	return !packet.ChecksumValid(found.Data, found.From, found.To)
}

func (p ospfPacket) describe() (headline, details string) {
	headline = fmt.Sprintf("%s from %s area %s", p.Type, p.Router, p.Area)
	if h := p.Hello; h != nil {
		headline += fmt.Sprintf(" hello %d dead %d priority %d", h.Interval, h.Dead, h.Priority)
		headline += fmt.Sprintf(" dr %s bdr %s neighbors %v", h.DR, h.BDR, h.Neighbors)
	}
	if d := p.Description; d != nil {
		headline += fmt.Sprintf(" mtu %d flags %#x sequence %d", d.MTU, d.Flags, d.Sequence)
	}
	headline += checksumNote(p.BadChecksum)

	var lines strings.Builder
	lines.WriteString(show.DescribeLSA(packet.Body{TLVs: p.LLS}, indent+"lls "))
	for _, key := range p.Requests {
		fmt.Fprintln(&lines, indent+p.describeKey(key))
	}
	for _, header := range p.Headers {
		fmt.Fprintln(&lines, indent+p.describeHeader(header))
	}
	for _, lsa := range p.LSAs {
		fmt.Fprintln(&lines, indent+p.describeHeader(lsa.ospfHeader)+checksumNote(lsa.BadChecksum))
		lines.WriteString(show.DescribeLSA(lsa.Body, indent+"  "))
	}
	return headline, lines.String()
}

func (p ospfPacket) describeKey(key packet.Key) string {
	return fmt.Sprintf("%s %s from %s", p.Format().Form(key), key.ID, key.Router)
}

func (p ospfPacket) describeHeader(h ospfHeader) string {
	text := fmt.Sprintf("%s sequence %s checksum 0x%04x age %d", p.describeKey(h.Key), h.Sequence, h.Checksum, h.Age)
	if packet.Options(h.Options)&packet.OptionDN != 0 { // OSPFv3 has the bit among the options of the prefix.
		text += " options DN"
	}
	if h.DoNotAge {
		text += " do-not-age"
	}
	return text
}

func checksumNote(bad bool) string {
	if bad {
		return " (wrong checksum)"
	}
	return ""
}
