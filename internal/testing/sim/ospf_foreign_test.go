package sim

import (
	"encoding/hex"
	"fmt"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

// foreignLSA is one that segue never sends, laid out by hand from the RFCs' figures. The state must have each of says, in order.
type foreignLSA struct {
	lsType packet.LSType
	id     packet.ID
	body   string
	says   []string
}

const (
	unknownTLV  = " 7f000002 abcd0000 "
	unknownSays = "type: 32512 length: 2 value: ab:cd"
	// RFC 7770 2.6, RFC 7777 2.1, RFC 7884 2.1, RFC 8665 3.2 to 3.4.
	information = "00020004 00000005 000a0004 0000004d 000b0004 00000063 0009000c 00006400 00010004 00000007 000e000c 00006400 00010004 00000008 000f0004 c8000000"
	// RFC 8666 6: label 5000 with V and L, and index 42 with NP.
	v3SIDs = " 00040007 0c000000 00138800 00040008 40010000 0000002a "
	// RFC 8666 5: 9 prefixes from 2001:db8::/32.
	v3Range = " 0009002c 20010009 00000000 20010db8" + v3SIDs + unknownTLV
	// RFC 8362 3.6, with IPv4's forwarding address.
	v3External = "00050034 04000014 20080000 20010db8 00020004 c0000201" + v3SIDs + unknownTLV + unknownTLV + v3Range
)

var (
	informationSays = []string{"functional-flag: 5", "tag: 77", "sbfd-discriminator: 99", "index-value: 7", "index-value: 8", "preference: 200"}
	v3SIDsSays      = []string{"v-flag", "label-value: 5000", "np-flag", "strict-spf", "index-value: 42"}
	v3RangeSays     = slices.Concat([]string{"prefix-length: 32", "range-size: 9", "2001:db8::/32"}, v3SIDsSays, []string{unknownSays})
	v3ExternalSays  = slices.Concat([]string{"p-bit", "forwarding-address: 192.0.2.1"}, v3SIDsSays, []string{unknownSays, unknownSays}, v3RangeSays)
)

var foreignLSAs = map[packet.Version][]foreignLSA{
	packet.V2: {
		{10, 4 << 24, information + unknownTLV, slices.Insert(slices.Clone(informationSays), 3, unknownSays)},
		{ // RFC 7684 3.1, RFC 8665 6, RFC 8476 3
			10, 8 << 24, "00010038 02000000 0a000001 0a000002 00020008 00000003 00000009 0003000c 00000004 01020304 0000000a 00060002 01060000" + unknownTLV,
			[]string{"msd-type: 1 msd-value: 6", unknownSays, "weight: 3 index-value: 9", "weight: 4 neighbor-router-id: 1.2.3.4 index-value: 10"},
		},
		{ // RFC 7684 2.1, RFC 8665 4 and 5
			10, 7 << 24, "0001001c 01200040 09000001 00020007 0c000000 00138800" + unknownTLV + "00020020 20000009 80000000 09000100 00020007 2c000000 00138900" + unknownTLV,
			[]string{"9.0.0.1/32", unknownSays, "label-value: 5000", "ia-flag", "9.0.1.0/32", "m-flag", "label-value: 5001", unknownSays},
		},
		{ // RFC 8665 4: a range whose SID is an index.
			10, 7<<24 | 1, "00020018 20000009 00000000 09000200 00020008 20000000 0000002b",
			[]string{"9.0.2.0/32", "index-value: 43"},
		},
		{ // RFC 3630 2.5: a link of 1 Gbit/s, of which half can be reserved.
			10, 1 << 24, "00020064 00010001 01000000 00020004 01020304 00040004 0a000002 00050004 0000004d 00060004 4cee6b28 00070004 4c6e6b28" +
				" 00080020" + strings.Repeat(" 4bee6b28", 8) + " 00090004 00000015" + unknownTLV,
			[]string{"10.0.0.2", "te-metric: 77", "max-bandwidth: 0x1.dcd65p26", "max-reservable-bandwidth: 0x1.dcd65p25", "priority: 7 unreserved-bandwidth: 0x1.dcd65p24", "admin-group: 21", unknownSays},
		},
	},
	packet.V3: {
		{0xa00c, 0, information, informationSays},
		// RFC 5340 A.4.5 to A.4.10.
		{0x2003, 0, "00000005 20100000 20010db8", []string{"dn-bit"}},
		{0x4005, 0, "00000005 20102077 20010db8 00000009", []string{"ospfv3-unknown-lsa-type", "unknown-referenced-ls-type: 8311", "dn-bit", "referenced-link-state-id: 9"}},
		{0x2007, 0, "00000005 20082077 20010db8 00000009", []string{"ospfv3-unknown-lsa-type", "unknown-referenced-ls-type: 8311", "p-bit", "referenced-link-state-id: 9"}},
		{0x0008, 0, "01000013 fe800000 00000000 00000000 00000009 00000001 20010000 20010db8", []string{"fe80::9", "nu-bit"}},
		{0x2009, 0, "00002077 00000000 01020304", []string{"unknown-referenced-ls-type: 8311"}},
		// RFC 8362 4, RFC 8666 7.
		{
			0xa021, 0, "00000013 00010034 0200000a 00000001 00000002 00000003 00050008 00030000 00000009 0006000c 00040000 01020304 0000000a" + unknownTLV + unknownTLV,
			[]string{"weight: 3 index-value: 9", "weight: 4 neighbor-router-id: 1.2.3.4 index-value: 10", unknownSays, unknownSays},
		},
		{0xa022, 0, "00000013 00020004 01020304" + unknownTLV, []string{"1.2.3.4", unknownSays}},
		{0xa023, 0, "0003002c 00000014 20000000 20010db8" + v3SIDs + unknownTLV + unknownTLV + v3Range, slices.Concat(v3SIDsSays, []string{unknownSays, unknownSays}, v3RangeSays)},
		{0xa024, 0, "00040014 00000013 00000014 01020304" + unknownTLV + unknownTLV, []string{"1.2.3.4", unknownSays, unknownSays}},
		{0xc025, 0, v3External, v3ExternalSays},
		{0xa027, 0, v3External, v3ExternalSays},
		{
			0x8028, 0, "01000013 0006002c 00000000 20020000 20010db8" + v3SIDs + unknownTLV + "00070018 fe800000 00000000 00000000 00000009" + unknownTLV + "0008000c c0000209" + unknownTLV + unknownTLV,
			slices.Concat([]string{"la-bit"}, v3SIDsSays, []string{unknownSays, "fe80::9", unknownSays, "192.0.2.9", unknownSays, unknownSays}),
		},
		{0xa029, 0, "0000a021 00000000 01020304 0006002c 00000014 20000000 20010db8" + v3SIDs + unknownTLV + unknownTLV + v3Range, slices.Concat(v3SIDsSays, []string{unknownSays, unknownSays}, v3RangeSays)},
	},
}

func (m *impostor) hex(text string) []byte {
	data, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
	if err != nil {
		m.t.Fatal(err)
	}
	return data
}

func (m *impostor) set(router, path, value string) {
	m.t.Helper()
	document, err := m.Router(router).Config.Set(topology.Protocol(m.Version.String()).Path()+path, value)
	if err != nil {
		m.t.Fatal(err)
	}
	m.Router(router).Configure(document)
}

func TestEveryLSAContentReachesTheModel(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		normal := newImpostor(t, version, "normal-area")
		nssa := newImpostor(t, version, "nssa-area")
		for _, c := range foreignLSAs[version] {
			m := normal
			key := packet.Key{Type: c.lsType, ID: c.id, Router: 9}
			if m.Form(key).Kind == packet.NSSALSA {
				m = nssa
			}
			m.update(m.lsa(key, 1, m.hex(c.body)))
			scope := [...]string{"link", "area", "as"}[m.Scope(key)] + "-scope-lsa"
			place := [...]string{"/areas/area/interfaces/interface[name=to-r2]", "/areas/area", ""}[m.Scope(key)]
			state, err := m.router.Get(topology.Protocol(version.String()).Path()+place+fmt.Sprintf("/database/%s-type[lsa-type=%d]/%[1]ss/%[1]s[adv-router=0.0.0.9]", scope, c.lsType), mgmt.YAML)
			pattern := strings.ReplaceAll(regexp.QuoteMeta(strings.Join(c.says, "\n")), "\n", ".*")
			if flat := strings.Join(strings.Fields(strings.ReplaceAll(string(state), `"`, "")), " "); err != nil || !regexp.MustCompile(pattern).MatchString(flat) {
				t.Errorf("type %#x: %v; want %q in\n%s", c.lsType, err, c.says, flat)
			}
		}
		for _, m := range []*impostor{normal, nssa} {
			testenv.MustPassYanglint(t, "data", get(t, m.router, mgmt.JSON))
		}
	})
}

