package packet

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/spf/inet"
)

var sender = ID{LSR: netip.MustParseAddr("10.0.0.1")}

func unhex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

// pduOf returns a PDU with one message, whose type and TLVs are given in hexadecimal.
func pduOf(kind, tlvs string) []byte {
	length := len(unhex(tlvs)) + 4
	return unhex(fmt.Sprintf("0001 %04x 0a000001 0000 %s %04x 00000000 %s", length+10, kind, length, tlvs))
}

// specimens has bytes that were written from the RFCs' diagrams, and what they mean.
var specimens = []struct {
	data    []byte
	message Message
}{
	{pduOf("0100", "0400 0004 000f 2000  0401 0004 0a000001  0402 0004 00000007  8701 0004 60000000"), Message{
		Type:          Hello,
		Hello:         &HelloParameters{HoldTime: 15, GTSM: true},
		Transport:     [2]netip.Addr{sender.LSR},
		Configuration: new(uint32(7)),
		DualStack:     new(PreferenceFor(inet.IPv6)),
	}},
	{pduOf("0200", "0500 000e 0001 00b4 0000 1000 0a000001 0000  8503 000c 0001 0000 0001d4c0 000003e8  850b 0001 80"), Message{
		Type:           Initialization,
		Session:        &SessionParameters{Version: 1, KeepAliveTime: 180, MaxLength: 4096, Receiver: sender},
		FaultTolerance: &FaultTolerance{Learn: true, Reconnect: 2 * time.Minute, Recovery: time.Second},
		Capabilities:   []CapabilityParameter{{TypedWildcardCapability, true}},
	}},
	{pduOf("0201", ""), Message{Type: KeepAlive}},
	{pduOf("0300", "0101 0006 0001 0a000001"), Message{
		Type:      Address,
		Addresses: &AddressList{Family: inet.IPv4, Addresses: []netip.Addr{sender.LSR}},
	}},
	{pduOf("0400", "0100 000f 02 0001 11 0a0180 02 0002 20 20010db8  0200 0004 00000010  0103 0001 02"), Message{
		Type:     LabelMapping,
		FECs:     []FEC{ForPrefix(netip.MustParsePrefix("10.1.128.0/17")), ForPrefix(netip.MustParsePrefix("2001:db8::/32"))},
		Label:    16,
		HasLabel: true,
		HopCount: new(uint8(2)),
	}},
	{pduOf("0402", "0100 0001 01"), Message{Type: LabelWithdraw, FECs: []FEC{{Type: WildcardFEC}}}},
	{pduOf("0001", "0300 000a 0000002f 00000000 0000  0100 0005 05 02 02 0002"), Message{
		Type:   Notification,
		Status: &Status{Code: EndOfLIB},
		FECs:   []FEC{ForFamily(inet.IPv6)},
	}},
	{pduOf("0001", "0300 000a 8000000a 00000009 0200"), Message{
		Type:   Notification,
		Status: &Status{Code: Shutdown, Fatal: true, MessageID: 9, MessageType: Initialization},
	}},
}

func TestSpecimensAreReadAndWritten(t *testing.T) {
	for _, s := range specimens {
		pdu, err := Decode(s.data)
		if want := (PDU{sender, []Message{s.message}}); err != nil || !reflect.DeepEqual(pdu, want) {
			t.Errorf("%x is read as %+v, %v", s.data, pdu, err)
		}
		if data := Encode(sender, s.message); !bytes.Equal(data, s.data) {
			t.Errorf("a %s is written as %x, not %x", s.message.Type, data, s.data)
		}
	}
}

