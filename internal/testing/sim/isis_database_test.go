package sim

import (
	"bytes"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"math"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// exhibit is an LSP that a stranger flooded: what r1 reports of it, and a capture of r1 passing it on.
type exhibit struct {
	*stranger
	state   map[string]any
	capture string
}

var modulePrefix = regexp.MustCompile(`"(ietf-[a-z0-9-]+|iana-[a-z-]+|segue):`)

func newExhibit(t *testing.T, tlvs ...packet.TLV) exhibit {
	t.Parallel()
	s := newStranger(t, "level-2")
	s.Run(time.Minute)
	file := record(t, s.Network)
	s.flood(strangerID.LSP(0), 1, tlvs...)
	s.Run(100 * time.Millisecond)
	e := exhibit{stranger: s, capture: file()}
	data, err := s.router.Get(topology.ISIS.Path()+"/database/levels[level=2]/lsp[lsp-id=0000.0000.0099.00-00]", mgmt.JSON)
	if err != nil {
		t.Fatal(err)
	}
	if err := json.Unmarshal(modulePrefix.ReplaceAll(data, []byte(`"`)), &e.state); err != nil {
		t.Fatal(err)
	}
	e.state = descend(e.state, "routing/control-plane-protocols/control-plane-protocol/isis/database/levels/lsp").([]any)[0].(map[string]any)
	testenv.MustPassYanglint(t, "data", get(t, s.router, mgmt.JSON))
	return e
}

// descend follows a path, by the first entry of each list on the way.
func descend(node any, path string) any {
	for name := range strings.SplitSeq(path, "/") {
		if list, is := node.([]any); is {
			node = list[0]
		}
		container, _ := node.(map[string]any)
		node = container[name]
	}
	return node
}

// holds compares a node of the LSP with YAML that has no module prefixes.
func (e exhibit) holds(path, text string) {
	e.t.Helper()
	var want any
	if err := yaml.Unmarshal([]byte(text), &want); err != nil {
		e.t.Fatal(err)
	}
	data, _ := json.Marshal(want)
	if err := json.Unmarshal(data, &want); err != nil {
		e.t.Fatal(err)
	}
	if diff := cmp.Diff(want, descend(e.state, path)); diff != "" {
		e.t.Errorf("%s (-want +got):\n%s", path, diff)
	}
}

// dissects has tshark read fields of isis.lsp, and compares all the values of each.
func (e exhibit) dissects(want map[string]string) {
	e.t.Run("tshark", func(t *testing.T) {
		var names []string
		args := []string{"-Y", "isis.lsp.lsp_id == 0000.0000.0099.00-00 && !_ws.malformed", "-T", "fields"}
		for name := range want {
			names = append(names, name)
			args = append(args, "-e", "isis.lsp."+name)
		}
		lines := testenv.Tshark(t, e.capture, args...)
		if len(lines) == 0 {
			t.Fatal("the LSP is missing or malformed")
		}
		for i, got := range strings.Split(lines[0], "\t") {
			if got != want[names[i]] {
				t.Errorf("%s is %q, want %q", names[i], got, want[names[i]])
			}
		}
	})
}

// shows looks for lines, whatever their indentation, in show isis database detail and in decode.
func (e exhibit) shows(lines ...string) {
	e.t.Helper()
	for _, output := range []string{e.show("isis database", "detail"), e.decoded(false)} {
		for _, line := range lines {
			if !strings.Contains(output, "  "+line+"\n") {
				e.t.Errorf("no %q in\n%s", line, output)
			}
		}
	}
}

func (e exhibit) decoded(asJSON bool) string {
	var output strings.Builder
	if err := decode.Print(&output, bytes.NewReader(testenv.Read(e.t, e.capture)), asJSON); err != nil {
		e.t.Fatal(err)
	}
	return output.String()
}

// verbatim is a TLV spelt out in hexadecimal, so that our encoder has no part in it.
func verbatim(code uint8, value string) packet.Unknown {
	data, _ := hex.DecodeString(strings.ReplaceAll(value, " ", ""))
	return packet.Unknown{Type: code, Value: data}
}

func bytesPerSecond(f float32) packet.Bandwidth { return packet.Bandwidth(math.Float32bits(f)) }

func labelSID(value uint32) packet.SID { return packet.SID{Value: value, IsLabel: true} }

func byPriority(leaf, first, others string) string {
	entries := []string{fmt.Sprintf("{priority: 0, %s: %s}", leaf, first)}
	for priority := 1; priority < 8; priority++ {
		entries = append(entries, fmt.Sprintf("{priority: %d, %s: %s}", priority, leaf, others))
	}
	return "[" + strings.Join(entries, ", ") + "]"
}

var farID = packet.NodeID{System: packet.SystemID{5: 0x77}}

// inBothTopologies runs a test on parallel links in the plain TLV, and in the multi-topology one.
func inBothTopologies(t *testing.T, links []packet.TLVs, test func(e exhibit, neighbor string)) {
	t.Parallel()
	for container, topology := range map[string]*packet.Topology{"extended-is-neighbor": nil, "mt-is-neighbor": new(packet.IPv6Topology)} {
		t.Run(container, func(t *testing.T) {
			var tlvs packet.TLVs
			for _, sub := range links {
				tlvs = append(tlvs, packet.Neighbors{Topology: topology, Neighbors: []packet.Neighbor{{ID: farID, Metric: 7, Sub: sub}}})
			}
			e := newExhibit(t, tlvs...)
			e.holds("decoded-completed", "true")
			e.holds(container+"/neighbor/neighbor-id", "0000.0000.0077.00")
			if topology != nil {
				e.holds(container+"/neighbor/mt-id", "2")
			}
			test(e, container+"/neighbor/")
		})
	}
}

func TestDatabaseHoldsTrafficEngineering(t *testing.T) {
	unreserved := packet.UnreservedBandwidth(slices.Repeat([]packet.Bandwidth{bytesPerSecond(1 << 17)}, 8))
	unreserved[0] = bytesPerSecond(1 << 18)
	maxima := "49800000" + strings.Repeat("49000000", 7)
	inBothTopologies(t, []packet.TLVs{{
		packet.AdminGroup(5), packet.LinkIDs{Local: 11, Remote: 12}, packet.TEMetric(70000), unreserved,
		packet.LocalAddress{Addr: netip.MustParseAddr("192.0.2.1")}, packet.RemoteAddress{Addr: netip.MustParseAddr("192.0.2.2")},
		packet.MaxBandwidth{Bandwidth: bytesPerSecond(3 << 20)}, packet.ReservableBandwidth{Bandwidth: bytesPerSecond(1 << 21)},
		packet.AdjSID{Flags: packet.AdjIPv6 | packet.AdjSet, Weight: 3, SID: packet.SID{Value: 40}},
		packet.AdjSID{Flags: packet.AdjBackup | packet.AdjValue | packet.AdjLocal | packet.AdjPersistent, Neighbor: &packet.SystemID{5: 0x66}, SID: labelSID(15001)},
	}, {
		packet.Delay{Measurement: packet.Measurement{Value: 1500, Anomalous: true}},
		packet.DelayRange{Min: packet.Measurement{Value: 1000, Anomalous: true}, Max: packet.Measurement{Value: 2000}},
		packet.DelayVariation{Measurement: packet.Measurement{Value: 30}},
		packet.Loss{Measurement: packet.Measurement{Value: 1_000_000, Anomalous: true}},
		packet.ResidualBandwidth{Bandwidth: bytesPerSecond(1 << 19)}, packet.AvailableBandwidth{Bandwidth: bytesPerSecond(1 << 16)},
		packet.UtilizedBandwidth{Bandwidth: bytesPerSecond(1 << 15)}, packet.LocalIPv6Address{Addr: netip.MustParseAddr("2001:db8::1")},
	}, {
		// tshark does not dissect these (RFC 5029 2; RFC 5307 1.2, 1.3).
		verbatim(19, "0003"), verbatim(20, "08 00"), verbatim(21, "01 02 0000"+maxima+"47000000 05dc"), verbatim(21, "96 08 0000"+strings.Repeat("00", 32)),
	}, {
		verbatim(21, "64 05 0000"+maxima+"47000000 01"),
	}}, func(e exhibit, neighbor string) {
		maxima := "max-lsp-bandwidths: {max-lsp-bandwidth: " + byPriority("bandwidth", "0x1p20", "0x1p19") + "}"
		e.holds(neighbor+"instances/instance", `
- id: 0
  metric: 7
  admin-group: 5
  link-local-id: 11
  remote-local-id: 12
  te-metric: 70000
  local-if-ipv4-addrs: {local-if-ipv4-addr: [192.0.2.1]}
  remote-if-ipv4-addrs: {remote-if-ipv4-addr: [192.0.2.2]}
  max-bandwidth: 0x1.8p21
  max-reservable-bandwidth: 0x1p21
  unreserved-bandwidths: {unreserved-bandwidth: `+byPriority("unreserved-bandwidth", "0x1p18", "0x1p17")+`}
  adj-sid-sub-tlvs:
    adj-sid-sub-tlv:
    - {adj-sid-flags: {flag: [f-flag, s-flag]}, weight: 3, index-value: 40}
    - {adj-sid-flags: {flag: [b-flag, vi-flag, lg-flag, pe-flag]}, weight: 0, neighbor-id: 0000.0000.0066, label-value: 15001}
- id: 1
  metric: 7
  unidirectional-link-delay: {value: 1500, flags: {unidirectional-link-delay-subtlv-flags: [unidirectional-link-delay-subtlv-a-flag]}}
  min-max-unidirectional-link-delay:
    min-value: 1000
    max-value: 2000
    flags: {min-max-unidirectional-link-delay-subtlv-flags: [min-max-unidirectional-link-delay-subtlv-a-flag]}
  unidirectional-link-delay-variation: {value: 30}
  unidirectional-link-loss: {value: 3, flags: {unidirectional-link-loss-subtlv-flags: [unidirectional-link-loss-subtlv-a-flag]}}
  unidirectional-link-residual-bandwidth: {value: 0x1p19}
  unidirectional-link-available-bandwidth: {value: 0x1p16}
  unidirectional-link-utilized-bandwidth: {value: 0x1p15}
  unknown-tlvs: {unknown-tlv: [{type: 12, length: 16, value: "20:01:0d:b8:00:00:00:00:00:00:00:00:00:00:00:01"}]}
- id: 2
  metric: 7
  link-attributes-flags: 3
  protection-capability: 8
  interface-switching-capability: {switching-capability: 1, encoding: 2, `+maxima+`, psc-specific: {minimum-lsp-bandwidth: 0x1p15, mtu: 1500}}
  unknown-tlvs: {unknown-tlv: [{type: 21, length: 36, value: "96:08`+strings.Repeat(":00", 34)+`"}]}
- id: 3
  metric: 7
  interface-switching-capability: {switching-capability: 100, encoding: 5, `+maxima+`, tdm-specific: {minimum-lsp-bandwidth: 0x1p15, indication: 1}}`)
		const link = "ext_is_reachability."
		e.dissects(map[string]string{
			link + "link_local_identifier": "11", link + "link_remote_identifier": "12", link + "traffic_engineering_default_metric": "70000",
			link + "ipv4_interface_address": "192.0.2.1", link + "ipv4_neighbor_address": "192.0.2.2", link + "ipv6_interface_address": "2001:db8::1",
			link + "unidirectional_link_flags.a": "1,1,1", link + "unidirectional_link_delay": "1500", link + "unidirectional_link_delay_min": "1000",
			link + "unidirectional_link_delay_max": "2000", link + "unidirectional_delay_variation": "30", link + "unidirectional_link_loss": "1000000",
			// tshark gives these floats' bits as integers.
			link + "unidirectional_residual_bandwidth": fmt.Sprint(0x49000000), link + "unidirectional_available_bandwidth": fmt.Sprint(0x47800000),
			link + "unidirectional_utilized_bandwidth": fmt.Sprint(0x47000000),
			"maximum_link_bandwidth":                   "25.1658", "reservable_link_bandwidth": "16.7772",
			"adj_sid.flags": "0x88,0x74", "adj_sid.system_id": "0000.0000.0066", "sid.sli_label": "15001", "sid.sli_index": "0x00000028",
		})
		e.shows("delay 1500us anomalous", "delay-range 1000us to 2000us anomalous", "delay-variation 30us", "loss 3.000000% anomalous",
			"residual-bandwidth 4.1943Mbit/s", "local-ipv6-address 2001:db8::1", "link-attributes 0x0003", "link-protection 0x08",
			"switching-capability 1 encoding 2 max 8.38861Mbit/s"+strings.Repeat(" 4.1943Mbit/s", 7)+" min 0.262144Mbit/s mtu 1500")
	})
}

func srv6SID(address string, behavior endpoint.Behavior) packet.SRv6SID {
	return packet.NewSRv6SID(netip.MustParseAddr(address), behavior, endpoint.Structure{Block: 32, Node: 16, Function: 24, Argument: 8})
}

const sidStructure = "srv6-sid-structure: {lb-length: 32, ln-length: 16, fun-length: 24, arg-length: 8}"

func TestDatabaseHoldsEndXSIDsAndLinkMSDs(t *testing.T) {
	shared := packet.EndXSID{Flags: packet.EndXSet, SRv6SID: packet.SRv6SID{Behavior: 16, Address: netip.MustParseAddr("fc00::3")}}
	inBothTopologies(t, []packet.TLVs{{
		packet.EndXSID{Flags: packet.EndXBackup, Algorithm: 128, Weight: 9, SRv6SID: srv6SID("fc00::1", endpoint.EndX.With(endpoint.PSP|endpoint.USD))},
		packet.EndXSID{Neighbor: &packet.SystemID{5: 0x66}, Flags: packet.EndXPersistent, SRv6SID: srv6SID("fc00::2", endpoint.EndX.With(endpoint.NextCSID))},
		shared, packet.LinkMSD{{Type: packet.BaseMPLSImposition, Value: 6}, {Type: packet.MaxHEncaps, Value: 4}},
	}, {shared}}, func(e exhibit, neighbor string) {
		e.holds(neighbor+"srv6-adjacency-sids/end-x-sid", `
- {sid: "fc00::1", func-flags: [b-bit], algorithm: 128, weight: 9, `+sidStructure+`,
   endpoint-func: {endpoint-func: SRV6_END_X_FUNC_PSP_USP_USD, flags: [psp, usd]}}
- {sid: "fc00::2", func-flags: [p-bit], algorithm: 0, weight: 0, neighbor-id: 0000.0000.0066, `+sidStructure+`,
   endpoint-func: {undefined-endpoint-func: 52, flags: [next-csid]}}
- {sid: "fc00::3", func-flags: [s-bit], algorithm: 0, weight: 0, endpoint-func: {endpoint-func: SRV6_END_FUNC_DX6}}`)
		e.holds(neighbor+"link-msd-sub-tlv/link-msds", `[{msd-type: base-mpls-imposition-msd, msd-value: 6}]`)
		// The models have no place for a link's SRv6 MSD, nor for a SID's second link.
		e.holds(neighbor+"instances/instance", `
- {id: 0, metric: 7, unknown-tlvs: {unknown-tlv: [{type: 15, length: 4, value: "01:06:2c:04"}]}}
- {id: 1, metric: 7, unknown-tlvs: {unknown-tlv: [{type: 43, length: 22, value: "40:00:00:00:10:fc`+strings.Repeat(":00", 14)+`:03:00"}]}}`)
		e.dissects(map[string]string{
			"srv6_endx_sid.sid": "fc00::1,fc00::2,fc00::3,fc00::3", "srv6_endx_sid.system_id": "0000.0000.0066", "srv6_endx_sid.endpoint_function": "33,52,16,16",
			"srv6_endx_sid.flags.b": "1,0,0,0", "srv6_endx_sid.flags.p": "0,1,0,0", "srv6_endx_sid.flags.s": "0,0,1,1", "srv6_endx_sid.subsubclvs_length": "6,6,0,0",
			"srv6_endx_sid.algorithm": "128,0,0,0", "srv6_endx_sid.weight": "9,0,0,0", "igp_msd_type": "1,44", "igp_msd_value": "6,4",
		})
		e.shows("end-x-sid fc00::1 behavior End.X+PSP+USD algorithm 128 weight 9 flags B", "sid-structure block 32 node 16 function 24 argument 8",
			"lan-end-x-sid fc00::2 to 0000.0000.0066 behavior End.X+NEXT-CSID algorithm 0 weight 0 flags P",
			"link-msd type 1 depth 6 (mpls-imposition) type 44 depth 4 (h-encaps)")
	})
}

var prefixAttributes = packet.TLVs{
	packet.Tags{7, 8}, packet.Tags64{1 << 40}, packet.PrefixAttributes{packet.AttributeExternal | packet.AttributeNode},
	packet.SourceRouterID{Addr: netip.MustParseAddr("9.9.9.9")}, packet.SourceRouterID{Addr: netip.MustParseAddr("2001:db8::9")}, verbatim(200, "abcd"),
}

const (
	unknownABCD           = `unknown-tlvs: {unknown-tlv: [{type: 200, length: 2, value: "ab:cd"}]}`
	prefixAttributesState = `tag: [7, 8], tag64: ["1099511627776"], external-prefix-flag: true, readvertisement-flag: false, node-flag: true,
  ipv4-source-router-id: 9.9.9.9, ipv6-source-router-id: "2001:db8::9", ` + unknownABCD
)

func TestDatabaseHoldsLocators(t *testing.T) {
	e := newExhibit(t, packet.Locators{Topology: packet.IPv6Topology, Locators: []packet.Locator{
		{Prefix: netip.MustParsePrefix("fc00:0:9::/48"), Metric: 1 << 30, Algorithm: 128, Down: true, Sub: packet.TLVs{
			packet.EndSID{SRv6SID: srv6SID("fc00:0:9::", endpoint.End.With(endpoint.USP))},
			packet.EndSID{Flags: 0x41, SRv6SID: srv6SID("fc00:0:9::1", endpoint.End.With(endpoint.ReplaceCSID|endpoint.PSP))},
		}},
	}}, packet.Locators{Locators: []packet.Locator{ // one in each TLV, which is all that tshark 4.0 reads
		{Prefix: netip.MustParsePrefix("fc00:0:a::/47"), Sub: packet.TLVs{packet.PrefixAttributes{packet.AttributeAnycast | packet.AttributeReadvertised}}},
	}}, packet.Locators{Locators: []packet.Locator{{Prefix: netip.MustParsePrefix("fc00::b/128"), Sub: prefixAttributes}}})
	e.holds("srv6-locators/srv6-locator", `
- mt-id: 2
  locator-entries:
  - {locator: "fc00:0:9::", loc-size: 48, metric: 1073741824, algorithm: 128, flags: [d-bit], sub-tlv-len: 56, srv6-end-sids: {end-sid: [
      {sid: "fc00:0:9::", endpoint-func: {endpoint-func: SRV6_END_FUNC_PSP_USP_USD, flags: [usp]}, `+sidStructure+`},
      {sid: "fc00:0:9::1", flags: [end-sid-bit-1, end-sid-bit-7], endpoint-func: {undefined-endpoint-func: 102, flags: [replace-csid, psp]}, `+sidStructure+`}]}}
- mt-id: 0
  locator-entries:
  - {locator: "fc00:0:a::", loc-size: 47, metric: 0, algorithm: 0, sub-tlv-len: 3,
     anycast-flag: true, readvertisement-flag: true, external-prefix-flag: false, node-flag: false}
- mt-id: 0
  locator-entries: [{locator: "fc00::b", loc-size: 128, metric: 0, algorithm: 0, sub-tlv-len: 51, anycast-flag: false, `+prefixAttributesState+`}]`)
	e.dissects(map[string]string{
		"srv6_locator.locator": "fc00:0:9::,fc00:0:a::,fc00::b", "srv6_locator.locator_size": "48,47,128", "srv6_locator.metric": "1073741824,0,0",
		"srv6_locator.flags.d": "1,0,0", "srv6_locator.algorithm": "128,0,0", "srv6_locator.subclvs_length": "56,3,51", "mtid": "2,0,0",
		"srv6_end_sid.sid": "fc00:0:9::,fc00:0:9::1", "srv6_end_sid.endpoint_function": "3,102", "srv6_end_sid.flags": "0x00,0x41",
	})
	e.shows("srv6-locator fc00:0:9::/48 metric 1073741824 algorithm 128 topology 2 down", "end-sid fc00:0:9:: behavior End+USP", "prefix-attributes RA")
	if want := `{"behavior":"End+USP","sid":"fc00:0:9::","sub_tlvs":[{"code":1,"name":"sid-structure","value":{"block":32,`; !strings.Contains(e.decoded(true), want) {
		t.Errorf("no %s in\n%s", want, e.decoded(true))
	}
}

func TestDatabaseHoldsPrefixes(t *testing.T) {
	sub := append(packet.TLVs{
		packet.PrefixSID{Flags: packet.SIDReadvertised | packet.SIDNode | packet.SIDNoPHP | packet.SIDExplicitNull, SID: packet.SID{Value: 5}},
		packet.PrefixSID{Flags: packet.SIDValue | packet.SIDLocal, Algorithm: 1, SID: labelSID(900)},
	}, prefixAttributes...)
	four := []packet.Prefix{{Prefix: netip.MustParsePrefix("9.0.0.0/24"), Metric: 6, Down: true, Sub: sub}}
	six := []packet.Prefix{{Prefix: netip.MustParsePrefix("2001:db8::/32"), Metric: 6, Down: true, External: true, Sub: sub}}
	e := newExhibit(t, packet.Prefixes{Prefixes: four}, packet.Prefixes{Topology: new(packet.Topology(3)), Prefixes: four},
		packet.Prefixes{IPv6: true, Prefixes: six}, packet.Prefixes{IPv6: true, Topology: new(packet.IPv6Topology), Prefixes: six})
	for container, prefix := range map[string]string{
		"extended-ipv4-reachability": `ip-prefix: 9.0.0.0, prefix-len: 24`, "mt-extended-ipv4-reachability": `mt-id: 3, ip-prefix: 9.0.0.0, prefix-len: 24`,
		"ipv6-reachability": `ip-prefix: "2001:db8::", prefix-len: 32`, "mt-ipv6-reachability": `mt-id: 2, ip-prefix: "2001:db8::", prefix-len: 32`,
	} {
		e.holds(container+"/prefixes", `[{`+prefix+`, metric: 6, up-down: true, `+prefixAttributesState+`, prefix-sid-sub-tlvs: {prefix-sid-sub-tlv: [
  {prefix-sid-flags: {flag: [r-flag, n-flag, p-flag, e-flag]}, algorithm: prefix-sid-algorithm-shortest-path, index-value: 5},
  {prefix-sid-flags: {flag: [v-flag, l-flag]}, algorithm: prefix-sid-algorithm-strict-spf, label-value: 900}]}}]`)
	}
	inEach := func(values string) string { return strings.Repeat(","+values, 4)[1:] }
	e.dissects(map[string]string{
		"ext_ip_reachability.ipv4_prefix": "9.0.0.0,9.0.0.0", "ipv6_reachability.ipv6_prefix": "2001:db8::,2001:db8::", "mtid": "3,2",
		"ext_ip_reachability.prefix_sid.flags": inEach("0xf0,0x0c"), "sid.sli_label": inEach("900"), "prefix_attribute.flags": inEach("0xa0"),
		"32_bit_administrative_tag": inEach("0x00000007,0x00000008"), "64_bit_administrative_tag": inEach("0x0000010000000000"),
	})
}

func TestDatabaseHoldsNarrowMetrics(t *testing.T) {
	metrics := packet.NarrowMetrics{0x40 | 1, 2, 3, 4}
	prefixes := []packet.NarrowPrefix{{Metrics: metrics, Prefix: netip.MustParsePrefix("9.0.0.0/24")}}
	e := newExhibit(t, packet.NarrowNeighbors{Neighbors: []packet.NarrowNeighbor{{Metrics: metrics, ID: farID}}},
		packet.NarrowPrefixes{Prefixes: prefixes}, packet.NarrowPrefixes{External: true, Prefixes: prefixes})
	const state = `i-e: true, default-metric: {metric: 1}, delay-metric: {metric: 2, supported: true},
  expense-metric: {metric: 3, supported: true}, error-metric: {metric: 4, supported: true}`
	e.holds("is-neighbor/neighbor", `[{neighbor-id: 0000.0000.0077.00, instances: {instance: [{id: 0, `+state+`}]}}]`)
	for _, container := range []string{"ipv4-internal-reachability", "ipv4-external-reachability"} {
		e.holds(container+"/prefixes", `[{ip-prefix: 9.0.0.0, prefix-len: 24, `+state+`}]`)
	}
	e.dissects(map[string]string{
		"eis_neighbors.default_metric":      "1", // tshark 4.0 takes a neighbour's other metrics from this byte too
		"ip_reachability.default_metric_ie": "1,1", "ip_reachability.delay_metric": "2,2", "ip_reachability.error_metric": "4,4",
	})
}

func TestDatabaseHoldsBindings(t *testing.T) {
	var tlvs packet.TLVs
	for _, topology := range []*packet.Topology{nil, new(packet.IPv6Topology)} {
		tlvs = append(tlvs, packet.Binding{Topology: topology, Flags: packet.BindingDomainWide | packet.BindingDown | packet.BindingAttached, Range: 4,
			Prefix: netip.MustParsePrefix("9.0.0.1/32"), Sub: packet.TLVs{
				packet.PrefixSID{SID: packet.SID{Value: 50}}, packet.PrefixSID{Flags: packet.SIDValue | packet.SIDLocal, SID: labelSID(901)},
			}}, packet.Binding{Topology: topology, Flags: packet.BindingIPv6 | packet.BindingMirror, Range: 1,
			Prefix: netip.MustParsePrefix("2001:db8::1/128"), Sub: packet.TLVs{
				packet.SIDLabel{SID: labelSID(902)}, packet.SIDLabel{SID: packet.SID{Value: 51}},
			}})
	}
	e := newExhibit(t, tlvs...)
	for list, topology := range map[string]string{"sid-binding-tlvs/sid-binding-tlv": "", "mt-sid-binding-tlvs/mt-sid-binding-tlv": "mt-id: 2,"} {
		e.holds(list, `
- {prefix: 9.0.0.1/32, `+topology+` range: 4, sid-binding-flags: {flag: [sf-flag, d-flag, a-flag]}, prefix-sid-sub-tlvs: [
    {prefix-sid-sub-tlvs: {prefix-sid-sub-tlv: [{algorithm: prefix-sid-algorithm-shortest-path, index-value: 50}]}},
    {prefix-sid-sub-tlvs: {prefix-sid-sub-tlv: [{algorithm: prefix-sid-algorithm-shortest-path, label-value: 901, prefix-sid-flags: {flag: [v-flag, l-flag]}}]}}]}
- {prefix: "2001:db8::1/128", `+topology+` range: 1, sid-binding-flags: {flag: [af-flag, m-flag]},
   sid-sub-tlv: [{label-value: 902}, {index-value: 51}]}`)
	}
	// tshark 4.0 reads neither the multi-topology form nor a label here.
	e.dissects(map[string]string{
		"sl_binding.flags": "0x38,0xc0", "sl_binding.range": "4,1", "sl_binding.prefix_ipv4": "9.0.0.1", "sl_binding.prefix_ipv6": "2001:db8::1",
		"sl_sub_tlv_type": "3,3,1,1", "sl_binding.sub_tlv_len": "6,5,3,4", "sl_sub_tlv.label32": "50,51",
	})
	e.shows("sid-binding 2001:db8::1/128 range 1 topology 2 flags FM", "sid-label label 902", "sid-label index 51")
}

func TestDatabaseHoldsUnknownSubTLVsOfBindings(t *testing.T) {
	const binding = "00 00 0001 08 09 c802abcd"
	e := newExhibit(t, verbatim(149, binding), verbatim(150, "0002"+binding))
	e.holds("sid-binding-tlvs/sid-binding-tlv", `[{prefix: 9.0.0.0/8, range: 1, `+unknownABCD+`}]`)
	e.holds("mt-sid-binding-tlvs/mt-sid-binding-tlv", `[{prefix: 9.0.0.0/8, mt-id: 2, range: 1, `+unknownABCD+`}]`)
}

func TestDatabaseHoldsCapabilities(t *testing.T) {
	ranges := packet.LabelRanges{{Size: 100, First: labelSID(500)}, {Size: 10, First: packet.SID{Value: 3}}}
	id := netip.MustParseAddr("9.9.9.9")
	e := newExhibit(t, packet.RouterCapability{RouterID: id, Flags: packet.CapabilityDomainWide | packet.CapabilityDown, Sub: packet.TLVs{
		packet.SRCapability{Flags: packet.SRIPv4 | packet.SRIPv6, SRGB: ranges}, packet.SRLocalBlock{SRLB: ranges}, packet.Algorithms{0, 1},
		packet.SRMSPreference(200), packet.NodeTags{7}, packet.SRv6Capability{Flags: packet.SRv6OAM}, packet.NodeMSD{
			{Type: packet.BaseMPLSImposition, Value: 1}, {Type: packet.ReadableLabelDepth, Value: 2}, {Type: packet.MaxSegmentsLeft, Value: 3},
			{Type: packet.MaxEndPop, Value: 4}, {Type: packet.MaxHEncaps, Value: 5}, {Type: packet.MaxEndD, Value: 6},
		},
	}}, packet.RouterCapability{RouterID: id, Sub: packet.TLVs{packet.NodeMSD{{Type: 99, Value: 7}}}})
	const blocks = "[{range-size: 100, label-value: 500}, {range-size: 10, index-value: 3}]"
	e.holds("router-capabilities", `
router-capability:
- flags: {router-capability-flags: [router-capability-down-flag, router-capability-flooding-flag]}
  sr-capability: {sr-capability-flag: [mpls-ipv4, mpls-ipv6], global-blocks: {global-block: `+blocks+`}}
  local-blocks: {local-block: `+blocks+`}
  sr-algorithms: {sr-algorithm: [prefix-sid-algorithm-shortest-path, prefix-sid-algorithm-strict-spf]}
  srms-preference: {preference: 200}
  node-tags: {node-tag: [{tag: 7}]}
- unknown-tlvs: {unknown-tlv: [{type: 23, length: 2, value: "63:07"}]}
v6-capability: {flags: [o-bit], supported: true}
node-msd-tlv: {node-msds: [{msd-type: base-mpls-imposition-msd, msd-value: 1}, {msd-type: erld-msd, msd-value: 2}]}
msd:
  msds: [{msd-type: srh-max-sl, msd-value: 3}, {msd-type: srh-max-end-pop, msd-value: 4},
         {msd-type: srh-max-h-encaps, msd-value: 5}, {msd-type: srh-max-end-d, msd-value: 6}]`)
	e.dissects(map[string]string{
		"rt_capable.flag_s": "1,0", "rt_capable.flag_d": "1,0", "srv6_cap.flags.o": "1", "sr_alg": "0,1",
		"igp_msd_type": "1,2,41,42,44,45,99", "igp_msd_value": "1,2,3,4,5,6,7",
	})
	e.shows("srv6-capability flags O", "srms-preference 200", "node-msd type 99 depth 7")
}

func TestDatabaseHoldsWhatARouterSaysOfItself(t *testing.T) {
	four := netip.MustParseAddr("9.9.9.9")
	six := netip.MustParseAddr("2001:db8::9")
	e := newExhibit(t, packet.Areas{"\x49\x00\x09"}, bothIPs, packet.Hostname("x"), packet.IPv4Addresses{four}, packet.IPv6Addresses{six},
		packet.RouterID{Addr: four}, packet.RouterID{Addr: six}, packet.Topologies{0, packet.IPv6Topology | packet.TopologyOverload | packet.TopologyAttached},
		packet.SRLG{Neighbor: farID, Flags: packet.SRLGNumbered, Local: 0x09000001, Remote: 0x09000002, Groups: []uint32{5, 6}}, verbatim(200, "abcd"))
	for path, want := range map[string]string{
		"area-address": `["49.0009"]`, "protocol-supported": "[204, 142]", "dynamic-hostname": "x", "sequence": "1",
		"ipv4-addresses": "[9.9.9.9]", "ipv6-addresses": `["2001:db8::9"]`, "ipv4-te-routerid": "9.9.9.9", "ipv6-te-routerid": "2001:db8::9",
		"attributes/lsp-flags":     "[lsp-l2-system-flag, lsp-l1-system-flag]",
		"mt-entries/topology":      "[{mt-id: 0}, {mt-id: 2, attributes: {flags: [tlv229-overload-flag, tlv229-attached-flag]}}]",
		"links-srlgs/links":        "[{neighbor-id: 0000.0000.0077.00, flags: 1, link-local-id: 9.0.0.1, link-remote-id: 9.0.0.2, srlgs: {srlg: [5, 6]}}]",
		"unknown-tlvs/unknown-tlv": `[{type: 200, length: 2, value: "ab:cd"}]`,
	} {
		e.holds(path, want)
	}
	e.dissects(map[string]string{
		"hostname": "x", "clv_te_router_id": "9.9.9.9", "clv_ipv6_te_router_id": "2001:db8::9", "clv_mt": "0x0000,0xc002",
		"srlg.ipv4_local": "9.0.0.1", "srlg.ipv4_remote": "9.0.0.2", "srlg.value": "5,6",
	})
}

func TestDatabaseNamesTheAuthenticationAndHidesTheSecret(t *testing.T) {
	t.Parallel()
	const secret = "swordfish"
	value := func(start string, size int) []byte { return fmt.Appendf(nil, "%s%-*s", start, size, secret) }
	for name, c := range map[string]struct {
		tlv       packet.TLV
		algorithm string
		shown     int // bytes of the TLV that raw-data has before its zeros
	}{
		"password":  {packet.Unknown{Type: 10, Value: value("\x01", 0)}, "cleartext", 3},
		"RFC 1195":  {packet.Unknown{Type: 133, Value: value("\x01", 0)}, "cleartext", 3},
		"RFC 5304":  {packet.Unknown{Type: 10, Value: value("\x36", 16)}, "md5", 3},
		"RFC 5310":  {packet.Unknown{Type: 10, Value: value("\x03\x00\x01", 48)}, "hmac-sha-384", 3},
		"private":   {packet.Unknown{Type: 10, Value: value("\xff", 0)}, "null", 3},
		"swallowed": {packet.Truncated(value("\x89\xff\x0a\x0a\x01", 0)), "null", 2},
	} {
		t.Run(name, func(t *testing.T) {
			e := newExhibit(t, packet.Hostname("x"), c.tlv)
			e.holds("authentication/authentication-type", c.algorithm)
			raw := e.lsp(strangerID.LSP(0), 1, packet.Hostname("x"), c.tlv).Encode()
			clear(raw[len(raw)-len(packet.TLVs{c.tlv}.Encode())+c.shown:])
			e.holds("raw-data", strings.ReplaceAll(fmt.Sprintf(`"% x"`, raw), " ", ":"))
			spellings := regexp.MustCompile(`swordfish|73:?77:?6f:?72|115.119.111|c3dvcm|N3b3Jk|zd29yZ`) // the last three in base64
			shown, _ := json.Marshal(router.SnapshotsOf[*isisdata.Snapshot](e.router.State())[0].Levels[0].Database.Sorted()[2].Value.TLVs())
			for _, output := range []string{
				e.decoded(false), e.decoded(true), e.show("isis database", "detail"), string(shown), string(testenv.Read(t, get(t, e.router, mgmt.XML))),
			} {
				if spellings.MatchString(output) {
					t.Errorf("the secret is in\n%s", output)
				}
			}
		})
	}
}
