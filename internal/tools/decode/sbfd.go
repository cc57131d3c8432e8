package decode

import (
	"fmt"
	"net/netip"
	"strings"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

// portSBFD is the UDP port of a Seamless BFD reflector. Other routers test their policies with it, and segue does not.
const portSBFD = 7784

// sbfdPDU is a control packet of Seamless BFD, which has the layout of BFD's own (RFC 5880 4.1).
type sbfdPDU struct {
	From       netip.AddrPort `json:"from"`
	To         netip.AddrPort `json:"to"`
	State      string         `json:"state"`
	Mine       uint32         `json:"my_discriminator"`
	Yours      uint32         `json:"your_discriminator"`
	Multiplier uint8          `json:"multiplier"`
	MinTx      uint32         `json:"min_tx_microseconds"`
	MinRx      uint32         `json:"min_rx_microseconds"`
}

func decodeSBFD(p Packet) (pdu, error) {
	const fixedSize = 24
	if len(p.Data) < fixedSize {
		return nil, fmt.Errorf("it has only %d bytes", len(p.Data))
	}
	// Any authentication is left out, and the length is made to agree.
	fixed := [fixedSize]byte(p.Data)
	fixed[3] = fixedSize
	var control layers.BFD
	if err := control.DecodeFromBytes(fixed[:], gopacket.NilDecodeFeedback); err != nil {
		return nil, err
	}
	return &sbfdPDU{
		From:       netip.AddrPortFrom(p.From, p.fromPort),
		To:         netip.AddrPortFrom(p.To, p.toPort),
		State:      strings.ToLower(control.State.String()),
		Mine:       uint32(control.MyDiscriminator),
		Yours:      uint32(control.YourDiscriminator),
		Multiplier: uint8(control.DetectMultiplier),
		MinTx:      uint32(control.DesiredMinTxInterval),
		MinRx:      uint32(control.RequiredMinRxInterval),
	}, nil
}

func (s *sbfdPDU) describe() (headline, details string) {
	const format = "%s from %s to %s, discriminators %#x and %#x"
	return fmt.Sprintf(format, s.State, s.From.Addr(), s.To.Addr(), s.Mine, s.Yours), ""
}
