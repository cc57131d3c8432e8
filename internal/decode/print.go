package decode

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/segue-routing/segue/internal/show"
	"github.com/segue-routing/segue/isis/packet"
)

// line is one packet of the JSON output.
type line struct {
	Frame    int        `json:"frame"`
	Protocol Protocol   `json:"protocol"`
	Error    string     `json:"error,omitempty"`
	PDU      packet.PDU `json:"pdu,omitempty"`
}

func decodePacket(p Packet) line {
	l := line{Frame: p.Frame, Protocol: p.Protocol}
	pdu, err := packet.Decode(p.Data)
	if l.PDU = pdu; err == nil {
		_, tlvs := pdu.Parts()
		err = tlvs.Problem()
	}
	if err != nil {
		l.Error = err.Error()
	}
	return l
}

// Print writes each IGP packet of a capture: as a line of JSON, or for people.
func Print(w io.Writer, capture io.Reader, asJSON bool) error {
	out := bufio.NewWriter(w)
	err := Read(capture, func(p Packet) error {
		if asJSON {
			return json.NewEncoder(out).Encode(decodePacket(p))
		}
		_, err := out.WriteString(decodePacket(p).text())
		return err
	})
	return errors.Join(err, out.Flush())
}

func (l line) text() string {
	text := fmt.Sprintf("frame %d: %s", l.Frame, l.Protocol)
	var details string
	if l.PDU != nil {
		header, tlvs := l.PDU.Parts()
		text, details = text+" "+header.Type.String()+" "+headline(l.PDU), show.DescribeTLVs(tlvs, nil, "    ")
	}
	if l.Error != "" {
		details = "    error: " + l.Error + "\n" + details
	}
	return text + "\n" + details
}

func headline(pdu packet.PDU) string {
	switch pdu := pdu.(type) {
	case *packet.Hello:
		text := fmt.Sprintf("from %s %s hold %d length %d", pdu.Source, pdu.Levels, pdu.HoldTime, pdu.Length)
		if pdu.Type != packet.P2PHello {
			text += fmt.Sprintf(" priority %d lan %s", pdu.Priority, pdu.LAN)
		}
		return text
	case *packet.LSP:
		return fmt.Sprintf("%s flags 0x%02x", show.DescribeSummary(pdu.Summary), uint8(pdu.Flags))
	case *packet.SNP:
		if pdu.Complete() {
			return fmt.Sprintf("from %s covering %s to %s", pdu.Source, pdu.First, pdu.Last)
		}
		return "from " + pdu.Source.String()
	}
	return ""
}
