package layer

import (
	"errors"
	"fmt"
	"math"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/isis/packet"
)

// LayerTypeISIS is the type of an ISIS layer. Its number, which is that of the ISO standard, lies outside the
// ranges that gopacket keeps for itself and recommends to applications.
var LayerTypeISIS = gopacket.RegisterLayerType(10589, gopacket.LayerTypeMetadata{
	Name:    "ISIS",
	Decoder: gopacket.DecodeFunc(decodeISIS),
})

// ISIS is an IS-IS PDU as a gopacket layer. It is the last layer of its frame.
type ISIS struct {
	layers.BaseLayer
	PDU packet.PDU // a *packet.Hello, a *packet.LSP or a *packet.SNP
}

var (
	_ gopacket.DecodingLayer     = (*ISIS)(nil)
	_ gopacket.SerializableLayer = (*ISIS)(nil)
)

// LayerType returns LayerTypeISIS.
func (l *ISIS) LayerType() gopacket.LayerType { return LayerTypeISIS }

// CanDecode returns LayerTypeISIS.
func (l *ISIS) CanDecode() gopacket.LayerClass { return LayerTypeISIS }

// NextLayerType returns gopacket.LayerTypeZero, because no layer follows.
func (l *ISIS) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// DecodeFromBytes replaces the layer's content with the PDU in data, with which it then shares memory.
// PDU and the error are those of packet.Decode, so an LSP with a wrong checksum gives both.
func (l *ISIS) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) error {
	pdu, err := packet.Decode(data)
	*l = ISIS{BaseLayer: layers.BaseLayer{Contents: data}, PDU: pdu}
	return err
}

func decodeISIS(data []byte, builder gopacket.PacketBuilder) error {
	l := &ISIS{}
	err := l.DecodeFromBytes(data, builder)
	if l.PDU != nil {
		builder.AddLayer(l)
	}
	return err
}

// SerializeTo puts the encoded PDU at the front of the buffer. It computes the lengths and the checksum whatever
// the options say, and returns an error for a PDU that cannot be encoded.
//
// To send bytes that are already encoded, such as a signed PDU, use a gopacket.Payload in place of this layer.
func (l *ISIS) SerializeTo(buffer gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	if err := checkEncodable(l.PDU); err != nil {
		return err
	}
	data := l.PDU.Encode()
	if len(data) > math.MaxUint16 {
		return fmt.Errorf("an IS-IS PDU cannot have %d bytes", len(data))
	}

	front, err := buffer.PrependBytes(len(data))
	if err != nil {
		return err
	}
	copy(front, data)
	return nil
}

// checkEncodable returns an error for a PDU that Encode would get wrong.
func checkEncodable(pdu packet.PDU) error {
	if pdu == nil {
		return errors.New("the IS-IS layer has no PDU")
	}
	header, tlvs := pdu.Parts()
	if !hasType(pdu, header.Type) {
		return fmt.Errorf("a %T cannot have PDU type %d", pdu, uint8(header.Type))
	}

	for _, tlv := range tlvs {
		if _, truncated := tlv.(packet.Truncated); truncated {
			continue // It is written as it was received, and has no length to compute.
		}
		if size := len(packet.Value(tlv)); size > math.MaxUint8 {
			return fmt.Errorf("the %s TLV has a value of %d bytes, and at most 255 fit", packet.Name(tlv), size)
		}
	}
	return nil
}

// hasType reports whether a PDU's Go type is the one for a PDU type.
func hasType(pdu packet.PDU, t packet.Type) (ok bool) {
	switch t {
	case packet.L1LANHello, packet.L2LANHello, packet.P2PHello:
		_, ok = pdu.(*packet.Hello)
	case packet.L1LSP, packet.L2LSP:
		_, ok = pdu.(*packet.LSP)
	case packet.L1CSNP, packet.L2CSNP, packet.L1PSNP, packet.L2PSNP:
		_, ok = pdu.(*packet.SNP)
	}
	return ok
}
