package layer

import (
	"errors"
	"fmt"
	"math"
	"net/netip"
	"sync"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/ospf/packet"
)

// LayerTypeOSPF is the type of an OSPF layer. It is not gopacket's layers.LayerTypeOSPF, and has another name so as
// not to replace that in gopacket.DecodersByLayerName. Its number, which is that of the RFC, lies outside the ranges
// that gopacket keeps for itself and recommends to applications.
var LayerTypeOSPF = gopacket.RegisterLayerType(2328, gopacket.LayerTypeMetadata{
	Name:    "OSPFPacket",
	Decoder: gopacket.DecodeFunc(decodeOSPF),
})

// decodable also has gopacket's type, which is the one that its IP layers announce.
var decodable = gopacket.NewLayerClass([]gopacket.LayerType{LayerTypeOSPF, layers.LayerTypeOSPF})

// OSPF is an OSPFv2 or OSPFv3 packet as a gopacket layer. It is the last layer of its frame.
type OSPF struct {
	layers.BaseLayer
	Packet *packet.Packet

	network gopacket.NetworkLayer // has the addresses that OSPFv3's checksum covers
}

var (
	_ gopacket.DecodingLayer     = (*OSPF)(nil)
	_ gopacket.SerializableLayer = (*OSPF)(nil)
)

// LayerType returns LayerTypeOSPF.
func (l *OSPF) LayerType() gopacket.LayerType { return LayerTypeOSPF }

// CanDecode returns LayerTypeOSPF and gopacket's layers.LayerTypeOSPF. Unless Register has been called, it is the
// second that a DecodingLayerParser lists as decoded.
func (l *OSPF) CanDecode() gopacket.LayerClass { return decodable }

// NextLayerType returns gopacket.LayerTypeZero, because no layer follows.
func (l *OSPF) NextLayerType() gopacket.LayerType { return gopacket.LayerTypeZero }

// DecodeFromBytes replaces the layer's content with the packet in data, with which it then shares memory.
// Packet and the error are those of packet.Decode, which does not check the checksum.
func (l *OSPF) DecodeFromBytes(data []byte, _ gopacket.DecodeFeedback) (err error) {
	l.BaseLayer = layers.BaseLayer{Contents: data}
	l.Packet, err = packet.Decode(data)
	return err
}

func decodeOSPF(data []byte, builder gopacket.PacketBuilder) error {
	l := &OSPF{}
	if err := l.DecodeFromBytes(data, builder); err != nil {
		return err
	}
	builder.AddLayer(l)
	return nil
}

// SetNetworkLayerForChecksum tells the layer which IP layer it will be serialized in. OSPFv3 needs that, because
// its checksum covers the IP addresses.
func (l *OSPF) SetNetworkLayerForChecksum(network gopacket.NetworkLayer) error {
	switch network.(type) {
	case *layers.IPv4, *layers.IPv6:
		l.network = network
		return nil
	}
	return fmt.Errorf("OSPF is carried in IPv4 or IPv6, not in %T", network)
}

// SerializeTo puts the encoded packet, with its LLS block if it has one, at the front of the buffer. It computes
// the length and the checksum whatever the options say, and returns an error for a packet that cannot be encoded.
//
// It writes no password or digest. To send bytes that are already encoded, such as a signed packet, use a
// gopacket.Payload in place of this layer.
func (l *OSPF) SerializeTo(buffer gopacket.SerializeBuffer, _ gopacket.SerializeOptions) error {
	if err := checkEncodable(l.Packet); err != nil {
		return err
	}
	from, to := l.addresses()
	if l.Packet.Version == packet.V3 && (!from.IsValid() || !to.IsValid()) {
		return errors.New("an OSPFv3 checksum needs the IP addresses: call SetNetworkLayerForChecksum")
	}

	var noKeys packet.Authenticator
	data := noKeys.Sign(l.Packet, from, to, 0, time.Time{})
	if len(data) > math.MaxUint16 {
		return fmt.Errorf("an OSPF packet cannot have %d bytes", len(data))
	}

	front, err := buffer.PrependBytes(len(data))
	if err != nil {
		return err
	}
	copy(front, data)
	return nil
}

// addresses returns the source and destination in the network layer. They are not valid if it has none.
func (l *OSPF) addresses() (from, to netip.Addr) {
	if l.network == nil {
		return from, to
	}
	source, destination := l.network.NetworkFlow().Endpoints()
	from, _ = netip.AddrFromSlice(source.Raw())
	to, _ = netip.AddrFromSlice(destination.Raw())
	return from, to
}

// checkEncodable returns an error for a packet that the codec would get wrong, or panic on.
func checkEncodable(p *packet.Packet) error {
	switch {
	case p == nil:
		return errors.New("the OSPF layer has no packet")
	case p.Version != packet.V2 && p.Version != packet.V3:
		return fmt.Errorf("OSPF has no version %d", uint8(p.Version))
	case p.Type < packet.HelloType || p.Type > packet.AckType:
		return fmt.Errorf("OSPF has no packet type %d", uint8(p.Type))
	case p.Type == packet.HelloType && p.Hello == nil:
		return errors.New("a hello needs its Hello field")
	case p.Type == packet.DescriptionType && p.Description == nil:
		return errors.New("a database description needs its Description field")
	}

	for _, tlv := range p.LLS {
		switch tlv.(type) {
		case *packet.ExtendedOptions, *packet.LocalInterfaceID, *packet.Unknown:
		default:
			return fmt.Errorf("an LLS block cannot hold a %T", tlv)
		}
	}
	return nil
}

var registration sync.Once

// Register makes gopacket decode IP protocol 89 to an OSPF of this package, and no longer to its own OSPF layers.
//
// Register changes a table that the whole program shares. Call it at the start, before any goroutine uses gopacket.
// Further calls do nothing.
func Register() {
	registration.Do(func() {
		layers.IPProtocolMetadata[layers.IPProtocolOSPF] = layers.EnumMetadata{
			DecodeWith: LayerTypeOSPF,
			Name:       "OSPF",
			LayerType:  LayerTypeOSPF,
		}
	})
}
