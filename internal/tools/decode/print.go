package decode

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
)

// indent starts each line of detail about a packet.
const indent = "    "

// pdu is a decoded packet of any protocol.
type pdu interface {
	// describe returns the text for the rest of the first line, and the indented lines that follow it.
	describe() (headline, details string)
}

// decoders has the decoder of each protocol. A decoder may return both what it could read and an error.
var decoders = map[Protocol]func(Packet) (pdu, error){
	ISIS: decodeISIS, OSPFv2: decodeOSPF, OSPFv3: decodeOSPF, LDP: decodeLDP, LSPPing: decodeEcho, ICMP: decodeICMP, SBFD: decodeSBFD,
}

// line is the output for one packet. In JSON it is one line.
type line struct {
	Frame    int      `json:"frame"`
	Protocol Protocol `json:"protocol"`
	Tunnels  Tunnels  `json:"tunnels,omitempty"`
	Error    string   `json:"error,omitempty"`
	PDU      pdu      `json:"pdu,omitempty"`
}

func decodePacket(p Packet) line {
	decoded, err := decoders[p.Protocol](p)
	l := line{Frame: p.Frame, Protocol: p.Protocol, Tunnels: p.Tunnels, PDU: decoded}
	if err == nil {
		return l
	}

	l.Error = err.Error()
	if p.incomplete != "" {
		l.Error += " (" + p.incomplete + ")"
	}
	return l
}

// Print writes each packet of a capture that is of a Protocol, as a line of JSON or as text for people. A malformed
// packet is written with its error, and does not end the output. The errors are those of Read.
func Print(w io.Writer, capture io.Reader, asJSON bool) error {
	out := bufio.NewWriter(w)
	err := readAll(capture, func(p Packet) error {
		if asJSON {
			return json.NewEncoder(out).Encode(decodePacket(p))
		}
		_, err := out.WriteString(decodePacket(p).text())
		return err
	})
	return errors.Join(err, out.Flush())
}

// text returns the output for people.
func (l line) text() string {
	text := fmt.Sprintf("frame %d: %s", l.Frame, l.Protocol)
	var headline, details string
	if l.PDU != nil {
		headline, details = l.PDU.describe()
		text += " " + headline
	}
	if l.Error != "" {
		details = indent + "error: " + l.Error + "\n" + details
	}
	if len(l.Tunnels) > 0 {
		details = indent + "inside " + l.Tunnels.String() + "\n" + details
	}
	return text + "\n" + details
}
