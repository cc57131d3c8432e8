package sim

import (
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The bytes in these tests are spelt out from the RFCs' figures, so that our encoder has no part in them.

func TestDatabaseHoldsApplicationSpecificAttributes(t *testing.T) {
	inBothTopologies(t, []packet.TLVs{{
		verbatim(14, "00000001 00000100"),
		verbatim(16, "01 00 50  03 04 00000005  0e 08 00000005 00000002  12 03 011170  09 04 49800000  22 08 800003e8 000007d0"),
		verbatim(16, "81 01 a0 80"),
	}, {
		verbatim(16, "01 00 80  0a 04 49800000  0b 20"+strings.Repeat("49000000", 8)+
			"21 04 800005dc  23 04 0000001e  24 04 800f4240  25 04 49000000  26 04 47800000  27 04 47000000"),
	}}, func(e exhibit, neighbor string) {
		e.holds(neighbor+"instances/instance/asla-sub-tlvs/asla-sub-tlv", `
- l-flag: false
  sabm: {sabm-bit: [sr-policy-app, flex-algo-app]}
  admin-group: "00:00:00:05"
  te-metric: 70000
  max-bandwidth: 0x1p20
  min-max-unidirectional-link-delay:
    min-value: 1000
    max-value: 2000
    flags: {min-max-unidirectional-link-delay-subtlv-flags: [min-max-unidirectional-link-delay-subtlv-a-flag]}
  unknown-tlvs: {unknown-tlv: [{type: 14, length: 8, value: "00:00:00:05:00:00:00:02"}]}
- {l-flag: true, sabm: {sabm-bit: [rsvp-te-app, lfa-app]}}`)
		e.shows("extended-admin-group bits 0,40", "application-attributes sr-policy,flex-algo", "extended-admin-group bits 0,2,33",
			"delay-range 1000us to 2000us anomalous", "application-attributes rsvp-te,lfa,user-80 legacy",
			"application-attributes rsvp-te", "reservable-bandwidth 8.38861Mbit/s", "loss 3.000000% anomalous")
	})
}

func TestDatabaseHoldsApplicationSpecificSRLGs(t *testing.T) {
	const far = "000000000077 02"
	const ipv6 = "20010db8 00000000 00000000 000000"
	e := newExhibit(t,
		verbatim(238, far+"01 00 10  0c 06 04 c0000201 08 04 c0000202  00000007 00000008"),
		verbatim(238, far+"81 00 20  2e 04 08 0000000b 0000000c  0c 10"+ipv6+"01 0d 10"+ipv6+"02"),
		verbatim(139, far+"01"+ipv6+"01"+ipv6+"02 00000009"))
	e.holds("application-specific-srlg-tlv/as-srlg-tlv", `
- {neighbor-system-id: 0000.0000.0077, pseudo-node-id: 2, l-flag: false, sabm: {sabm-bit: [flex-algo-app]}, srlgs: {srlg: [7, 8]},
   link-id-sub-tlvs: {ipv4-interface-addr: {ipv4-int-addr: 192.0.2.1}, ipv4-neighbor-addr: {ipv4-neighbor-addr: 192.0.2.2}}}
- {neighbor-system-id: 0000.0000.0077, pseudo-node-id: 2, l-flag: true, sabm: {sabm-bit: [lfa-app]},
   link-id-sub-tlvs: {link-local-remote-ids: {link-local-id: 11, link-remote-id: 12},
     ipv6-interface-addr: {ipv6-int-addr: "2001:db8::1"}, ipv6-neighbor-addr: {ipv6-neighbor-addr: "2001:db8::2"}}}`)
	e.shows("application-srlg to 0000.0000.0077.02 for flex-algo groups 7,8", "application-srlg to 0000.0000.0077.02 for lfa legacy",
		"link-ids local 11 remote 12", "ipv6-srlg to 0000.0000.0077.02 from 2001:db8::1 groups 9")
}

func capability(sub ...packet.TLV) packet.RouterCapability {
	return packet.RouterCapability{RouterID: netip.MustParseAddr("9.9.9.9"), Sub: sub}
}

func TestDatabaseHoldsDefinitionsAndPrefixMetrics(t *testing.T) {
	metric := []packet.TLV{verbatim(6, "80 00010000")}
	six := prefix("2001:db8::/32", metric...)
	four := prefix("9.0.0.0/24", metric...)
	e := newExhibit(t, four, six,
		packet.Prefixes{Topology: new(packet.Topology(3)), Prefixes: four.Prefixes},
		packet.Prefixes{IPv6: true, Topology: new(packet.IPv6Topology), Prefixes: six.Prefixes},
		capability(verbatim(19, "00 80"), verbatim(26, "81 09 00 01"),
			verbatim(26, "80 01 01 c8  01 08 00000001 00000002  02 04 00000006  03 04 00000008  04 01 80  05 04 00000009  c8 02 abcd")))
	e.holds("router-capabilities/router-capability", `
- sr-algorithms: {sr-algorithm: [prefix-sid-algorithm-shortest-path, flex-algo-128]}
  unknown-tlvs: {unknown-tlv: [{type: 26, length: 4, value: "81:09:00:01"}]}
  fad-tlvs:
    fad-tlv:
    - {algo-number: 128, metric-type: min-unidirectional-link-delay, calc-type: algo-strict-spf, priority: 200,
       fa-ex-ag-sub-tlv: {extended-admin-group: "00:00:00:02:00:00:00:01"}, fa-in-any-ag-sub-tlv: {extended-admin-group: "00:00:00:06"},
       fa-in-all-ag-sub-tlv: {extended-admin-group: "00:00:00:08"}, fad-flags-sub-tlv: {fad-flag: [m-flag]},
       fa-ex-srlg-sub-tlv: {srlg: [9]}, `+unknownABCD+`}`)
	for _, container := range []string{"extended-ipv4", "mt-extended-ipv4", "ipv6", "mt-ipv6"} {
		e.holds(container+"-reachability/prefixes/fapm-sub-tlvs/fapm-sub-tlv", `[{algo-number: 128, metric: 65536}]`)
	}
	e.shows("flex-algo-definition 128 metric-type delay calc-type 1 priority 200", "exclude-groups bits 0,33", "include-any-groups bits 1,2",
		"include-all-groups bits 3", "definition-flags M", "exclude-srlgs 9", "flex-algo-metric 65536 algorithm 128",
		"flex-algo-definition 129 metric-type 9 calc-type 0 priority 1")
}

func mustSet(t *testing.T, r *Router, path, value string) {
	t.Helper()
	config, err := r.Config.Set(path, value)
	if err != nil {
		t.Fatal(err)
	}
	r.Configure(config)
}

func TestTsharkReadsOurAttributesAndDefinitions(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
flex-algo: {128: {metric-type: delay, priority: 77, exclude: [1, 34], include-any: [2], include-all: [3], prefix-metric: true}}
routers: {r1: {isis: {isis-link-attr: {transition: }}}, r2: }
links: [{ends: r1 r2, delay: 1500, te-metric: 70000}]`)
	r1 := n.Router("r1")
	file := record(t, n)
	mustSet(t, r1, "/interfaces/interface[name=to-r2]",
		`{admin-groups: [2, 3, 40], bandwidth: 1000, srlgs: [5], ipv6/address: {"2001:db8::1": 64}}`)
	mustSet(t, n.Router("r2"), "/interfaces/interface[name=to-r1]", `{ipv6/address: {"2001:db8::2": 64}}`)
	settle(t, n)
	capture := file()
	if faults := testenv.Tshark(t, capture, "-Y", `_ws.malformed || _ws.expert.severity >= warning`); len(faults) > 0 {
		t.Errorf("tshark finds fault with %s", faults[0])
	}

	// Each attribute is there twice: in the legacy form, and in the ASLA. The definition's masks come before the link's.
	const link = "isis.lsp.ext_is_reachability."
	want := map[string]string{
		link + "traffic_engineering_default_metric": "70000,70000",
		link + "unidirectional_link_delay":          "1500,1500",
		link + "unidirectional_link_delay_min":      "1500,1500",
		link + "ipv6_interface_address":             "2001:db8::1",
		link + "ipv6_neighbor_address":              "2001:db8::2",
		"isis.lsp.maximum_link_bandwidth":           "1000,1000",
		"isis.lsp.application.sabm.bits":            "0x70",
		"isis.lsp.application.sabm.legacy":          "0",
		"isis.lsp.extended_admin_group":             "0x00000002,0x00000004,0x00000004,0x00000008" + strings.Repeat(",0x0000000c,0x00000100", 2),
		"isis.lsp.flex_algorithm.algorithm":         "128",
		"isis.lsp.flex_algorithm.metric_type":       "1",
		"isis.lsp.flex_algorithm.calculation_type":  "0",
		"isis.lsp.flex_algorithm.priority":          "77",
		"isis.lsp.sr_alg":                           "0,1,128" + ",0,128" + ",0,128", // the router's, and then those of its SIDs
	}
	fields := slices.Sorted(maps.Keys(want))
	args := []string{"-Y", "isis.lsp.lsp_id == 0000.0000.0001.00-00", "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	versions := testenv.Tshark(t, capture, args...)
	for i, got := range strings.Split(versions[len(versions)-1], "\t") {
		if got != want[fields[i]] {
			t.Errorf("%s is %q, want %q", fields[i], got, want[fields[i]])
		}
	}
}

// newFlexStranger has r1 take part in algorithm 128, and leave its definition to the stranger. That has a link to
// another router, whose prefix 9.0.0.7/32 has the label 16700 in the algorithm.
func newFlexStranger(t *testing.T) *stranger {
	t.Parallel()
	s := newStranger(t, "level-2")
	mustSet(t, s.router, topology.ISIS.FlexAlgoPath(128), "{advertise-definition: false}")
	mustSet(t, s.router, "/interfaces/interface[name=to-x]", "{te-metric: 1, admin-groups: [1, 33]}")
	sid := index(700, packet.SIDNode)
	sid.Algorithm = 128
	s.flood(farID.LSP(0), 1, flexRouter(), prefix("9.0.0.7/32", sid),
		packet.Neighbors{Neighbors: []packet.Neighbor{{ID: strangerID, Metric: 10}}})
	s.flood(strangerID.LSP(0), 1, flexRouter(), linkToR1)
	return s
}

func flexRouter() packet.RouterCapability {
	tlv := srgb(mpls.Range{First: 5000, Last: 5999})
	tlv.Sub = append(tlv.Sub, packet.Algorithms{0, 128})
	return tlv
}

func linkToFar(sub ...packet.TLV) packet.Neighbors {
	identified := append(packet.TLVs{packet.LinkIDs{Local: 1}}, sub...)
	return packet.Neighbors{Neighbors: []packet.Neighbor{{ID: farID, Metric: 10, Sub: identified}}}
}

// leadsToFar has the stranger advertise some TLVs, and checks whether the algorithm then leads beyond it.
func (s *stranger) leadsToFar(sequence int, name string, want bool, tlvs ...packet.TLV) {
	s.t.Helper()
	s.flood(strangerID.LSP(1), uint32(sequence), tlvs...)
	s.Run(10 * time.Second)
	if got := strings.Contains(s.show("mpls table"), "16700"); got != want {
		s.t.Errorf("%s: having the label is %t, want %t\n%s", name, got, want, s.show("flex-algo", "detail"))
	}
}

// RFC 9350 12, RFC 9479 4.2, 4.3, RFC 7308 2.3.1.
func TestWhichAttributesAFlexibleAlgorithmUses(t *testing.T) {
	s := newFlexStranger(t)
	s.flood(strangerID.LSP(2), 1, capability(verbatim(26, "80 00 00 80  01 08 00000001 00000001  05 04 00000009")))
	const red, ids = "03 04 00000001", "0a 04 08 00000001 00000000"
	legacySRLG := packet.SRLG{Neighbor: farID, Local: 1, Groups: []uint32{9}}
	specificSRLG := func(rest string) packet.TLV { return verbatim(238, "000000000077 00"+rest) }

	for i, c := range []struct {
		name   string
		usable bool
		tlvs   packet.TLVs
	}{
		{"no attributes", true, packet.TLVs{linkToFar()}},
		{"the X-bit", false, packet.TLVs{linkToFar(verbatim(16, "01 00 10"+red))}},
		{"only legacy ones", true, packet.TLVs{linkToFar(packet.AdminGroup(1)), legacySRLG}},
		{"the L-flag", false, packet.TLVs{linkToFar(packet.AdminGroup(1), verbatim(16, "81 00 10"))}},
		{"attributes beside the L-flag", true, packet.TLVs{linkToFar(verbatim(16, "81 00 10"+red))}},
		{"the L-flag in one of two", true, packet.TLVs{linkToFar(verbatim(16, "01 00 10"+red), verbatim(16, "81 00 10"))}},
		{"another application", true, packet.TLVs{linkToFar(verbatim(16, "01 00 e0"+red))}},
		{"any application", false, packet.TLVs{linkToFar(verbatim(16, "00 00"+red))}},
		{"any, beside its own", true, packet.TLVs{linkToFar(verbatim(16, "00 00"+red), verbatim(16, "01 00 10"))}},
		{"an extended group", false, packet.TLVs{linkToFar(verbatim(16, "01 00 10  0e 08 00000000 00000001"))}},
		{"the plain form first", true, packet.TLVs{linkToFar(verbatim(16, "01 00 10  0e 04 00000001  03 04 00000000"))}},
		{"a link in two entries", false, packet.TLVs{linkToFar(), linkToFar(verbatim(16, "01 00 10"+red))}},
		{"a mask too long", true, packet.TLVs{linkToFar(verbatim(16, "09 00 100000000000000000"+red))}},
		{"a specific SRLG", false, packet.TLVs{linkToFar(), specificSRLG("01 00 10" + ids + "00000009")}},
		{"another link's SRLG", true, packet.TLVs{linkToFar(), specificSRLG("01 00 10 0a 04 08 00000002 00000000 00000009")}},
		{"an SRLG for any", false, packet.TLVs{linkToFar(), specificSRLG("00 00" + ids + "00000009")}},
		{"an SRLG without a link", true, packet.TLVs{linkToFar(), specificSRLG("01 00 10 00 00000009")}},
		{"an SRLG by the L-flag", false, packet.TLVs{linkToFar(), legacySRLG, specificSRLG("81 00 10" + ids)}},
		{"an SRLG for LFA", true, packet.TLVs{linkToFar(), specificSRLG("01 00 20" + ids + "00000009")}},
		{"an SRLG by the ASLA's L-flag", false, packet.TLVs{linkToFar(verbatim(16, "81 00 10")), legacySRLG}},
	} {
		s.leadsToFar(i+1, c.name, c.usable, c.tlvs...)
	}
}

// RFC 9350 5.1, 5.3, 6.
func TestWhichDefinitionsAreFollowed(t *testing.T) {
	s := newFlexStranger(t)
	link := linkToFar(verbatim(16, "01 00 10  03 04 00000002"),
		verbatim(16, "01 00 10  12 03 000005"))
	srlg := verbatim(238, "000000000077 00 01 00 10 0a 04 08 00000001 00000000 00000009")
	domainWide := capability(verbatim(26, "80 00 00 80"))
	domainWide.Flags = packet.CapabilityDomainWide
	define := func(values ...string) (tlvs packet.TLVs) {
		for _, value := range values {
			tlvs = append(tlvs, capability(verbatim(26, value)))
		}
		return tlvs
	}

	for i, c := range []struct {
		name    string
		usable  bool
		problem string // empty if r1 takes part
		tlvs    packet.TLVs
	}{
		{"plain", true, "", define("80 00 00 80")},
		{"an unknown constraint", false, "sub-TLV 200 is not supported", define("80 00 00 80 c8 00")},
		{"the TE metric, from a second ASLA", true, "", define("80 02 00 80")},
		{"an unknown flag", false, "a flag in 0x8001 is not supported", define("80 00 00 80 04 02 8001")},
		{"the M-flag", true, "", define("80 00 00 80 04 02 8000")},
		{"an unknown metric", false, "metric type 3 is not supported", define("80 03 00 80")},
		{"an unknown calculation", false, "calculation type 2 is not supported", define("80 00 02 80")},
		{"a malformed mask", false, "malformed sub-TLV 1 is not supported", define("80 00 00 80 01 01 02")},
		{"a constraint twice", false, "no router advertises", define("80 00 00 80 01 04 00000000 01 04 00000000")},
		{"domain-wide", false, "no router advertises", packet.TLVs{domainWide}},
		{"the first of two masks", true, "", define("80 00 00 80 01 04 00000008", "80 03 00 80 01 04 00000002")},
		{"a mask in the second part", false, "", define("80 00 00 80", "80 00 00 80 02 04 00000001")},
		{"SRLGs of both parts", false, "", define("80 00 00 80 05 04 00000008", "80 00 00 80 05 04 00000009")},
	} {
		s.leadsToFar(i+1, c.name, c.usable, append(c.tlvs, link, srlg)...)
		advertised := strings.Contains(s.show("isis database", "detail", "r1"), "sr-algorithms 0 1 128")
		if view := s.show("flex-algo"); advertised != (c.problem == "") || !strings.Contains(view, c.problem) {
			t.Errorf("%s: advertising the algorithm is %t, and the problem should be %q\n%s", c.name, advertised, c.problem, view)
		}
	}

	// There is a notification for each time that r1 had to stop because of the winner.
	texts := notificationsOf(t, s.router, "ietf-isis-flex-algo:flex-algo-not-supported")
	if len(texts) != 3 || !strings.Contains(texts[0], "algo-number: 128") || !strings.Contains(texts[0], "level-2") {
		t.Errorf("the notifications are %q", texts)
	}
}

func notificationsOf(t *testing.T, r *Router, name string) (texts []string) {
	for _, n := range r.Notifications {
		if n.Event.Notification() != name {
			continue
		}
		var text strings.Builder
		if err := northbound.YANG().WriteNotification(&text, n, northbound.YAML); err != nil {
			t.Fatal(err)
		}
		texts = append(texts, text.String())
	}
	return texts
}

// lspsOf returns the live LSPs of level 2 that one router has of another, in order.
func lspsOf(holder *Router, system packet.SystemID) (lsps []packet.RawLSP) {
	for _, record := range router.SnapshotsOf[*isisdata.Snapshot](holder.State())[0].Levels[0].Database.Sorted() {
		if entry := record.Value.Entry(); entry.ID.Node().System == system && !entry.Purged() {
			lsps = append(lsps, record.Value)
		}
	}
	return lsps
}

func TestAMeasuredDelayCostsOneLSP(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
flex-algo: {128: {metric-type: delay}}
every-router: {srv6: full}
routers: {r1: {isis: {lsp-mtu: 512, redistribute: {source: {protocol: kernel}}}}, r2: , r3: }
links: [r1 r2, r2 r3, r1 r3]`)
	r1, r2 := n.Router("r1"), n.Router("r2")
	var prefixes []netip.Prefix
	for i := range 200 {
		prefixes = append(prefixes, netip.MustParsePrefix(fmt.Sprintf("172.16.%d.0/24", i)))
	}
	r1.SetKernelRoutes(prefixes)
	for _, r := range n.Routers {
		for _, port := range r.Ports[1:] {
			mustSet(t, r, "/interfaces/interface[name="+port.Name+"]/stamp", "{sender: true, reflector: true}")
		}
	}
	n.Run(time.Minute)
	far := netip.MustParseAddr("10.255.0.3")
	if paths := fmt.Sprint(r1.Walk(far, 18003)); paths != "[r1 -ip-> r3]" {
		t.Fatalf("the slice goes %s", paths)
	}

	before := lspsOf(r2, r1ID.System)
	r1.Port("to-r3").Link.Delay = 30 * time.Millisecond
	n.Run(2 * time.Minute)
	if paths := fmt.Sprint(r1.Walk(far, 18003)); paths != "[r1 -18003-> r2 -ip-> r3]" {
		t.Errorf("the slice goes %s", paths)
	}
	after := lspsOf(r2, r1ID.System)
	reissued := 0
	for i, lsp := range after {
		if lsp.Entry().Sequence != before[i].Entry().Sequence {
			reissued++
		}
	}
	if len(after) < 4 || len(after) != len(before) || reissued != 1 {
		t.Errorf("%d of %d LSPs were issued again, and there are now %d", reissued, len(before), len(after))
	}

	// Packing all the LSPs again, as any commit has done, must give the same bytes.
	mustSet(t, r1, topology.ISIS.Path()+"/spf-control/paths", "7")
	n.Run(10 * time.Second)
	if !slices.EqualFunc(after, lspsOf(r2, r1ID.System), func(a, b packet.RawLSP) bool { return a.Entry().Sequence == b.Entry().Sequence }) {
		t.Error("packing one LSP gave another result than packing all")
	}
}

