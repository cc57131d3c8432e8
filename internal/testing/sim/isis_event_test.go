package sim

import (
	"bytes"
	"encoding/base64"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt"
)

// notified returns r1's notifications of one kind since the last call, as YAML.
func (s *stranger) notified(name string) (texts []string) {
	s.t.Helper()
	for _, n := range s.router.Notifications {
		var text strings.Builder
		if err := northbound.YANG().WriteNotification(&text, n, northbound.YAML); err != nil {
			s.t.Fatal(err)
		}
		if n.Event.Notification() == "ietf-isis:"+name {
			texts = append(texts, text.String())
		}
	}
	s.router.Notifications = nil
	return texts
}

func withByte(pdu []byte, at int, value byte) []byte {
	pdu = slices.Clone(pdu)
	pdu[at] = value
	return pdu
}

func TestISISFaultsAreNotifiedAndThrottled(t *testing.T) {
	t.Parallel()
	lsp := func(s *stranger, sequence uint32, tlvs ...packet.TLV) []byte {
		return s.lsp(strangerID.LSP(0), sequence, tlvs...).Encode()
	}
	foreignHello := (&packet.Hello{Header: packet.Header{Type: packet.P2PHello}, Levels: packet.BothLevels, Source: strangerID.System, HoldTime: 30,
		TLVs: packet.TLVs{bothIPs, packet.Areas{"\x49\x00\x09"}}}).Encode()
	for _, c := range []struct {
		name, want, counter string
		pdu                 func(s *stranger, sequence uint32) []byte
	}{
		{"version-skew", `protocol-version: 2`, "dropped-packets", func(s *stranger, n uint32) []byte { return withByte(lsp(s, n), 5, 2) }},
		{"id-len-mismatch", `pdu-field-len: 8`, "id-len-mismatch", func(s *stranger, n uint32) []byte { return withByte(lsp(s, n), 3, 8) }},
		{"max-area-addresses-mismatch", `max-area-addresses: 9`, "max-area-addresses-mismatch", func(s *stranger, n uint32) []byte { return withByte(lsp(s, n), 7, 9) }},
		{"area-mismatch", `isis-level: level-all`, "adjacency-rejects", func(*stranger, uint32) []byte { return foreignHello }},
		{"rejected-adjacency", `reason: .?area mismatch`, "adjacency-rejects", func(*stranger, uint32) []byte { return foreignHello }},
		{"protocols-supported-mismatch", `protocols:\s+\W+129`, "", func(s *stranger, n uint32) []byte { return lsp(s, n, packet.Protocols{0x81}) }},
		{"lsp-error-detected", `lsp-id: "0000.0000.0099.00-00"\n.*\n +error-offset: 31\n +tlv-type: 135`, "lsp-errors", func(s *stranger, n uint32) []byte {
			return lsp(s, n, bothIPs, packet.Unknown{Type: 135, Value: []byte{1}})
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			s := newStranger(t, "level-1")
			for sequence := range uint32(7) {
				s.send(c.pdu(s, sequence+1))
				s.Run(time.Second)
			}
			texts := s.notified(c.name)
			if len(texts) != 2 || !strings.Contains(texts[0], "interface-name: to-x") || !regexp.MustCompile(c.want).MatchString(texts[0]) ||
				!strings.Contains(texts[0], base64.StdEncoding.EncodeToString(c.pdu(s, 1))) {
				t.Errorf("want two in seven seconds, with the PDU and %s: %q", c.want, texts)
			}
			if state, _ := s.router.Get("/routing", mgmt.YAML); c.counter != "" && !bytes.Contains(state, []byte(c.counter+": 7\n")) {
				t.Errorf("%s is not 7", c.counter)
			}
		})
	}
}

func TestAuthenticationFaultsShowNoPassword(t *testing.T) {
	s := newStranger(t, "level-2")
	for _, name := range []string{"r1", "r2"} {
		setISIS(t, s.Router(name), "authentication", "{key: right-password, crypto-algorithm: cleartext}")
	}
	for name, algorithm := range map[string]keychain.Algorithm{"authentication-failure": keychain.Cleartext, "authentication-type-failure": keychain.MD5} {
		s.Run(15 * time.Second)
		s.notified(name)
		s.send(signWith(&keychain.Key{Algorithm: algorithm, Secret: "older-password"}, s.lsp(strangerID.LSP(0), 1).Encode()))
		s.Run(10 * time.Millisecond)
		texts := s.notified(name)
		if len(texts) != 1 {
			t.Fatalf("%s: %q", name, texts)
		}
		pdu, err := base64.StdEncoding.DecodeString(regexp.MustCompile(`raw-pdu: "?([\w+/=]+)`).FindStringSubmatch(texts[0])[1])
		if err != nil || len(pdu) <= packet.LSPHeaderSize || bytes.Contains(pdu, []byte("password")) {
			t.Errorf("%s: %v, %q", name, err, pdu)
		}
	}
}

