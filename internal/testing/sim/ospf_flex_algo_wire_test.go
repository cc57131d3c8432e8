package sim

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

// tlvHex frames a TLV's value, which is whole words in hexadecimal.
func tlvHex(tlvType int, value ...string) string {
	digits := strings.ReplaceAll(strings.Join(value, ""), " ", "")
	return fmt.Sprintf("%04x%04x%s", tlvType, len(digits)/2, digits)
}

// measurementsHex is the seven sub-TLVs of RFC 7471 4, whose types are consecutive wherever they are.
func measurementsHex(first int) (text string) {
	for i, value := range []string{"800004d2", "00000457 000008ae", "00000021", "000f4240", "4cee6b28", "4c6e6b28", "4bee6b28"} {
		text += tlvHex(first+i, value)
	}
	return text
}

const measurementsSay = "delay 1234us anomalous delay-range min 1111us max 2222us delay-variation 33us loss 3% " +
	"residual-bandwidth 1000Mbit/s available-bandwidth 500Mbit/s utilized-bandwidth 250Mbit/s"

// applicationHex is an ASLA sub-TLV's value for SR policies and Flexible Algorithm (RFC 9492 5, 6), given the type of
// its first attribute.
func applicationHex(first int) string {
	return "04000000 50000000" + tlvHex(first, "00000063") + measurementsHex(first+1) +
		tlvHex(first+8, "00000005") + tlvHex(first+9, "00000005 00000002") + tlvHex(22, "0000004d")
}

const applicationSays = "application-attributes for sr-policy,flex-algo srlgs [99] " + measurementsSay +
	" admin-group 5 extended-admin-group bits [0 2 33] te-metric 77"

var definitionHex = tlvHex(16, "800100c8", tlvHex(1, "00000001"), tlvHex(2, "00000002"), tlvHex(3, "00000000 00000001"),
	tlvHex(4, "80000000"), tlvHex(5, "00000063"))

const definitionSays = "flex-algo-definition 128 metric-type delay calculation-type 0 priority 200 exclude-any bits [0] " +
	"include-any bits [1] include-all bits [32] definition-flags [0x80000000] prefix-metric exclude-srlgs [99]"

// flexAlgoLSAs are written from the RFCs' figures, and not by our encoder.
var flexAlgoLSAs = map[packet.Version][]struct {
	lsType     packet.LSType
	id         packet.ID
	body       string
	segueSays  string
	tsharkSays []string
}{
	packet.V2: {
		{10, 4 << 24, definitionHex, definitionSays, []string{"Flex-Algorithm: 128", "Priority: 200", "Include-All Admin Group"}},
		{
			10, 8 << 24, tlvHex(1, "01000000 01020304 0a000002", tlvHex(10, applicationHex(11)), tlvHex(23, "4cee6b28")),
			applicationSays + " max-bandwidth 1000Mbit/s",
			[]string{"(X) Flexible Algorithm: Set", "Admin Group: 0x00000005", "Min Delay: 1111", "TE Metric: 77"},
		},
		{
			10, 1 << 24, tlvHex(2, tlvHex(26, "00000005 00000002"), measurementsHex(27)),
			"extended-admin-group bits [0 2 33] " + measurementsSay,
			[]string{"Delay: 1234", "Max Delay: 2222", "Delay Variation: 33"},
		},
		{10, 7 << 24, tlvHex(1, "05200000 09000001", tlvHex(3, "81800000 00001388")), "prefix-metric 5000 algorithm 129 type 2", nil},
		{10, 11 << 24, tlvHex(1, "01020304", tlvHex(1, "81000000 00001389")), "1.2.3.4 asbr-metric 5001 algorithm 129", nil},
		{10, 8<<24 | 1, tlvHex(1, "01000000 01020304 0a000002", tlvHex(10, "01000000 10ffffff")), "ignored: its masks have 1 and 0", nil},
	},
	packet.V3: {
		{0xa00c, 0, definitionHex, definitionSays, nil},
		{
			0xa021, 0, "00000013" + tlvHex(1, "0100000a 00000001 00000002 00000003", tlvHex(11, applicationHex(12)),
				tlvHex(24, "20010db8 00000000 00000000 00000001")),
			applicationSays + " local-ipv6-addresses [2001:db8::1]", nil,
		},
		{
			0xa00a, 1, tlvHex(2, tlvHex(18, "00000007 01020304"), tlvHex(20, "20010db8 00000000 00000000 00000002"), measurementsHex(27)),
			"neighbor-id 1.2.3.4 interface 7 remote-ipv6-addresses [2001:db8::2] " + measurementsSay, nil,
		},
		{0xa023, 0, tlvHex(3, "00000014 20000000 20010db8", tlvHex(26, "81000000 00001388")), "prefix-metric 5000 algorithm 129", nil},
		{0xa024, 0, tlvHex(4, "00000013 00000014 01020304", tlvHex(33, "81000000 00001389")), "asbr-metric 5001 algorithm 129", nil},
	},
}

