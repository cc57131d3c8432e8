package packet_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"net/netip"
	"path/filepath"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/isis/packet"
)

// reencodes checks that a PDU is understood and comes back as the same bytes.
func reencodes(t *testing.T, data []byte) {
	t.Helper()
	pdu, err := packet.Decode(data)
	if err != nil {
		t.Fatalf("%x: %v", data, err)
	}
	if lsp, ok := pdu.(*packet.LSP); ok {
		lsp.Raw = nil
	}
	if _, tlvs := pdu.Parts(); tlvs.Err() != nil {
		t.Errorf("%x: %v", data, tlvs.Err())
	}
	if again := pdu.Encode(); !bytes.HasPrefix(data, again) {
		t.Errorf("decoded %x\nencoded %x", data, again)
	}
}

func TestCapturesReencode(t *testing.T) {
	for _, file := range append(testenv.Shared(t, "captures/isis/*"), testenv.Shared(t, "captures/rebuilt/*isis*")...) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			count := 0
			err := decode.Read(bytes.NewReader(testenv.Read(t, file)), func(p decode.Packet) error {
				count++
				reencodes(t, p.Data)
				return nil
			})
			if err != nil || count == 0 {
				t.Fatalf("%d packets: %v", count, err)
			}
		})
	}
}

func TestVectorsReencode(t *testing.T) {
	type vector struct{ Source, Name, Kind, Hex string }
	for _, v := range testenv.ReadJSON[[]vector](t, testenv.Shared(t, "captures/vectors/isis.json")[0]) {
		t.Run(v.Source+"/"+v.Name, func(t *testing.T) {
			data, _ := hex.DecodeString(v.Hex)
			if v.Kind == "lsp-from-id" {
				header := binary.BigEndian.AppendUint16([]byte{0x83, 27, 1, 0, 20, 1, 0, 0}, uint16(12+len(data)))
				data = slices.Concat(header, []byte{4, 0}, data)
			}
			reencodes(t, data)
		})
	}
}

func lspWith(body ...byte) []byte {
	return packet.BuildLSP(packet.Header{Type: packet.L2LSP}, packet.LSPEntry{Lifetime: 100, ID: 1 << 16, Sequence: 1}, 3, body)
}

func changed(data []byte, at int, value byte) []byte {
	data = slices.Clone(data)
	data[at] = value
	return data
}

func TestBadPDUsAreRefused(t *testing.T) {
	lsp := lspWith(137, 2, 'r', '1')
	hello := (&packet.Hello{Header: packet.Header{Type: packet.P2PHello}, TLVs: packet.TLVs{packet.Hostname("r1")}}).Encode()
	for name, c := range map[string]struct {
		data []byte
		want error
	}{
		"empty":              {nil, packet.ErrMalformed},
		"cut in the header":  {lsp[:20], packet.ErrMalformed},
		"cut in the body":    {lsp[:len(lsp)-1], packet.ErrMalformed},
		"header length":      {changed(lsp, 1, 26), packet.ErrMalformed},
		"version":            {changed(lsp, 2, 2), packet.ErrVersion},
		"ID length":          {changed(lsp, 3, 8), packet.ErrIDLength},
		"type":               {changed(lsp, 4, 9), packet.ErrUnknownType},
		"flipped byte":       {changed(lsp, 30, '2'), packet.ErrChecksum},
		"hello TLV overruns": {changed(hello, 21, 3), packet.ErrMalformed},
	} {
		if _, err := packet.Decode(c.data); !errors.Is(err, c.want) {
			t.Errorf("%s: got %v, want %v", name, err, c.want)
		}
	}
}

