package decode

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/ospf/packet"
)

type ospfPacket struct {
	*packet.Packet
	LSAs []ospfLSA `json:"lsas,omitempty"`
	// BadChecksum is no error: captures often have one, from offloading or editing.
	BadChecksum bool `json:"bad_checksum,omitempty"`
}

type ospfLSA struct {
	Kind string `json:"kind"`
	packet.Header
	packet.Body
	BadChecksum bool `json:"bad_checksum,omitempty"`
}

func decodeOSPF(found Packet) (pdu, error) {
	p, err := packet.Decode(found.Data)
	if err != nil {
		return nil, err
	}
	f := p.Format()
	// RFC 7166's trailer takes the place of the checksum.
	trailer := p.Version == packet.V3 && found.Data[12]|found.Data[13] == 0
	decoded := ospfPacket{Packet: p, BadChecksum: !trailer && !packet.ChecksumValid(found.Data, found.From, found.To)}
	for _, lsa := range p.LSAs {
		body, malformed := f.DecodeBody(lsa)
		decoded.LSAs = append(decoded.LSAs, ospfLSA{f.Form(lsa.Key).String(), lsa.Header, body, !f.ChecksumValid(lsa)})
		err = cmp.Or(err, malformed)
	}
	return decoded, err
}

func (p ospfPacket) describe() (headline, details string) {
	const indent = "    "
	mark := map[bool]string{true: " (wrong checksum)"}
	headline = fmt.Sprintf("%s from %s area %s", p.Type, p.Router, p.Area)
	var lines strings.Builder
	if h := p.Hello; h != nil {
		headline += fmt.Sprintf(" hello %d dead %d priority %d dr %s bdr %s neighbors %v", h.Interval, h.Dead, h.Priority, h.DR, h.BDR, h.Neighbors)
	}
	if d := p.Description; d != nil {
		headline += fmt.Sprintf(" mtu %d flags %#x sequence %d", d.MTU, d.Flags, d.Sequence)
	}
	name := func(key packet.Key) string {
		return fmt.Sprintf("%s%s %s from %s", indent, p.Format().Form(key), key.ID, key.Router)
	}
	version := func(h packet.Header) string {
		return fmt.Sprintf("%s sequence %s checksum 0x%04x age %d", name(h.Key), h.Sequence, h.Checksum, h.Age)
	}
	lines.WriteString(show.DescribeLSA(packet.Body{TLVs: p.LLS}, indent+"lls "))
	for _, key := range p.Requests {
		fmt.Fprintln(&lines, name(key))
	}
	for h := range slices.Values(p.Headers) {
		fmt.Fprintln(&lines, version(h))
	}
	for _, lsa := range p.LSAs {
		fmt.Fprint(&lines, version(lsa.Header), mark[lsa.BadChecksum], "\n", show.DescribeLSA(lsa.Body, indent+"  "))
	}
	return headline + mark[p.BadChecksum], lines.String()
}
