package packet_test

import (
	"bytes"
	"reflect"
	"testing"

	"github.com/segue-routing/segue/isis/packet"
)

// The bytes follow figure 1 of RFC 8500.
func TestReverseMetricOnTheWire(t *testing.T) {
	tlv := packet.ReverseMetric{Flags: packet.ReverseUnreachable, Offset: 0x010203, Sub: packet.TLVs{packet.TEMetric(0x040506)}}
	want := []byte{16, 10, 0x02, 1, 2, 3, 5, 18, 3, 4, 5, 6}
	if got := (packet.TLVs{tlv}).Encode(); !bytes.Equal(got, want) {
		t.Errorf("got %x, want %x", got, want)
	}
}

func TestWhichReverseMetricAReceiverUses(t *testing.T) {
	const allFlags = 0xff
	plain := packet.ReverseMetric{Offset: 7}
	withSub := func(sub ...packet.TLV) packet.ReverseMetric { return packet.ReverseMetric{Offset: 7, Sub: sub} }
	flagged := func(flags packet.ReverseMetricFlags) packet.ReverseMetric { return packet.ReverseMetric{Flags: flags} }
	unknown := packet.Unknown{Type: 99, Value: []byte{1}}
	short := packet.Unknown{Type: packet.Code(plain), Value: []byte{0, 0, 0, 7}}

	for name, c := range map[string]struct {
		hello packet.Type
		sent  packet.TLVs
		want  packet.TLV
	}{
		"one":                    {packet.P2PHello, packet.TLVs{plain}, plain},
		"none":                   {packet.P2PHello, nil, nil},
		"two":                    {packet.P2PHello, packet.TLVs{plain, plain}, nil},
		"a short one":            {packet.P2PHello, packet.TLVs{short}, nil},
		"one beside a short one": {packet.P2PHello, packet.TLVs{plain, short}, nil},
		"a TE metric":            {packet.P2PHello, packet.TLVs{withSub(packet.TEMetric(1))}, withSub(packet.TEMetric(1))},
		"two TE metrics":         {packet.P2PHello, packet.TLVs{withSub(packet.TEMetric(1), packet.TEMetric(2))}, nil},
		"an unknown sub-TLV":     {packet.P2PHello, packet.TLVs{withSub(unknown)}, withSub(unknown)},
		"all flags on a link":    {packet.P2PHello, packet.TLVs{flagged(allFlags)}, flagged(packet.ReverseUnreachable)},
		"all flags on a LAN": {
			packet.L1LANHello, packet.TLVs{flagged(allFlags)}, flagged(packet.ReverseUnreachable | packet.ReverseWholeLAN),
		},
	} {
		sent := packet.Hello{Header: packet.Header{Type: c.hello}, Levels: packet.BothLevels, TLVs: c.sent}
		received, err := packet.Decode(sent.Encode())
		if err != nil {
			t.Fatal(err)
		}
		got, present := received.(*packet.Hello).ReverseMetric()
		if present != (c.want != nil) || present && !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s: got %+v, %t", name, got, present)
		}
	}
}
