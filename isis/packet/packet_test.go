package packet_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"net/netip"
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// lspWith returns an LSP with these bytes as its body.
func lspWith(body ...byte) []byte {
	entry := packet.LSPEntry{Lifetime: 100, ID: 1 << 16, Sequence: 1}
	return packet.BuildLSP(packet.Header{Type: packet.L2LSP}, entry, packet.LSPLevel1|packet.LSPLevel2, body)
}

// changed returns a copy of data with one byte changed.
func changed(data []byte, at int, value byte) []byte {
	data = slices.Clone(data)
	data[at] = value
	return data
}

func TestBadPDUsAreRefused(t *testing.T) {
	lsp := lspWith(137, 2, 'r', '1')
	p2p := packet.Header{Type: packet.P2PHello}
	hello := (&packet.Hello{Header: p2p, TLVs: packet.TLVs{packet.Hostname("r1")}}).Encode()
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

func TestMaxEntriesIsExact(t *testing.T) {
	for size := 60; size < 1600; size++ {
		snp := &packet.SNP{Header: packet.Header{Type: packet.L2CSNP}}
		sizeWith := func(entries int) int {
			snp.SetEntries(make(packet.LSPEntries, entries))
			return len(snp.Encode())
		}
		if most := snp.Type.MaxEntries(size); sizeWith(most) > size || sizeWith(most+1) <= size {
			t.Fatalf("%d entries take %d bytes, and are said to be the most that fit in %d", most, sizeWith(most), size)
		}
	}
}

func TestFragmenterKeepsEveryEntryInOrder(t *testing.T) {
	const size = 300
	const newTLVSize = 11 // with one host route
	f := packet.NewFragmenter(size)
	var added, found []netip.Prefix
	for addr := netip.MustParseAddr("10.0.0.0"); ; addr = addr.Next() {
		prefix := netip.PrefixFrom(addr, 32)
		tlv := packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: prefix}}}
		if _, fits := f.Add(tlv, 0, packet.LastFragment); !fits {
			break
		}
		added = append(added, prefix)
	}
	for _, body := range f.Bodies() {
		lsp := packet.RawLSP(lspWith(body...))
		if len(lsp) > size || len(lsp) < size-newTLVSize {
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

// RFC 6233 3: which TLVs a signed purge may have.
func TestTheTLVsOfASignedPurge(t *testing.T) {
	auth := packet.Authenticator{Keys: keychain.Chain{{Algorithm: keychain.MD5, Secret: "x"}}}
	originator := packet.PurgeOriginator{{}}
	unassigned := packet.Unknown{Type: 199, Value: []byte{1}}
	areas := packet.Unknown{Type: 1, Value: []byte{1, 0x49}}
	for name, c := range map[string]struct {
		tlvs     packet.TLVs
		accepted bool
	}{
		"nothing":                        {nil, true},
		"a host name":                    {packet.TLVs{packet.Hostname("r1")}, true},
		"its originator":                 {packet.TLVs{originator, packet.Hostname("r1")}, true},
		"a second authentication":        {packet.TLVs{packet.Unknown{Type: 10, Value: []byte{1, 'x'}}}, true},
		"an unknown TLV":                 {packet.TLVs{unassigned}, false},
		"an unknown TLV, and originator": {packet.TLVs{unassigned, originator}, true},
		"areas":                          {packet.TLVs{areas}, false},
		"areas, and originator":          {packet.TLVs{originator, areas}, false},
	} {
		purge := &packet.LSP{Header: packet.Header{Type: packet.L2LSP}, TLVs: c.tlvs}
		if _, err := auth.Verify(auth.Sign(purge.Encode(), time.Time{}), time.Time{}); (err == nil) != c.accepted {
			t.Errorf("a purge with %s gives %v", name, err)
		}
	}
}

// The bytes are as RFC 5029 2, RFC 5130 3 and RFC 7917 3.1 give them.
func TestTagsAndLinkAttributesOnTheWire(t *testing.T) {
	for want, tlv := range map[string]packet.TLV{
		"\x13\x02\x00\x02":                         packet.LinkAttributes(2),
		"\x01\x08\x00\x00\x00\x02\x00\x00\x00\x01": packet.Tags{2, 1},
		"\x02\x08\x00\x00\x00\x01\x00\x00\x00\x02": packet.Tags64{1<<32 | 2},
		"\x15\x08\x00\x00\x00\x02\x00\x00\x00\x01": packet.NodeTags{2, 1},
	} {
		if got := (packet.TLVs{tlv}).Encode(); string(got) != want {
			t.Errorf("%s is %x, want %x", packet.Name(tlv), got, want)
		}
	}
}
