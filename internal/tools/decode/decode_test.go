package decode

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/isis/packet"
	ospf "github.com/segue-routing/segue/ospf/packet"
)

func TestISISCapturesAgreeWithTshark(t *testing.T) {
	for _, file := range testenv.Shared(t, "captures/isis/*") {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			want := testenv.Tshark(t, file, "-Y", "isis", "-T", "fields",
				"-e", "frame.number", "-e", "isis.lsp.lsp_id", "-e", "isis.lsp.hostname")
			var output bytes.Buffer
			if err := Print(&output, bytes.NewReader(testenv.Read(t, file)), true); err != nil {
				t.Fatal(err)
			}
			var got []string
			for text := range bytes.Lines(output.Bytes()) {
				var l struct {
					Frame           int
					Protocol, Error string
					PDU             struct {
						ID   string `json:"lsp_id"`
						TLVs []struct {
							Name  string
							Value json.RawMessage
						}
					}
				}
				if err := json.Unmarshal(text, &l); err != nil || l.Error != "" || l.Protocol != "isis" {
					t.Fatalf("%s: %v", text, err)
				}
				hostname := ""
				for _, tlv := range l.PDU.TLVs {
					if tlv.Name == "hostname" {
						hostname = strings.Trim(string(tlv.Value), `"`)
					}
				}
				got = append(got, fmt.Sprintf("%d\t%s\t%s", l.Frame, l.PDU.ID, hostname))
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("-tshark +segue:\n%s", diff)
			}
		})
	}
}

func TestOSPFCapturesAgreeWithTshark(t *testing.T) {
	for _, file := range append(testenv.Shared(t, "captures/ospf*/*"), testenv.Shared(t, "captures/rebuilt/*ospf*")...) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			t.Parallel()
			want := testenv.Tshark(t, file, "-Y", "ospf", "-T", "fields",
				"-e", "frame.number", "-e", "ospf.version", "-e", "ospf.srcrouter", "-e", "ospf.lsa.chksum")
			var got []string
			err := Read(bytes.NewReader(testenv.Read(t, file)), func(found Packet) error {
				l := decodePacket(found)
				p, _ := l.PDU.(ospfPacket)
				wantBadChecksum := strings.Contains(file, "tcpdump-ospf-sr")
				if l.Error != "" || p.BadChecksum != wantBadChecksum {
					return errors.New(l.text())
				}
				version := strings.TrimPrefix(string(l.Protocol), "ospfv")
				got = append(got, fmt.Sprintf("%d\t%s\t%s\t%s", l.Frame, version, p.Router, lsaChecksums(p)))
				return nil
			})
			if err != nil {
				t.Fatal(err)
			}
			if diff := cmp.Diff(want, got); diff != "" {
				t.Errorf("-tshark +segue:\n%s", diff)
			}
		})
	}
}

func TestMalformedPackets(t *testing.T) {
	lsp := lspOf("a\x1b[2J")
	cutShort := packet.Frame{PDU: lsp[:29]}.Encode()
	whole := packet.Frame{PDU: lsp}.Encode()
	frames := both(layers.LinkTypeEthernet, string(cutShort), string(whole))
	file := pcap(frames[:]...)
	for asJSON, want := range map[bool][]string{
		true:  {`{"frame":1,"protocol":"isis","error":"malformed PDU: l2-lsp claims 34 bytes and has 29"}`, `"value":"a\\x1b[2J"`},
		false: {"frame 1: isis\n    error: malformed PDU", `hostname a\x1b[2J`},
	} {
		var output strings.Builder
		if err := Print(&output, bytes.NewReader(file), asJSON); err != nil {
			t.Fatal(err)
		}
		for _, part := range want {
			if !strings.Contains(output.String(), part) {
				t.Errorf("no %s in\n%s", part, &output)
			}
		}
	}
}

func TestAnAgeIsPrintedWithoutTheDoNotAgeBit(t *testing.T) {
	for _, version := range []ospf.Version{ospf.V2, ospf.V3} {
		format := ospf.Format{Version: version}
		frozen := format.WithChecksum(ospf.LSA{Header: ospf.Header{Key: ospf.Key{Type: 99}, Age: 0x8006}})
		ageing := format.WithChecksum(ospf.LSA{Header: ospf.Header{Key: ospf.Key{Type: 99}, Age: 7}})
		for _, p := range []ospf.Packet{
			{Type: ospf.AckType, Headers: []ospf.Header{frozen.Header, ageing.Header}},
			{Type: ospf.UpdateType, LSAs: []ospf.LSA{frozen, ageing}},
		} {
			p.Version = version
			file := pcap(onEthernet(ipv6Of(89, string(p.Encode(sender6, receiver6))))...)
			if err := testenv.Match(printed(file), " age 6 do-not-age$", " age 7$", "!wrong", "<nil>"); err != nil {
				t.Error(err)
			}
			var output strings.Builder
			err := Print(&output, bytes.NewReader(file), true)
			err = errors.Join(err, testenv.Match(output.String(), `"age":6,[^}]*"do_not_age":true`, `"age":7,`, `!"age":7,.*do_not_age`))
			if err != nil {
				t.Error(err)
			}
		}
	}
}
