package ospf_test

import (
	"bytes"
	"testing"
	"time"

	"github.com/segue-routing/segue/ospf/packet"
)

// helloWith returns a hello of r2's that lists r1, and has an LLS block.
func helloWith(s speaker, block packet.TLVs) []byte {
	p := packet.Packet{Version: s.format.Version, Type: packet.HelloType, Router: s.ID, Hello: s.hello(), LLS: block}
	p.Hello.Options |= p.Version.OptionLLS()
	p.Hello.Neighbors = []packet.ID{r1ID}
	return packet.Authenticator{}.Sign(&p, s.Address, p.Version.AllSPFRouters(), 0, time.Time{})
}

// RFC 9339 4 and 6. The link costs 10.
func TestWhichReverseMetricCounts(t *testing.T) {
	const both, reserved = packet.ReverseOffset | packet.ReverseHigher, 0xfc
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		n := start(t, parse(t, version, "every-router: {ospf: {reverse-metric: {enable-receive: true}}}\nlinks: [r1 r2]"), nil)
		for name, c := range map[string]struct {
			block packet.TLVs
			want  uint16
		}{
			"the first of two": {packet.TLVs{&packet.ReverseMetric{Metric: 20}, &packet.ReverseMetric{Metric: 30}}, 20},
			"another topology": {packet.TLVs{&packet.ReverseMetric{Topology: 2, Metric: 20}, &packet.ReverseMetric{Metric: 30}}, 30},
			"O goes before H":  {packet.TLVs{&packet.ReverseMetric{Flags: both, Metric: 3}}, 13},
			"reserved flags":   {packet.TLVs{&packet.ReverseMetric{Flags: reserved, Metric: 3}}, 3},
			"zero":             {packet.TLVs{&packet.ReverseMetric{}}, 1},
			"only a TE metric": {packet.TLVs{&packet.ReverseTEMetric{Metric: 20}}, 10},
		} {
			n.r2().deliver(helloWith(n.r2(), c.block))
			for _, i := range n.snapshot().Interfaces {
				if i.Config.Name == "to-r2" && i.Neighbors[0].Cost != c.want {
					t.Errorf("%s, %s: the link costs %d, not %d", version, name, i.Neighbors[0].Cost, c.want)
				}
			}
		}
	}
}

// The bytes follow figures 2 and 3 of RFC 9339.
func TestReverseMetricsOnTheWire(t *testing.T) {
	n := start(t, parse(t, packet.V2, "links: [r1 r2]"), nil)
	data := helloWith(n.r2(), packet.TLVs{
		&packet.ReverseMetric{Topology: 5, Flags: packet.ReverseOffset, Metric: 0x0102},
		&packet.ReverseTEMetric{Flags: packet.ReverseHigher, Metric: 0x01020304},
	})
	want := []byte{0, 19, 0, 4, 5, 2, 1, 2, 0, 20, 0, 8, 1, 0, 0, 0, 1, 2, 3, 4}
	if !bytes.HasSuffix(data, want) {
		t.Errorf("%x does not end in %x", data, want)
	}
}
