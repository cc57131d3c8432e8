package packet_test

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/isis/internal/specimen"
	"github.com/segue-routing/segue/isis/packet"
)

// reencode checks that a PDU decodes with no malformed TLV, and encodes to the same bytes. It returns the TLVs.
func reencode(t *testing.T, data []byte) packet.TLVs {
	t.Helper()
	pdu, err := packet.Decode(data)
	if err != nil {
		t.Fatalf("%x: %v", data, err)
	}
	if lsp, ok := pdu.(*packet.LSP); ok {
		lsp.Raw = nil // Encode must work from the decoded fields.
	}
	_, tlvs := pdu.Parts()
	if err := tlvs.Err(); err != nil {
		t.Errorf("%x: %v", data, err)
	}

	// The link layer may have padded the data. As the PDU holds its own length, a shorter one is no prefix.
	if again := pdu.Encode(); !bytes.HasPrefix(data, again) {
		t.Errorf("decoded %x\nencoded %x", data, again)
	}
	return tlvs
}

// unknownTLVs returns the path of type codes, such as "22/16", of each TLV or sub-TLV that is kept as bytes. Those
// encode to the same bytes whatever the codec does, so they prove nothing. It walks the JSON, which shows every level.
func unknownTLVs(t *testing.T, tlvs packet.TLVs) (paths []string) {
	text, err := json.Marshal(tlvs)
	if err != nil {
		t.Fatal(err)
	}
	var tree any
	if err := json.Unmarshal(text, &tree); err != nil {
		t.Fatal(err)
	}

	var walk func(node any, path string)
	walk = func(node any, path string) {
		switch node := node.(type) {
		case []any:
			for _, item := range node {
				walk(item, path)
			}
		case map[string]any:
			if code, isTLV := node["code"]; isTLV {
				path += fmt.Sprint("/", code)
			}
			if node["name"] == packet.Name(packet.Unknown{}) {
				paths = append(paths, path[1:])
			}
			for _, field := range node {
				walk(field, path)
			}
		}
	}
	walk(tree, "")
	slices.Sort(paths)
	return slices.Compact(paths)
}

func TestEveryTLVDecodesToItsOwnType(t *testing.T) {
	for _, tlv := range specimen.TLVs(packet.NodeID{System: packet.SystemID{5: 1}}) {
		got := reencode(t, lspWith(packet.TLVs{tlv}.Encode()...))
		if unknown := unknownTLVs(t, got); unknown != nil {
			t.Errorf("%s: %v are not known", packet.Name(tlv), unknown)
		}

		// A decoded value also remembers reserved bits and the like, so only what JSON shows is compared.
		wantJSON, _ := json.Marshal(packet.TLVs{tlv})
		gotJSON, _ := json.Marshal(got)
		if reflect.TypeOf(got[0]) != reflect.TypeOf(tlv) || !bytes.Equal(gotJSON, wantJSON) {
			t.Errorf("%s comes back as %s", wantJSON, gotJSON)
		}
	}
}

func TestCapturesReencode(t *testing.T) {
	for _, file := range append(testenv.Shared(t, "captures/isis/*"), testenv.Shared(t, "captures/rebuilt/*isis*")...) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			count := 0
			err := decode.Read(bytes.NewReader(testenv.Read(t, file)), func(p decode.Packet) error {
				count++
				reencode(t, p.Data)
				return nil
			})
			if err != nil || count == 0 {
				t.Fatalf("%d packets: %v", count, err)
			}
		})
	}
}

// A vector is a PDU from another implementation's tests.
type vector struct {
	Source, Name, Kind, Hex string
	TLVs                    []int // the codes of an LSP's TLVs, as that implementation reads them
}

func readVectors(t *testing.T) []vector {
	vectors := testenv.ReadJSON[[]vector](t, testenv.Shared(t, "captures/vectors/isis.json")[0])
	if len(vectors) < 19 {
		t.Fatalf("there are only %d vectors", len(vectors))
	}
	return vectors
}

func (v vector) pdu(t *testing.T) []byte {
	data, err := hex.DecodeString(v.Hex)
	if err != nil {
		t.Fatal(err)
	}
	if v.Kind != "lsp-from-id" {
		return data
	}

	// This kind lacks all that comes before the LSP ID.
	const lengthAt, idAt = 8, 12
	pdu := slices.Concat(lspWith()[:idAt], data)
	binary.BigEndian.PutUint16(pdu[lengthAt:], uint16(len(pdu)))
	return pdu
}

// unknownInVectors has the only TLVs of the vectors that the codec may keep as bytes, because it does not implement them.
var unknownInVectors = map[string][]string{
	// The Extended Sequence Number TLV.
	"holo/p2p-hello2-hmac-md5": {"11"},
	"holo/csnp1":               {"11"},
	// A capability that segue does not know.
	"holo/lsp1": {"242/40"},
}

func TestVectorsReencode(t *testing.T) {
	for _, v := range readVectors(t) {
		name := v.Source + "/" + v.Name
		t.Run(name, func(t *testing.T) {
			tlvs := reencode(t, v.pdu(t))
			if got, want := unknownTLVs(t, tlvs), unknownInVectors[name]; !slices.Equal(got, want) {
				t.Errorf("the unknown TLVs are %q, want %q", got, want)
			}

			var codes []int
			for _, tlv := range tlvs {
				codes = append(codes, int(packet.Code(tlv)))
			}
			if len(codes) == 0 || v.TLVs != nil && !slices.Equal(codes, v.TLVs) {
				t.Errorf("the TLVs are %v, want %v", codes, v.TLVs)
			}
		})
	}
}