func TestSegueAndTsharkReadFlexAlgoLSAsAlike(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		file := record(t, m.Network)
		var tsharkSays []string
		for _, c := range flexAlgoLSAs[version] {
			lsa := m.lsa(packet.Key{Type: c.lsType, ID: c.id, Router: 9}, 1, m.hex(c.body))
			m.update(lsa)
			tsharkSays = append(tsharkSays, c.tsharkSays...)

			body, err := m.DecodeBody(lsa)
			if err != nil {
				t.Fatal(err)
			}
			if text := strings.Join(strings.Fields(show.DescribeLSA(body, "")), " "); !strings.Contains(text, c.segueSays) {
				t.Errorf("segue reads\n%s\nwant\n%s", text, c.segueSays)
			}
			if again := m.EncodeBody(lsa.Key, body); string(again) != string(lsa.Data) {
				t.Errorf("%x is encoded as %x", lsa.Data, again)
			}
		}
		testenv.MustPassYanglint(t, "data", get(t, m.router, mgmt.JSON))

		text := strings.Join(testenv.Tshark(t, file(), "-V"), "\n")
		for _, want := range tsharkSays {
			if !strings.Contains(text, want) {
				t.Errorf("tshark finds no %q in\n%s", want, text)
			}
		}
	})
}

// RFC 9350 5.2, 5.3 and 7.
func TestOSPFFollowsOnlyDefinitionsThatItUnderstands(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		m.set("r1", "/ospf-flex-algo/flex-algo", "{algo-number: 128}")
		m.set("r1", "/areas/area/interfaces/interface[name=to-r2]/dead-interval", "60")
		m.set("r2", "/areas/area/interfaces/interface[name=to-r1]/dead-interval", "60")
		settle(t, m.Network)
		// r2 would flush what is sent in its name, so it hears no more. Its dead interval has to outlast the test.
		m.router.Port("to-r2").Mute = true

		sequence := packet.Sequence(0)
		check := func(scope packet.Scope, router packet.ID, takesPart bool, definitions ...string) {
			t.Helper()
			sequence++
			key := m.Key(packet.Form{Kind: packet.RouterInformationLSA}, scope, 1, router)
			m.update(m.lsa(key, sequence, m.hex(strings.Join(definitions, ""))))
			m.Run(1200 * time.Millisecond)
			want := `algorithms \[0 1 128\]` // No other router has the algorithm.
			if !takesPart {
				want = "!" + want
			}
			m.expect("ospf database detail", want)
		}
		plain := tlvHex(16, "800000c8")
		unknownMetric := tlvHex(16, "806300c8")
		check(packet.AreaScope, 9, true, unknownMetric) // Its router cannot be reached.
		check(packet.AreaScope, r2ID, false, unknownMetric)
		check(packet.AreaScope, r2ID, true, plain, unknownMetric)
		check(packet.AreaScope, r2ID, false, tlvHex(16, "800000c8", tlvHex(4, "c0000000")))
		check(packet.AreaScope, r2ID, true, tlvHex(16, "806300c8", tlvHex(1, "00000001"), tlvHex(1, "00000001")))
		check(packet.AreaScope, r2ID, false, tlvHex(16, "800000c8", tlvHex(99, "00000001")))
		testenv.MustPassYanglint(t, "data", get(t, m.router, mgmt.JSON))
		check(packet.AreaScope, r2ID, true, tlvHex(16, "81630000"))
		check(packet.ASScope, r2ID, false, unknownMetric)
		check(packet.AreaScope, r2ID, true, plain)
		m.expectNotifications(4, `ospf-flex-algo-not-supported:\n(.*\n){1,2} +area-id: 0.0.0.1\n +algo-number: 128`)
	})
}
