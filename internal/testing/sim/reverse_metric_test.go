package sim

import (
	"bytes"
	"regexp"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
)

// drained is a network in which every router asks for a reverse metric in every protocol, and r1 has static routes that
// are recursive, or have labels or SIDs.
const drained = `
protocol: isis ospfv2 ospfv3
every-router: {srv6: full, level: level-1, isis: {reverse-metric: {enable-receive: true}, prefix-suppression: true}}
routers:
  r1:
    config: {routing: {control-plane-protocols: {control-plane-protocol: {type: static, name: s, static-routes: {
      ipv4: {route: {destination-prefix: 192.0.2.0/24, recursive: true, next-hop: {
        next-hop-address: 10.255.0.3, mpls-label-stack: {entry: {id: 1, label: 100}}}}},
      ipv6: {route: {destination-prefix: "2001:db8::/32", next-hop: {
        srv6-sid-list: {entry: {id: 1, sid: "fc01:0:0:3:40::"}}}}}}}}}}
  r2:
  r3:
links:
  - ends: r1 r2
    isis: {reverse-metric: {metric: 5}}
    ospf: {lls: true, reverse-metric: {metric: 258, flags: {offset: true}}}
  - {ends: r2 r3, lan: true, isis: {reverse-metric: {metric: 66051, flags: {whole-lan: true}}}}
  - {ends: r1 r3, lan: true, isis: {reverse-metric: {metric: 7, flags: {allow-unreachable: true}}}}`

func TestTsharkAndDecodeReadReverseMetrics(t *testing.T) {
	t.Parallel()
	n := build(t, 1, drained)
	file := record(t, n)
	settle(t, n)
	capture := file()

	// distinct returns the combinations of some fields that the packets of a filter have.
	distinct := func(filter string, fields ...string) []string {
		args := []string{"-Y", filter, "-T", "fields", "-E", "separator=;"}
		for _, field := range fields {
			args = append(args, "-e", field)
		}
		lines := testenv.Tshark(t, capture, args...)
		slices.Sort(lines)
		return slices.Compact(lines)
	}
	if faults := distinct("_ws.malformed", "frame.number"); len(faults) > 0 {
		t.Errorf("tshark finds these frames malformed: %v", faults)
	}
	// Not every tshark looks for the TLV in other hellos than those of level 1 on a LAN.
	const field = "isis.hello.reverse_metric."
	got := distinct(field+"metric", field+"metric", field+"flags.u", field+"flags.w", field+"sub_length")
	if !slices.Contains(got, "66051;0;1;0") || !slices.Contains(got, "7;1;0;0") {
		t.Errorf("in IS-IS tshark reads %q", got)
	}
	got = distinct("ospf.tlv_type == 19", "ospf.version", "ospf.msg", "ospf.tlv_type", "ospf.tlv_length")
	if !slices.Equal(got, []string{"2;1;1,18,19;4,4,4", "3;1;1,18,19;4,4,4"}) {
		t.Errorf("in OSPF tshark reads %q", got)
	}

	var text bytes.Buffer
	if err := decode.Print(&text, bytes.NewReader(testenv.Read(t, capture)), false); err != nil {
		t.Fatal(err)
	}
	for _, want := range []string{"reverse-metric 66051 flags W", "reverse-metric 7 flags U", "lls reverse-metric 258 flags O"} {
		if !bytes.Contains(text.Bytes(), []byte(want)) {
			t.Errorf("decode prints no %q", want)
		}
	}
}

func TestReverseMetricsAndRecursiveRoutesPassYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, drained)
	settle(t, n)
	for _, name := range []string{"r1", "r2"} {
		testenv.MustPassYanglintDeviated(t, "data", get(t, n.Router(name), mgmt.JSON))
	}
}

// RFC 8500 2 and 3.1.
func TestAStrangersReverseMetric(t *testing.T) {
	t.Parallel()
	request := packet.ReverseMetric{Flags: packet.ReverseWholeLAN, Offset: 5, Sub: packet.TLVs{packet.TEMetric(9)}}
	for want, tlvs := range map[string]packet.TLVs{"15": {request}, "10": {request, request}} {
		s := newStranger(t, "level-2", tlvs...)
		accepting, err := s.router.Config.Set("/routing/control-plane-protocols/control-plane-protocol/isis/reverse-metric",
			"{enable-receive: true}")
		if err != nil {
			t.Fatal(err)
		}
		s.router.Configure(accepting)
		s.expect("isis database detail", `neighbor 0000.0000.0099.00 metric `+want+`$`, `!te-metric`)
		s.expect("isis neighbors", `!whole-lan`)
		state := string(testenv.Read(t, get(t, s.router, mgmt.JSON)))
		if shown := regexp.MustCompile(`"te-metric": *9\b`).MatchString(state); shown != (len(tlvs) == 1) {
			t.Errorf("with %d TLVs, whether the TE metric is shown is %t", len(tlvs), shown)
		}
	}
}
