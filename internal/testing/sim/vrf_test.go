package sim

import (
	"bytes"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/mgmt"
)

const providerEdge = `
protocol: ospfv2 ospfv3
every-router: {sr: false}
routers:
  pe:
    vrfs:
      red: {ospf: {vpn-route-tag: 7, redistribute: {source: {protocol: kernel}}}}
      blue: {protocol: isis}
      gone:
  ce:
  other: {protocol: isis}
links: [{ends: pe ce, vrf: red, ospf: {bfd: {enabled: true}}}, {ends: pe other, vrf: blue}]`

func TestTsharkAndDecodeReadTheDNBit(t *testing.T) {
	t.Parallel()
	n := build(t, 1, providerEdge)
	settle(t, n)
	file := record(t, n)
	red := n.Router("pe").VRF("red")
	red.SetKernelRoutes([]netip.Prefix{netip.MustParsePrefix("192.0.2.0/24"), netip.MustParsePrefix("2001:db8::/32")})
	red.poll()
	settle(t, n)
	capture := file()

	// tshark has no name for OSPFv3's bit.
	for _, filter := range []string{
		"ospf.msg.lsupdate && ospf.lsa.asext && ospf.v2.options.dn == 1 && ospf.lsa.asext.extrttag == 7",
		"ospf.msg.lsupdate && ospf.v3.address_prefix.ipv6 == 2001:db8:: && ospf.v3.prefix.options == 0x10",
	} {
		if len(testenv.Tshark(t, capture, "-Y", filter)) == 0 {
			t.Errorf("tshark finds no packet with %s", filter)
		}
	}

	var text bytes.Buffer
	if err := decode.Print(&text, bytes.NewReader(testenv.Read(t, capture)), false); err != nil {
		t.Fatal(err)
	}
	err := testenv.Match(text.String(), `external 192.0.2.0 .* options DN$`, `2001:db8::/32 .* options DN$`, `!^ +router .*DN`)
	if err != nil {
		t.Error(err)
	}
}

func TestTheStateOfVRFsPassesYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, providerEdge)
	pe := n.Router("pe")
	pe.RemoveVRF("gone")
	pe.Refresh()
	settle(t, n)
	for _, format := range []mgmt.Format{mgmt.JSON, mgmt.XML} {
		file := get(t, pe, format)
		if err := testenv.Match(string(testenv.Read(t, file)), `red-ipv6`, `gone-ipv4`, `the host has no VRF gone`); err != nil {
			t.Error(err)
		}
		testenv.MustPassYanglint(t, "data", file)
	}
}
