package decode

import (
	"encoding/json"
	"fmt"

	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/isis/packet"
)

type isisPDU struct{ packet.PDU }

// decodeISIS returns the PDU even if its checksum is wrong or a TLV is malformed, together with that error.
func decodeISIS(found Packet) (pdu, error) {
	p, err := packet.Decode(found.Data)
	if p == nil {
		return nil, err
	}
	_, tlvs := p.Parts()
	if err == nil {
		err = tlvs.Err()
	}
	return isisPDU{p}, err
}

func (p isisPDU) MarshalJSON() ([]byte, error) { return json.Marshal(p.PDU) }

func (p isisPDU) describe() (headline, details string) {
	header, tlvs := p.Parts()
	switch pdu := p.PDU.(type) {
	case *packet.Hello:
		headline = fmt.Sprintf("from %s %s hold %d length %d", pdu.Source, pdu.Levels, pdu.HoldTime, pdu.Length)
		if pdu.Type != packet.P2PHello {
			headline += fmt.Sprintf(" priority %d lan %s", pdu.Priority, pdu.LAN)
		}
	case *packet.LSP:
		headline = fmt.Sprintf("%s flags 0x%02x", show.DescribeSummary(pdu.LSPEntry), uint8(pdu.Flags))
	case *packet.SNP:
		headline = "from " + pdu.Source.String()
		if pdu.Complete() {
			headline += fmt.Sprintf(" covering %s to %s", pdu.First, pdu.Last)
		}
	}
	return header.Type.String() + " " + headline, show.DescribeTLVs(tlvs, nil, indent)
}
