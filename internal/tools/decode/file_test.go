package decode

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"unicode"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/isis/packet"
)

var (
	anLSP = string(lspOf("r1"))
	// anAck is an IPv4 header, and then an empty OSPFv2 acknowledgement.
	anAck = "\x45\x00\x00\x2c\x00\x00\x00\x00\x01\x59\x00\x00\x0a\x00\x00\x01\xe0\x00\x00\x05" +
		"\x02\x05\x00\x18\x0a\x00\x00\x01" + zeros(16)

	llc      = "\xfe\xfe\x03" + anLSP
	overLLC  = string(binary.BigEndian.AppendUint16(nil, uint16(len(llc)))) + llc
	overIPv4 = "\x08\x00" + anAck
)

// lspOf returns an LSP that has only a hostname.
func lspOf(name packet.Hostname) []byte {
	body := packet.TLVs{name}.Encode()
	return packet.BuildLSP(packet.Header{Type: packet.L2LSP}, packet.LSPEntry{Lifetime: 1}, 0, body)
}

func zeros(n int) string { return strings.Repeat("\x00", n) }

// framings has the LSP and the acknowledgement, on each kind of link.
var framings = map[string][2]frame{
	"Ethernet":       both(layers.LinkTypeEthernet, zeros(12)+overLLC, zeros(12)+overIPv4),
	"a VLAN":         tagged("\x81\x00\x00\x07"),
	"802.1ad":        tagged("\x88\xa8\x00\x07\x81\x00\x00\x08"),
	"the older QinQ": tagged("\x91\x00\x00\x07\x81\x00\x00\x08"),
	"Linux cooked":   both(layers.LinkTypeLinuxSLL, cookedV1+"\x00\x04"+llc, cookedV1+overIPv4),
	"tcpdump -i any": both(layers.LinkTypeLinuxSLL2, "\x00\x04"+cookedV2+llc, "\x08\x00"+cookedV2+anAck),
	"PPP":            both(layers.LinkTypePPP, "\xff\x03\x00\x23"+anLSP, "\x00\x21"+anAck),
}

// The two versions of Linux's cooked header, without their protocol field.
var (
	cookedV1 = "\x00\x02\x00\x01\x00\x06" + zeros(8)
	cookedV2 = zeros(6) + "\x00\x01\x02\x06" + zeros(8)
)

func frameOf(linkType layers.LinkType, data string) frame {
	return frame{data: []byte(data), length: len(data), linkType: linkType}
}

// both returns two whole frames of one link type.
func both(linkType layers.LinkType, isis, ospf string) [2]frame {
	return [2]frame{frameOf(linkType, isis), frameOf(linkType, ospf)}
}

// tagged returns the two Ethernet frames with these VLAN tags.
func tagged(tags string) [2]frame {
	return both(layers.LinkTypeEthernet, zeros(12)+tags+overLLC, zeros(12)+tags+overIPv4)
}

// The next three functions ignore errors, because writing to a buffer does not fail.

func pcap(frames ...frame) []byte {
	var file bytes.Buffer
	w := pcapgo.NewWriter(&file)
	_ = w.WriteFileHeader(65535, frames[0].linkType)
	for _, f := range frames {
		_ = w.WritePacket(gopacket.CaptureInfo{Timestamp: f.time, CaptureLength: len(f.data), Length: f.length}, f.data)
	}
	return file.Bytes()
}

func pcapng(frames ...frame) []byte {
	var file bytes.Buffer
	w, _ := pcapgo.NewNgWriter(&file, layers.LinkTypeNull)
	for _, f := range frames {
		index, _ := w.AddInterface(pcapgo.NgInterface{LinkType: f.linkType})
		info := gopacket.CaptureInfo{CaptureLength: len(f.data), Length: f.length, InterfaceIndex: index}
		_ = w.WritePacket(info, f.data)
	}
	_ = w.Flush()
	return file.Bytes()
}

func gzipped(data []byte) []byte {
	var packed bytes.Buffer
	w := gzip.NewWriter(&packed)
	_, _ = w.Write(data)
	_ = w.Close()
	return packed.Bytes()
}

// printed is the output, and then the error.
func printed(file []byte) string {
	var output strings.Builder
	err := Print(&output, bytes.NewReader(file), false)
	return fmt.Sprint(&output, err)
}