func TestWhatBefallsAnLSPIsNotified(t *testing.T) {
	s := newStranger(t, "level-2")
	expect := func(name, want string) {
		t.Helper()
		s.Run(time.Second)
		if texts := s.notified(name); len(texts) != 1 || !regexp.MustCompile(want).MatchString(texts[0]) {
			t.Errorf("want one %s with %s: %q", name, want, texts)
		}
	}
	const ours = `lsp-id: "0000.0000.0001.00-00"`
	s.flood(r1ID.LSP(0), 0x500)
	expect("sequence-number-skipped", ours)
	purge := s.lsp(r1ID.LSP(0), 0x501)
	purge.Lifetime = 0
	s.send(purge.Encode())
	expect("own-lsp-purge", ours)

	// r2's LSP is damaged in r1's memory, and is fetched again.
	s.Run(15*time.Minute - 5*time.Second)
	for _, record := range router.SnapshotsOf[*isisdata.Snapshot](s.router.State())[0].Levels[0].Database.Sorted() {
		if record.Key.Node() != r1ID {
			record.Value[len(record.Value)-1]++
		}
	}
	s.Run(2 * time.Second)
	expect("corrupted-lsp-detected", `lsp-id: "0000.0000.0002.00-00"`)
	s.expect("route", `10.255.0.2/32`)
	if count := router.SnapshotsOf[*isisdata.Snapshot](s.router.State())[0].Levels[0].Counters.CorruptedLSPs; count != 1 {
		t.Errorf("%d corrupted LSPs", count)
	}

	s.router.Port("to-x").MTU = 9000
	s.router.Refresh()
	s.flood(strangerID.LSP(0), 1, slices.Repeat(packet.TLVs{packet.Unknown{Type: 251, Value: make([]byte, 248)}}, 8)...)
	expect("lsp-too-large", `interface-name: to-r2\n(.*\n)+ +pdu-size: 2027`)
	s.flood(r1ID.LSP(0), math.MaxUint32)
	expect("attempt-to-exceed-max-sequence", ours)
}

func TestISISNotificationsPassYanglint(t *testing.T) {
	t.Parallel()
	s := newStranger(t, "level-2")
	s.flood(strangerID.LSP(0), 1, packet.Protocols{0x81, 0x81}, packet.Unknown{Type: 135, Value: []byte{1}})
	s.flood(r1ID.LSP(0), 0x500)
	setISIS(t, s.router, "overload/status", "true")
	s.Run(time.Second)
	lintNotifications(t, s.router, 8)
}

// RFC 6232 3
func TestAnAnonymousPurgeIsPassedOnWithItsSource(t *testing.T) {
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "poi-tlv", "true")
	s.flood(strangerID.LSP(1), 1)
	s.Run(time.Second)
	purge := s.lsp(strangerID.LSP(1), 1)
	purge.Lifetime = 0
	s.send(purge.Encode())
	s.Run(time.Second)
	records := router.SnapshotsOf[*isisdata.Snapshot](s.Router("r2").State())[0].Levels[0].Database.Sorted()
	if got, _ := packet.First[packet.PurgeOriginator](records[len(records)-1].Value.TLVs()); !slices.Equal(got, packet.PurgeOriginator{r1ID.System, strangerID.System}) {
		t.Errorf("the purge names %v", got)
	}
}

func TestLSPPacingAndRetransmissionIntervals(t *testing.T) {
	s := newStranger(t, "level-2")
	setISIS(t, s.router, "interfaces/interface[name=to-x]/lsp-pacing-interval", "200")
	setISIS(t, s.router, "interfaces/interface[name=to-x]/lsp-retransmit-interval", "20")
	s.Run(10 * time.Second)
	var last time.Time
	sent := map[packet.LSPID][]time.Time{}
	s.Tap = func(from *Port, data []byte) {
		frame, _ := packet.DecodeFrame(data)
		pdu, _ := packet.Decode(frame.PDU)
		if lsp, ok := pdu.(*packet.LSP); ok && from.Name == "to-x" {
			if gap := s.Now.Sub(last); gap < 200*time.Millisecond {
				t.Errorf("%s follows another LSP by %s", lsp.ID, gap)
			}
			last = s.Now
			sent[lsp.ID] = append(sent[lsp.ID], s.Now)
		}
	}
	s.Run(time.Minute)
	if times := sent[r1ID.LSP(0)]; len(sent) != 2 || len(times) != 3 || times[1].Sub(times[0]) != 20*time.Second {
		t.Errorf("sent at %v", sent)
	}
}
