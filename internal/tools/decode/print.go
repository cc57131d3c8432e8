package decode

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// pdu is a decoded packet of any protocol.
type pdu interface {
	describe() (headline, details string)
}

// A decoder may return both what it could read and an error.
var decoders = map[Protocol]func(Packet) (pdu, error){ISIS: decodeISIS, OSPFv2: decodeOSPF, OSPFv3: decodeOSPF}

// line is one packet of the JSON output.
type line struct {
	Frame    int      `json:"frame"`
	Protocol Protocol `json:"protocol"`
	Error    string   `json:"error,omitempty"`
	PDU      pdu      `json:"pdu,omitempty"`
}

func decodePacket(p Packet) line {
	decoded, err := decoders[p.Protocol](p)
	l := line{Frame: p.Frame, Protocol: p.Protocol, PDU: decoded}
	if err != nil && p.cut != "" {
		l.Error = fmt.Sprintf("%v (%s)", err, p.cut)
	} else if err != nil {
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
	var headline, details string
	if l.PDU != nil {
		headline, details = l.PDU.describe()
		text += " " + headline
	}
	if l.Error != "" {
		details = "    error: " + l.Error + "\n" + details
	}
	return text + "\n" + details
}