// Seven locators need more End.X SIDs than one entry holds. No entry may look like a link without colours.
func TestEveryEntryOfALinkHasItsColours(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
flex-algo: {128: {exclude: [red]}, 129: , 130: , 131: , 132: , 133: , 134: }
every-router: {srv6: full}
links: [{ends: r1 r2, colours: red}, r1 r3, r3 r2]`)
	settle(t, n)
	entries := 0
	for _, lsp := range lspsOf(n.Router("r2"), r1ID.System) {
		for tlv := range packet.All[packet.Neighbors](lsp.TLVs()) {
			for _, link := range tlv.Neighbors {
				if link.ID.System[5] != 2 {
					continue
				}
				entries++
				if attributes, _ := packet.AttributesFor(link.Sub, packet.AppFlexAlgo); len(attributes) == 0 {
					t.Errorf("an entry has only %v", link.Sub)
				}
			}
		}
	}
	if entries < 2 {
		t.Errorf("the link has %d entries", entries)
	}
}

// With their prefix metrics, the SIDs of 20 algorithms do not fit in the entry of a border router.
func TestAPrefixWithTooManySIDsKeepsTheLowestAlgorithms(t *testing.T) {
	t.Parallel()
	lab := "routers: {r1: {level: level-1}, r2: {level: level-all}, r3: {area: 49.0002}}\nlinks: [r1 r2, r2 r3]\nflex-algo:\n"
	for algorithm := 128; algorithm < 148; algorithm++ {
		lab += fmt.Sprintf("  %d: {prefix-metric: true}\n", algorithm)
	}
	n := build(t, 1, lab)
	settle(t, n)
	r1 := netip.MustParseAddr("10.255.0.1")
	for label, delivered := range map[mpls.Label]bool{16001: true, 18001: true, 16001 + 2000*13: true, 16001 + 2000*20: false} {
		if paths := n.Router("r3").Walk(r1, label); (paths[0].Lost == "") != delivered {
			t.Errorf("label %d goes %s", label, paths)
		}
	}
	if log := n.Router("r2").Log.String(); !strings.Contains(log, "more SIDs than fit") {
		t.Errorf("r2's log is\n%s", log)
	}
}