// This tshark reads OSPFv2's opaque LSAs, so it can judge that those above are laid out rightly.
func TestTsharkReadsTheForeignOpaqueLSAs(t *testing.T) {
	t.Parallel()
	m := newImpostor(t, packet.V2, "normal-area")
	file := record(t, m.Network)
	for _, c := range foreignLSAs[packet.V2] {
		m.update(m.lsa(packet.Key{Type: c.lsType, ID: c.id, Router: 9}, 1, m.hex(c.body)))
	}
	text := strings.Join(testenv.Tshark(t, file(), "-V"), "\n")
	for _, want := range []string{"Preference: 200", "Weight: 3", "Neighbor ID: 1.2.3.4", "MSD Value: 6", "SID/Label: 5000", "SID/Label: 5001", "Range Size: 9"} {
		if !strings.Contains(text, want) || strings.Contains(text, "Malformed") {
			t.Fatalf("no %q in\n%s", want, text)
		}
	}
}

func TestTsharkReadsOurSignalsAndGraceLSAs(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		m.set("r1", "/graceful-restart", "{enabled: true, restart-interval: 77}")
		m.set("r1", "/areas/area/interfaces/interface[name=to-r2]/lls", "true")
		m.set("r1", "/areas/area/interfaces/interface[name=to-r3]", "{lls: true, authentication: {"+version.String()+"-key: x, "+version.String()+"-crypto-algorithm: hmac-sha-256}}")
		file := record(t, m.Network)
		settle(t, m.Network)
		m.router.Suspend()
		text := strings.Join(testenv.Tshark(t, file(), "-V"), "\n")
		wanted := map[packet.Version][]string{
			packet.V2: {"Local Interface ID: 00000002", "Crypto Authentication TLV", "Grace Period: 77 seconds", "Restart Reason: Software Restart"},
			packet.V3: {"OSPF LLS Data Block", "Extended Options TLV", "OSPF Authentication Trailer", "LS Type: 0x000b"},
		}
		for _, want := range wanted[version] {
			if !strings.Contains(text, want) {
				t.Errorf("tshark finds no %q", want)
			}
		}
		if strings.Contains(text, "Malformed") {
			t.Error("tshark finds a malformed packet")
		}
	})
}