// RFC 8918 4.
func TestBadTLVsDoNotRejectAnLSP(t *testing.T) {
	for want, body := range map[string][]byte{
		"TLV 134 is malformed":                   {134, 3, 1, 2, 3, 137, 1, 'a'},
		"TLV 135 is malformed":                   {137, 1, 'a', 135, 10, 0, 0, 0, 1, 33, 1, 2, 3, 4, 5},
		"in TLV 135, sub-TLV 3 is malformed":     {137, 1, 'a', 135, 9, 0, 0, 0, 1, 0x40, 3, 3, 1, 0},
		"TLV 22 runs past the end":               {137, 1, 'a', 22, 200, 1},
		"in TLV 242, sub-TLV 2 is malformed":     {137, 1, 'a', 242, 10, 1, 1, 1, 1, 0, 2, 3, 0x80, 0, 0},
		"in TLV 22, sub-TLV 6 runs past the end": {137, 1, 'a', 22, 13, 0, 0, 0, 0, 0, 2, 0, 0, 0, 10, 2, 6, 4},
	} {
		data := lspWith(body...)
		pdu, err := packet.Decode(data)
		if err != nil {
			t.Fatalf("%s: %v", want, err)
		}
		_, tlvs := pdu.Parts()
		if problem := tlvs.Err(); problem == nil || problem.Error() != want {
			t.Errorf("got %v, want %s", problem, want)
		}
		if name, _ := packet.First[packet.Hostname](tlvs); name != "a" || !bytes.Equal(pdu.Encode(), data) {
			t.Errorf("%s: the rest of the LSP is not intact", want)
		}
	}
}

func TestPaddingReachesEverySize(t *testing.T) {
	hello := &packet.Hello{Header: packet.Header{Type: packet.P2PHello}}
	for size := len(hello.Encode()) + 2; size < 2000; size++ {
		data := hello.EncodePadded(size)
		if _, err := packet.Decode(data); err != nil || len(data) != size {
			t.Fatalf("asked for %d bytes, got %d: %v", size, len(data), err)
		}
	}
}

func TestFramesNeverHaveAnIllegalLength(t *testing.T) {
	for size := 1490; size < 1540; size++ {
		pdu := changed(make([]byte, size), 0, packet.Discriminator)
		data := packet.Frame{To: packet.AllISs, PDU: pdu}.Encode()
		want := uint16(size + packet.LLCSize)
		if want > 1500 {
			want = 0x8870
		}
		if got := binary.BigEndian.Uint16(data[12:]); got != want {
			t.Errorf("PDU of %d bytes: the length field is %#x, want %#x", size, got, want)
		}
		if frame, ok := packet.DecodeFrame(data); !ok || !bytes.Equal(frame.PDU, pdu) {
			t.Errorf("PDU of %d bytes is not received", size)
		}
	}
}

func TestSNPCapacityIsExact(t *testing.T) {
	for size := 60; size < 1600; size++ {
		snp := &packet.SNP{Header: packet.Header{Type: packet.L2CSNP}}
		for extra, fits := range []bool{true, false} {
			snp.SetEntries(make(packet.LSPEntries, snp.Type.MaxEntries(size)+extra))
			if len(snp.Encode()) <= size != fits {
				t.Fatalf("size %d with %d extra entries: %d bytes", size, extra, len(snp.Encode()))
			}
		}
	}
}

func TestFragmenterKeepsEveryEntryInOrder(t *testing.T) {
	const size = 300
	f := packet.NewFragmenter(size)
	var added, found []netip.Prefix
	for addr := netip.MustParseAddr("10.0.0.0"); ; addr = addr.Next() {
		prefix := netip.PrefixFrom(addr, 32)
		if _, fits := f.Add(packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: prefix}}}, 0, packet.LastFragment); !fits {
			break
		}
		added = append(added, prefix)
	}
	for _, body := range f.Bodies() {
		lsp := packet.RawLSP(lspWith(body...))
		if len(lsp) > size || len(lsp) < size-11 {
			t.Fatalf("a fragment of %d bytes is too large, or had room for more", len(lsp))
		}
		for tlv := range packet.All[packet.Prefixes](lsp.TLVs()) {
			for _, p := range tlv.Prefixes {
				found = append(found, p.Prefix)
			}
		}
	}
	if len(f.Bodies()) != 256 || !slices.Equal(added, found) {
		t.Errorf("%d fragments hold %d of %d prefixes", len(f.Bodies()), len(found), len(added))
	}
}
