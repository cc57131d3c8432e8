package ospf_test

import (
	"slices"
	"testing"
	"time"

	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// RFC 9339 5 and 6. The link's TE metric is 10.
func TestAReverseTEMetricChangesOurs(t *testing.T) {
	const lab = "every-router: {ospf: {reverse-metric: {enable-receive: true}}}\nlinks: [{ends: r1 r2, te-metric: 10}]"
	for _, version := range []packet.Version{packet.V2, packet.V3} {
		for want, request := range map[string]packet.ReverseTEMetric{
			"3":  {Metric: 3},
			"1":  {Metric: 0},
			"13": {Metric: 3, Flags: packet.ReverseOffset | packet.ReverseHigher},
			"10": {Metric: 3, Flags: packet.ReverseHigher},
		} {
			n := start(t, parse(t, version, lab), nil)
			n.Router("r2").Port("to-r1").Mute = true // r2's own hellos would end the request.
			n.r2().deliver(helloWith(n.r2(), packet.TLVs{&request}))
			n.Run(time.Second)
			n.expect(n.show("ospf database", "detail", "r1"), "te-metric "+want+"$")
		}
	}
}

func TestANewDelayFloodsOnlyTheLSAsOfItsLink(t *testing.T) {
	const lab = `
flex-algo: {128: {metric-type: delay}}
routers: {r1: {config: {interfaces: {to-r2: {stamp: {sender: true}}}}}, r2: {config: {interfaces: {to-r1: {stamp: {reflector: true}}}}}, r3: }
links: [r1 r2, {ends: r1 r3, delay: 1ms}]`
	for version, want := range map[packet.Version][]string{packet.V2: {"extended-link", "te"}, packet.V3: {"e-router", "te"}} {
		n := start(t, parse(t, version, lab), nil)
		n.Run(5 * time.Minute)
		slowedAt := n.Now

		n.r1.Port("to-r2").Link.Delay = 30 * time.Millisecond
		n.Run(5 * time.Minute)
		n.expect(n.show("ospf database", "detail", "r1"), "delay-range min 30...us")
		var forms []string
		for record := range n.snapshot().Areas[0].Database.All() {
			if record.Value.Installed.After(slowedAt) {
				forms = append(forms, n.Form(record.Key).String())
			}
		}
		slices.Sort(forms)
		if !slices.Equal(forms, want) {
			t.Errorf("%s floods %q, want %q", version, forms, want)
		}
	}
}

// RFC 9492 5, RFC 9350 12 and RFC 7308 2.3.1. The definition wants the TE metric, and excludes groups 0 and 32.
func TestWhichAttributesAFlexibleAlgorithmReads(t *testing.T) {
	metric := func(value packet.TEMetric) packet.TLV { return &value }
	named := func(applications packet.Applications, attributes ...packet.TLV) packet.TLV {
		return packet.NewApplicationAttributes(applications, attributes)
	}
	forAny := &packet.ApplicationAttributes{Nested: packet.Nested{Sub: packet.TLVs{metric(7)}}}
	const flex, pruned = packet.ForFlexAlgo, spf.Unreachable

	for name, c := range map[string]struct {
		subTLVs packet.TLVs
		want    uint32
	}{
		"none":                  {nil, pruned},
		"another application's": {packet.TLVs{named(packet.ForSRPolicy, metric(5))}, pruned},
		"any application's":     {packet.TLVs{named(packet.ForSRPolicy, metric(5)), forAny}, 7},
		"its own go first":      {packet.TLVs{forAny, named(flex|packet.ForLFA, metric(5))}, 5},
		"its own are all":       {packet.TLVs{forAny, named(flex, &packet.SRLGs{1})}, pruned},
		"the first of two":      {packet.TLVs{named(flex, &packet.SRLGs{1}), named(flex, metric(5)), named(flex, metric(6))}, 5},
		"a mask of one byte":    {packet.TLVs{&packet.ApplicationAttributes{Standard: []byte{byte(flex)}}, forAny}, 7},
		"the last resort":       {packet.TLVs{named(flex, metric(1<<32-1))}, 1 << 30},
		"an extended group":     {packet.TLVs{named(flex, metric(5), new(packet.AdminGroup), &packet.ExtendedAdminGroup{0, 1})}, pruned},
		"the plain group holds": {packet.TLVs{named(flex, metric(5), new(packet.AdminGroup), &packet.ExtendedAdminGroup{1})}, 5},
	} {
		if got := distanceInSlice(t, c.subTLVs); got != c.want {
			t.Errorf("%s: the distance is %d, want %d", name, got, c.want)
		}
	}
}

// distanceInSlice returns algorithm 128's distance over a link with some sub-TLVs. The link also has a TE LSA, which must
// not count.
func distanceInSlice(t *testing.T, subTLVs packet.TLVs) uint32 {
	format := packet.Format{Version: packet.V2, IPv4: true}
	database := ospf.NewDatabase(format)
	add := func(kind packet.Kind, router packet.ID, tlvs ...packet.TLV) {
		key := format.Key(packet.Form{Kind: kind}, packet.AreaScope, router, router)
		if err := database.Add(0, format.BuildLSA(packet.Header{Key: key}, body(tlvs...))); err != nil {
			t.Fatal(err)
		}
	}
	definition := &packet.Definition{Algorithm: 128, Metric: packet.TEMetricType}
	definition.Sub = packet.TLVs{&packet.ExcludeGroups{1, 1}}
	for router, neighbor := range map[packet.ID]packet.ID{1: 2, 2: 1} {
		link := &packet.Link{Type: packet.PointToPoint, ID: neighbor, Data: 1, Metric: 10, Nested: packet.Nested{Sub: subTLVs}}
		add(packet.RouterLSA, router, link)
		add(packet.ExtendedLinkLSA, router, link)
		add(packet.RouterInformationLSA, router, &packet.Algorithms{0, 128}, definition)
		legacy := packet.TLVs{&packet.LinkID{ID: neighbor}, new(packet.TEMetric(99))}
		add(packet.TELSA, router, &packet.TELink{Nested: packet.Nested{Sub: legacy}})
	}

	network, err := database.ShortestPaths(1)
	if err != nil {
		t.Fatal(err)
	}
	area := network.Slice(128).Areas()[0]
	return area.Tree.Distance[area.Find(ospf.RouterKey(2))]
}