// RFC 8665 3.4 and 4, RFC 5250 5.
func TestMappingsOfASScopeCountWhileTheirServerCanBeReached(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		prefix := map[packet.Version]string{packet.V2: "192.0.2.3/32", packet.V3: "2001:db8::3/128"}[version]
		r3 := m.Router("r3")
		r3.Port("lo").Addresses = append(r3.Port("lo").Addresses, iface.AddressFrom(netip.MustParsePrefix(prefix)))
		document, err := r3.Config.Set("/routing/segment-routing/sr-mpls/bindings/mapping-server",
			`{preference: 150, policy: {name: p, entries: {mapping-entry: {prefix: "`+prefix+`", start-sid: 300, algorithm: prefix-sid-algorithm-shortest-path}}}}`)
		if err != nil {
			t.Fatal(err)
		}
		r3.Configure(document)
		m.set("r3", "/segment-routing/bindings/advertise/policies", "p")
		settle(t, m.Network)
		m.expect("sr sids", `^300 .* r3 +mapped`)

		// The server r2 would flush what is sent in its name, so it hears no more.
		m.router.Port("to-r2").Mute = true
		form := map[packet.Version]packet.Form{packet.V2: {Kind: packet.ExtendedPrefixLSA}, packet.V3: {Kind: packet.ExternalLSA, Extended: true}}[version]
		mapping := &packet.PrefixRange{Family: uint8(version - packet.V2), Prefix: netip.MustParsePrefix(prefix), Size: 1, Nested: packet.Nested{Sub: packet.TLVs{&packet.PrefixSID{Flags: packet.SIDMapped, SID: packet.SID{Value: 200}}}}}
		send := func(form packet.Form, router packet.ID, sequence packet.Sequence, tlv packet.TLV) {
			key := m.Key(form, packet.ASScope, 1, router)
			m.update(m.lsa(key, sequence, m.EncodeBody(key, packet.Body{TLVs: packet.TLVs{tlv}})))
		}
		for _, server := range []packet.ID{9, r2ID} {
			send(form, server, 1, mapping)
			m.expect("sr sids", `^300 .* r3 +mapped`)
			send(packet.Form{Kind: packet.RouterInformationLSA}, server, 1, new(packet.SRMSPreference(151)))
			if server != r2ID {
				m.expect("sr sids", `^300 .* r3 +mapped`, `!^200 `)
			}
		}
		m.expect("sr sids", `^200 .* r2 +mapped`)
		send(packet.Form{Kind: packet.RouterInformationLSA}, r2ID, 2, new(packet.SRMSPreference(149)))
		m.expect("sr sids", `^300 .* r3 +mapped`, `!^200 .*active`)

		mapping.Family ^= 1
		send(form, r2ID, 2, mapping)
		send(packet.Form{Kind: packet.RouterInformationLSA}, r2ID, 3, new(packet.SRMSPreference(151)))
		m.expect("sr sids", `^300 .* r3 +mapped`, `!^200 `)
	})
}