func TestEachFaultHasTheStatusThatTheRFCNames(t *testing.T) {
	const label = " 0200 0004 00000010"
	const fec = "0100 0005 02 0001 08 0a "
	const session = "0500 000e 0001 00b4 0000 1000 0a000001 0000 "
	for name, c := range map[string]struct {
		data []byte
		want Code
	}{
		"version 2":                   {unhex("0002 000e 0a000001 0000 0201 0004 00000001"), BadProtocolVersion},
		"a PDU without a message":     {unhex("0001 0006 0a000001 0000"), BadPDULength},
		"a message beyond its PDU":    {unhex("0001 000e 0a000001 0000 0201 0005 00000001"), BadMessageLength},
		"a message without an ID":     {unhex("0001 000e 0a000001 0000 0201 0000 00000001"), BadMessageLength},
		"an unknown message":          {pduOf("0777", ""), UnknownMessageType},
		"one that may be ignored":     {pduOf("8777", "ff"), Success},
		"a TLV beyond its message":    {pduOf("0400", "0100 0009 01"), BadTLVLength},
		"an unknown TLV":              {pduOf("0400", fec+label+"0777 0000"), UnknownTLV},
		"a TLV that may be ignored":   {pduOf("0400", fec+label+"8777 0000"), Success},
		"a mapping without a label":   {pduOf("0400", fec), MissingMessageParameters},
		"a label of 21 bits":          {pduOf("0400", fec+"0200 0004 00100000"), MalformedTLVValue},
		"a prefix of 33 bits":         {pduOf("0400", "0100 0009 02 0001 21 0a00000000"+label), MalformedTLVValue},
		"a prefix that is cut short":  {pduOf("0400", "0100 0005 02 0001 18 0a"+label), MalformedTLVValue},
		"a prefix of another family":  {pduOf("0400", "0100 0005 02 0003 08 0a"+label), UnsupportedAddressFamily},
		"a pseudowire":                {pduOf("0400", "0100 0008 80 0005 00 00000000"+label), UnknownFEC},
		"a multipoint LSP":            {pduOf("0400", "0100 000a 06 0001 04 0a000001 0000"+label), UnknownFEC},
		"a mapping for a wildcard":    {pduOf("0400", "0100 0001 01"+label), UnknownFEC},
		"a wildcard for pseudowires":  {pduOf("0402", "0100 0003 05 80 00"), UnknownFEC},
		"a withdrawal of two FECs":    {pduOf("0402", "0100 0008 02 0001 00 02 0002 00"), MalformedTLVValue},
		"half an address":             {pduOf("0300", "0101 0004 0001 0a00"), MalformedTLVValue},
		"addresses of another family": {pduOf("0300", "0101 0004 0006 0a00"), UnsupportedAddressFamily},
		"a capability twice":          {pduOf("0200", session+"850b 0001 80 850b 0001 80"), MalformedTLVValue},
		"a capability that it needs":  {pduOf("0200", session+"0508 0001 80"), UnsupportedCapability},
	} {
		pdu, err := Decode(c.data)
		fault, _ := errors.AsType[*Error](err)
		if err == nil {
			fault = pdu.Messages[0].Err
		}
		if fault == nil && c.want != Success || fault != nil && fault.Code != c.want {
			t.Errorf("%s gives %v, not %s", name, fault, c.want)
		}
	}
}

func TestAWriterKeepsPDUsWithinTheirLength(t *testing.T) {
	w := Writer{Sender: sender, MaxLength: 256}
	for i := range 100 {
		w.Add(&Message{Type: KeepAlive, ID: uint32(i)})
	}

	var next uint32
	var pdu PDU
	for stream := w.Take(); len(stream) > 0; {
		data, rest, err := Split(stream, 256-prefixLength)
		if err := errors.Join(err, pdu.Decode(data)); err != nil {
			t.Fatal(err)
		}
		if len(rest) > 0 && len(pdu.Messages) != 30 {
			t.Errorf("a PDU has %d messages, with room for 30", len(pdu.Messages))
		}
		for _, m := range pdu.Messages {
			if m.ID != next {
				t.Fatalf("message %d stands in place of %d", m.ID, next)
			}
			next++
		}
		stream = rest
	}
	if next != 100 {
		t.Errorf("there are %d messages", next)
	}
}

// FuzzDecode checks that a message without a fault means the same once it has been written again.
func FuzzDecode(f *testing.F) {
	for _, s := range specimens {
		f.Add(s.data)
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		pdu, err := Decode(data)
		if err != nil {
			return
		}
		for _, m := range pdu.Messages {
			if m.Err != nil {
				continue
			}
			again, err := Decode(Encode(pdu.Sender, m))
			if err != nil || !reflect.DeepEqual(again.Messages, []Message{m}) {
				t.Fatalf("%+v comes back as %+v, %v", m, again, err)
			}
		}
	})
}
