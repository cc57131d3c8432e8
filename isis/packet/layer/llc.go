package layer

import (
	"sync"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/isis/packet"
)

const (
	sapOSI                = 0xfe // the service access point of the OSI network layer
	unnumberedInformation = 0x03
)

// LLC is gopacket's 802.2 LLC layer, except that it knows when IS-IS follows.
type LLC struct{ layers.LLC }

// NewLLC returns the LLC header that comes before an IS-IS PDU.
func NewLLC() *LLC {
	return &LLC{layers.LLC{DSAP: sapOSI, SSAP: sapOSI, Control: unnumberedInformation}}
}

// NextLayerType returns LayerTypeISIS if the payload is an IS-IS PDU, and otherwise what gopacket's layer returns.
func (l *LLC) NextLayerType() gopacket.LayerType {
	isOSI := l.DSAP == sapOSI && l.SSAP == sapOSI && l.Control == unnumberedInformation
	if isOSI && len(l.Payload) > 0 && l.Payload[0] == packet.Discriminator {
		return LayerTypeISIS
	}
	return l.LLC.NextLayerType()
}

func decodeLLC(data []byte, builder gopacket.PacketBuilder) error {
	l := &LLC{}
	if err := l.DecodeFromBytes(data, builder); err != nil {
		return err
	}
	builder.AddLayer(&l.LLC) // Other code expects the packet's LLC layer to have gopacket's type.
	return builder.NextDecoder(l.NextLayerType())
}

var registration sync.Once

// Register makes gopacket decode IS-IS after an LLC header, and an LLC header after packet.JumboEtherType. A
// DecodingLayerParser needs it only for the second, which is used by frames with more than 1500 bytes of payload.
//
// Register changes tables that the whole program shares. Call it at the start, before any goroutine uses gopacket.
// Further calls do nothing.
func Register() {
	registration.Do(func() {
		decoder := gopacket.DecodeFunc(decodeLLC)
		gopacket.OverrideLayerType(int(layers.LayerTypeLLC), gopacket.LayerTypeMetadata{Name: "LLC", Decoder: decoder})

		llc := layers.EnumMetadata{DecodeWith: decoder, Name: "LLC", LayerType: layers.LayerTypeLLC}
		layers.EthernetTypeMetadata[layers.EthernetTypeLLC] = llc
		layers.EthernetTypeMetadata[packet.JumboEtherType] = llc
	})
}
