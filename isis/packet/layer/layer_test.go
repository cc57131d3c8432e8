package layer_test

import (
	"bytes"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/isis/internal/specimen"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/isis/packet/layer"
)

var (
	r1 = packet.NodeID{System: packet.SystemID{5: 1}}

	hello = &packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, Source: r1.System, HoldTime: 30}
	psnp  = &packet.SNP{Header: packet.Header{Type: packet.L2PSNP}, Source: r1}
	lsp   = lspWith(packet.Hostname("r1"))

	lspFrame   = packet.Frame{To: packet.AllISs, PDU: lsp.Encode()}.Encode()
	jumboFrame = packet.Frame{To: packet.AllISs, PDU: hello.EncodePadded(9000)}.Encode()

	// These are decoded as the program starts, before any test can call Register.
	beforeRegister = layerNames(lspFrame) + ", " + layerNames(jumboFrame)
)

func lspWith(tlvs ...packet.TLV) *packet.LSP {
	return &packet.LSP{
		Header:   packet.Header{Type: packet.L2LSP},
		LSPEntry: packet.LSPEntry{ID: r1.LSP(0), Sequence: 1, Lifetime: 1200},
		Flags:    packet.LSPLevel1 | packet.LSPLevel2,
		TLVs:     tlvs,
	}
}

func decode(frame []byte) gopacket.Packet {
	return gopacket.NewPacket(frame, layers.LayerTypeEthernet, gopacket.DecodeOptions{SkipDecodeRecovery: true})
}

func layerNames(frame []byte) string {
	var names []string
	for _, l := range decode(frame).Layers() {
		names = append(names, l.LayerType().String())
	}
	return strings.Join(names, " ")
}

func serialize(pdu packet.PDU) ([]byte, error) {
	ethernet := &layers.Ethernet{SrcMAC: make([]byte, 6), DstMAC: packet.AllISs[:], EthernetType: layers.EthernetTypeLLC}
	buffer := gopacket.NewSerializeBuffer()
	options := gopacket.SerializeOptions{FixLengths: true}
	err := gopacket.SerializeLayers(buffer, options, ethernet, layer.NewLLC(), &layer.ISIS{PDU: pdu})
	return buffer.Bytes(), err
}

func TestImportingChangesNoDecoding(t *testing.T) {
	if want := "Ethernet LLC DecodeFailure, Ethernet DecodeFailure"; beforeRegister != want {
		t.Errorf("got %s, want %s", beforeRegister, want)
	}
}

func TestRegisterFindsISISAndLeavesOtherLLCAlone(t *testing.T) {
	layer.Register()
	const addressesSize, discriminatorAt = 12, 17
	addresses := lspFrame[:addressesSize]
	esis := slices.Clone(lspFrame)
	esis[discriminatorAt] = 0x82
	for name, c := range map[string]struct {
		frame []byte
		want  string
	}{
		"802.3": {lspFrame, "Ethernet LLC ISIS"},
		"jumbo": {jumboFrame, "Ethernet LLC ISIS"},
		"VLAN":  {slices.Concat(addresses, []byte{0x81, 0, 0, 7}, lspFrame[addressesSize:]), "Ethernet Dot1Q LLC ISIS"},
		"ES-IS": {esis, "Ethernet LLC DecodeFailure"},
		"STP":   {slices.Concat(addresses, []byte{0, 38, 0x42, 0x42, 3}, make([]byte, 35)), "Ethernet LLC STP"},
	} {
		if got := layerNames(c.frame); got != c.want {
			t.Errorf("%s: got %s, want %s", name, got, c.want)
		}
		if _, ok := decode(c.frame).Layer(layers.LayerTypeLLC).(*layers.LLC); !ok {
			t.Errorf("%s: the LLC layer is not gopacket's", name)
		}
	}
}

func TestAWrongChecksumGivesTheLSPAndAnError(t *testing.T) {
	layer.Register()
	p := decode(bytes.Replace(lspFrame, []byte("r1"), []byte("r2"), 1))
	if p.Layer(layer.LayerTypeISIS) == nil || p.ErrorLayer() == nil || !errors.Is(p.ErrorLayer().Error(), packet.ErrChecksum) {
		t.Errorf("got %s", p)
	}
}

func TestTsharkReadsSerializedFrames(t *testing.T) {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	_ = w.WriteFileHeader(65535, layers.LinkTypeEthernet) // Writing to a buffer does not fail.
	for _, pdu := range []packet.PDU{hello, lsp, psnp} {
		frame, err := serialize(pdu)
		if err != nil {
			t.Fatal(err)
		}
		_ = w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(frame), Length: len(frame)}, frame)
	}

	got := testenv.Tshark(t, testenv.Write(t, "isis.pcap", file.Bytes()), "-T", "fields", "-E", "separator=,",
		"-e", "isis.type", "-e", "isis.hello.holding_timer", "-e", "isis.lsp.hostname", "-e", "isis.lsp.checksum.status")
	if want := []string{"17,30,,", "20,,r1,1", "27,,,"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestWhatCannotBeEncodedIsAnError(t *testing.T) {
	for want, pdu := range map[string]packet.PDU{
		"has no PDU":                            nil,
		"*packet.Hello cannot have PDU type 0":  &packet.Hello{},
		"*packet.SNP cannot have PDU type 20":   &packet.SNP{Header: lsp.Header},
		"hostname TLV has a value of 256 bytes": lspWith(packet.Hostname(strings.Repeat("r", 256))),
		"cannot have 77127 bytes":               lspWith(slices.Repeat(packet.TLVs{packet.Padding(255)}, 300)...),
	} {
		if _, err := serialize(pdu); !strings.Contains(fmt.Sprint(err), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}

// FuzzLayer checks that the layers find the PDU that the plain codec finds, and can serialize it again.
func FuzzLayer(f *testing.F) {
	layer.Register()
	for _, pdu := range []packet.PDU{hello, lsp, psnp, lspWith(specimen.TLVs(r1)...)} {
		f.Add(pdu.Encode())
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		checkPDU(t, data)
		checkPDU(t, specimen.Mend(data, 9000))
	})
}

func checkPDU(t *testing.T, data []byte) {
	want, wantErr := packet.Decode(data)
	p := decode(packet.Frame{PDU: data}.Encode())
	got, found := p.Layer(layer.LayerTypeISIS).(*layer.ISIS)
	if found != (want != nil) {
		t.Fatalf("%x gives %s, and the codec %v", data, p, wantErr)
	}
	if !found {
		return
	}

	buffer := gopacket.NewSerializeBuffer()
	if err := got.SerializeTo(buffer, gopacket.SerializeOptions{}); err != nil || !bytes.Equal(buffer.Bytes(), want.Encode()) {
		t.Fatalf("%x is serialized as %x: %v", data, buffer.Bytes(), err)
	}
	if text := gopacket.LayerString(got); !strings.HasPrefix(text, "ISIS") {
		t.Fatalf("%x is printed as %s", data, text)
	}
}
