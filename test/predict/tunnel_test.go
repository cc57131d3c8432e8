package predict

import (
	"bytes"
	"net"
	"slices"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// mirrored returns a capture with each frame inside GRE, and that in small IP fragments, with the last first.
func mirrored(capture []byte, key uint32) []byte {
	const fragmentSize = 64
	var out bytes.Buffer
	w := pcapgo.NewWriter(&out)
	must(0, w.WriteFileHeader(1<<16, layers.LinkTypeRaw))
	encode := func(header gopacket.SerializableLayer, payload []byte) []byte {
		buffer := gopacket.NewSerializeBuffer()
		must(0, gopacket.SerializeLayers(buffer, gopacket.SerializeOptions{FixLengths: true}, header, gopacket.Payload(payload)))
		return buffer.Bytes()
	}

	gre := &layers.GRE{Protocol: layers.EthernetTypeTransparentEthernetBridging, KeyPresent: true, Key: key}
	ip := &layers.IPv4{Version: 4, Protocol: layers.IPProtocolGRE, SrcIP: net.IP{192, 0, 2, 1}, DstIP: net.IP{192, 0, 2, 2}}
	r := must(pcapgo.NewReader(bytes.NewReader(capture)))
	for frame, _, err := r.ReadPacketData(); err == nil; frame, _, err = r.ReadPacketData() {
		ip.Id++
		ip.Flags = 0
		for i, part := range slices.Backward(slices.Collect(slices.Chunk(encode(gre, frame), fragmentSize))) {
			ip.FragOffset = uint16(i * fragmentSize / 8)
			data := encode(ip, part)
			must(0, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(data), Length: len(data)}, data))
			ip.Flags = layers.IPv4MoreFragments
		}
	}
	return out.Bytes()
}

func TestACaptureOfTunnelsPredictsTheSame(t *testing.T) {
	const fileHeaderSize = 24
	for _, lab := range []string{"links: [r1 r2, r2 r3]", "protocol: ospfv2\nlinks: [r1 r2, r2 r3]"} {
		capture := start(t, lab).capture.Bytes()
		want := fromCapture(capture).Topology().Text(0)
		if got := fromCapture(mirrored(capture, 1)).Topology().Text(0); !bytes.Equal(got, want) {
			t.Errorf("got\n%s\nwant\n%s", got, want)
		}

		twoTunnels := append(mirrored(capture, 1), mirrored(capture, 2)[fileHeaderSize:]...)
		expect(t, fromCapture(twoTunnels).Topology(), `taken for that of one network: gre 1(,| and) gre 2\.`)
	}
}
