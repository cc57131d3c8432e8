package packet_test

import (
	"encoding/hex"
	"testing"

	"github.com/segue-routing/segue/isis/packet"
)

// RFC 8706 3.2.
func TestRestartTLVsToIgnore(t *testing.T) {
	const ignored = ""
	for received, want := range map[string]string{
		"00":                 "00",
		"01":                 "01",
		"05":                 "05",
		"e4":                 "04",
		"01001e000000000002": "01",
		"02001e000000000002": "02001e000000000002",
		"02001e":             "02001e",
		"08001e000000000002": "08001e",
		"10001e000000000002": "10001e000000000002",
		"":                   ignored,
		"02":                 ignored,
		"0200":               ignored,
		"08":                 ignored,
		"10001e":             ignored,
		"03001e000000000002": ignored,
		"09001e":             ignored,
		"06001e000000000002": ignored,
	} {
		value, _ := hex.DecodeString(received)
		tlv := packet.Unknown{Type: packet.Code(packet.Restart{}), Value: value}
		sent := packet.Hello{Header: packet.Header{Type: packet.P2PHello}, TLVs: packet.TLVs{tlv}}
		pdu, err := packet.Decode(sent.Encode())
		if err != nil {
			t.Fatal(err)
		}
		got := ignored
		if restart, ok := pdu.(*packet.Hello).Restart(); ok {
			got = hex.EncodeToString(packet.Value(restart))
		}
		if got != want {
			t.Errorf("%q is read as %q, want %q", received, got, want)
		}
	}
}

func TestRestartHasTheFieldsItsFlagsNeed(t *testing.T) {
	us := packet.SystemID{5: 2}
	other := packet.SystemID{5: 3}
	for flags, want := range map[packet.RestartFlags]string{
		packet.RestartRequest | packet.RestartSuppress: "05",
		packet.RestartPlanned:                          "08001e",
		packet.RestartAck:                              "02001e000000000002",
		packet.RestartPlannedAck:                       "10001e000000000002",
	} {
		restart := packet.NewRestart(flags, 30, us)
		if got := hex.EncodeToString(packet.Value(restart)); got != want {
			t.Errorf("%s: got %s, want %s", flags, got, want)
		}
		if restart.Acknowledges(us) != (restart.Neighbor != nil) || restart.Acknowledges(other) {
			t.Errorf("%s acknowledges the wrong system", flags)
		}
	}
}
