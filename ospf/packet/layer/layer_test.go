package layer_test

import (
	"bytes"
	"fmt"
	"net"
	"net/netip"
	"reflect"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/ospf/packet/layer"
)

const r1 packet.ID = 0xc0000201

// This is decoded as the program starts, before any test can call Register.
var beforeRegister = func() gopacket.Packet {
	datagram, _ := serialize(packets(packet.V2)[0])
	return decode(datagram)
}()

// packets returns one packet of each type. The hello comes first, and has an LLS block.
func packets(version packet.Version) []*packet.Packet {
	format := (&packet.Packet{Version: version}).Format()
	key := format.Key(packet.Form{Kind: packet.RouterLSA}, packet.AreaScope, r1, r1)
	link := &packet.Link{Type: packet.PointToPoint, ID: 2, Data: 1, Metric: 10}
	lsa := format.BuildLSA(packet.Header{Key: key, Sequence: packet.InitialSequence}, packet.Body{TLVs: packet.TLVs{link}})
	hello := &packet.Hello{Interval: 10, Dead: 40, Options: version.OptionLLS()}

	all := []*packet.Packet{
		{Type: packet.HelloType, Hello: hello, LLS: packet.TLVs{new(packet.ExtendedOptions(1))}},
		{Type: packet.DescriptionType, Description: &packet.Description{MTU: 1500}, Headers: []packet.Header{lsa.Header}},
		{Type: packet.RequestType, Requests: []packet.Key{key}},
		{Type: packet.UpdateType, LSAs: []packet.LSA{lsa}},
		{Type: packet.AckType, Headers: []packet.Header{lsa.Header}},
	}
	for _, p := range all {
		p.Version = version
		p.Router = r1
	}
	return all
}

type ipLayer interface {
	gopacket.NetworkLayer
	gopacket.SerializableLayer
}

// serialize returns a packet in a datagram of the IP version that goes with its OSPF version.
func serialize(p *packet.Packet) ([]byte, error) {
	var ip ipLayer = &layers.IPv4{
		Version: 4, TTL: 1, Protocol: layers.IPProtocolOSPF, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{224, 0, 0, 5},
	}
	if p != nil && p.Version == packet.V3 {
		ip = &layers.IPv6{
			Version: 6, HopLimit: 1, NextHeader: layers.IPProtocolOSPF, SrcIP: net.ParseIP("fe80::1"), DstIP: net.ParseIP("ff02::5"),
		}
	}

	ospf := &layer.OSPF{Packet: p}
	if err := ospf.SetNetworkLayerForChecksum(ip); err != nil {
		return nil, err
	}
	buffer := gopacket.NewSerializeBuffer()
	err := gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true, ComputeChecksums: true}, ip, ospf)
	return buffer.Bytes(), err
}

func decode(datagram []byte) gopacket.Packet {
	return gopacket.NewPacket(datagram, layers.LinkTypeRaw, gopacket.Default)
}

func TestImportingChangesNoDecoding(t *testing.T) {
	if _, theirs := beforeRegister.Layer(layers.LayerTypeOSPF).(*layers.OSPFv2); !theirs {
		t.Errorf("got %s", beforeRegister)
	}
}

func TestPacketsComeBackTheSame(t *testing.T) {
	layer.Register()
	for _, p := range append(packets(packet.V2), packets(packet.V3)...) {
		datagram, err := serialize(p)
		if err != nil {
			t.Fatal(err)
		}
		decoded := decode(datagram)
		if got, found := decoded.Layer(layer.LayerTypeOSPF).(*layer.OSPF); !found || !reflect.DeepEqual(got.Packet, p) {
			t.Errorf("%+v comes back as %s", p, decoded)
		}
	}
}

func TestTsharkAcceptsTheChecksums(t *testing.T) {
	// The hellos are left out, because implementations differ on whether a checksum covers an LLS block.
	all := append(packets(packet.V2)[1:], packets(packet.V3)[1:]...)
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	_ = w.WriteFileHeader(65535, layers.LinkTypeRaw) // Writing to a buffer does not fail.
	for _, p := range all {
		datagram, err := serialize(p)
		if err != nil {
			t.Fatal(err)
		}
		_ = w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(datagram), Length: len(datagram)}, datagram)
	}

	text := strings.Join(testenv.Tshark(t, testenv.Write(t, "ospf.pcap", file.Bytes()), "-O", "ospf"), "\n")
	if strings.Count(text, "[correct]") != len(all) || strings.Contains(text, "Malformed") {
		t.Errorf("tshark says:\n%s", text)
	}
}

func TestWhatCannotBeEncodedIsAnError(t *testing.T) {
	for want, p := range map[string]*packet.Packet{
		"has no packet":              nil,
		"no version 0":               {Type: packet.AckType},
		"no packet type 0":           {Version: packet.V2},
		"needs its Hello":            {Version: packet.V2, Type: packet.HelloType},
		"needs its Description":      {Version: packet.V2, Type: packet.DescriptionType},
		"cannot hold a *packet.Link": {Version: packet.V2, Type: packet.AckType, LLS: packet.TLVs{&packet.Link{}}},
		"cannot have 80024 bytes":    {Version: packet.V2, Type: packet.AckType, Headers: make([]packet.Header, 4000)},
		"SetNetworkLayerForChecksum": {Version: packet.V3, Type: packet.AckType},
	} {
		l := &layer.OSPF{Packet: p}
		if err := l.SerializeTo(gopacket.NewSerializeBuffer(), gopacket.SerializeOptions{}); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzLayer checks that the layer finds the packet that the plain codec finds, and can serialize it again.
func FuzzLayer(f *testing.F) {
	layer.Register()
	for _, p := range append(packets(packet.V2), packets(packet.V3)...) {
		f.Add(p.Encode(netip.IPv6Loopback(), netip.IPv6Loopback()))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		want, wantErr := packet.Decode(data)
		p := gopacket.NewPacket(data, layer.LayerTypeOSPF, gopacket.DecodeOptions{SkipDecodeRecovery: true})
		got, found := p.Layer(layer.LayerTypeOSPF).(*layer.OSPF)
		if found != (wantErr == nil) || found && !reflect.DeepEqual(got.Packet, want) {
			t.Fatalf("%x gives %s, and the codec %v", data, p, wantErr)
		}
		const largestInIP = 65000
		if !found || len(data) > largestInIP {
			return
		}
		if text := gopacket.LayerString(got); !strings.HasPrefix(text, "OSPF") {
			t.Fatalf("%x is printed as %s", data, text)
		}

		datagram, err := serialize(got.Packet)
		if err != nil {
			t.Fatalf("%x: %v", data, err)
		}
		again, found := decode(datagram).Layer(layer.LayerTypeOSPF).(*layer.OSPF)
		if !found || !reflect.DeepEqual(again.Packet, want) {
			t.Fatalf("%x is serialized as %x, which reads otherwise", data, datagram)
		}
	})
}