func TestCapturesAsPeopleSaveThem(t *testing.T) {
	plain := framings["Ethernet"]
	want := printed(pcap(plain[:]...))
	if err := testenv.Match(want, "hostname r1", "frame 2: ospfv2 .* from 10.0.0.1", "!error", "<nil>"); err != nil {
		t.Fatal(err)
	}
	for link, frames := range framings {
		classic := pcap(frames[:]...)
		ng := pcapng(frames[:]...)
		files := map[string][]byte{"pcap": classic, "pcapng": ng, "pcap.gz": gzipped(classic), "pcapng.gz": gzipped(ng)}
		for format, file := range files {
			if got := printed(file); got != want {
				t.Errorf("%s in %s gives %s", link, format, got)
			}
		}
	}
}

func TestTsharkReadsTheSameFramings(t *testing.T) {
	var all []frame
	var want []string
	for _, frames := range framings {
		all = append(all, frames[:]...)
		want = append(want, "r1,", ",10.0.0.1")
	}
	file := testenv.Write(t, "a.pcapng", pcapng(all...))
	got := testenv.Tshark(t, file, "-T", "fields", "-E", "separator=,", "-e", "isis.lsp.hostname", "-e", "ospf.srcrouter")
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestWhatCannotBeReadHasItsCauseNamed(t *testing.T) {
	lsp := framings["Ethernet"][0]
	ack := framings["Ethernet"][1]
	whole := pcap(lsp, ack)
	snapped := lsp
	fragment := ack
	snapped.data = lsp.data[:len(lsp.data)-2]
	// This shortens the IP length, and sets the More Fragments flag.
	fragment.data = bytes.Replace(ack.data, []byte("\x00\x2c\x00\x00\x00"), []byte("\x00\x24\x00\x00\x20"), 1)
	for want, file := range map[string][]byte{
		"the file is empty":               nil,
		"but text":                        []byte("12:00:00.000000 IS-IS, L2 LSP"),
		"binary mode":                     bytes.ReplaceAll(pcapng(lsp), []byte("\n"), []byte("\r\n")),
		"compressed with zstd":            []byte("\x28\xb5\x2f\xfd\x00"),
		"compressed with gzip":            gzipped(gzipped(whole)),
		"cut short":                       gzipped(whole)[:60],
		"(?s)r1.*cut short at frame 2":    whole[:len(whole)-len(ack.data)],
		"raise the snapshot length":       pcap(snapped),
		"IP fragments":                    pcap(fragment),
		"(?s)r1.*frame 1 has link type 7": pcapng(frameOf(7, "\x00"), lsp),
	} {
		if err := testenv.Match(printed(file), want); err != nil {
			t.Error(err)
		}
	}
}

// Gzip streams may be joined, so a large one costs little to make.
func TestGzipExpansionIsLimited(t *testing.T) {
	const header = 24
	file := pcap(frameOf(layers.LinkTypeRaw, zeros(1<<20)))
	gigabyte := bytes.Repeat(gzipped(file[header:]), 1000)
	endless := slices.Concat(gzipped(file[:header]), gigabyte)
	hugeBlockHeader := []byte{0xff, 0, 0, 0, 0, 0, 0, 0x40}
	oneBlock := slices.Concat(gzipped(append(pcapng(frame{}), hugeBlockHeader...)), gigabyte)
	for want, bomb := range map[string][]byte{"more than 500 times its size": endless, "larger than 16 MiB": oneBlock} {
		r := bytes.NewReader(bomb)
		err := Print(io.Discard, r, true)
		if err == nil || !strings.Contains(err.Error(), want) || r.Len() < len(bomb)/2 {
			t.Errorf("got %v with %d of %d bytes left, want %s", err, r.Len(), len(bomb), want)
		}
	}
}

// Any file gives lines of JSON, or text that is inert in a terminal, and the same when it is gzipped.
func FuzzCapture(f *testing.F) {
	for _, frames := range framings {
		f.Add(pcap(frames[:]...))
		f.Add(pcapng(frames[:]...))
	}
	for linkType := range linkLayers {
		f.Add(pcap(frameOf(linkType, anAck)))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		text := printed(file)
		if strings.ContainsFunc(text, func(r rune) bool { return r != '\n' && !unicode.IsPrint(r) }) {
			t.Fatalf("the output is %q", text)
		}
		var output bytes.Buffer
		err := Print(&output, bytes.NewReader(file), true)
		if !strings.HasSuffix(text, fmt.Sprint(err)) {
			t.Fatalf("JSON fails with %v, and text gives %s", err, text)
		}
		for line := range bytes.Lines(output.Bytes()) {
			if !json.Valid(line) {
				t.Fatalf("this is not JSON: %s", line)
			}
		}
		if err == nil && file[0] != 0x1f && printed(gzipped(file)) != text {
			t.Fatalf("gzipped it gives %s", printed(gzipped(file)))
		}
	})
}
