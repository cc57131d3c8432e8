package sim

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/mgmt"
)

// everyKindOfLDP has sessions over both families, on links and targeted, with all that a session can announce.
const everyKindOfLDP = `
every-router:
  sr: false
  ldp:
    graceful-restart: true
    capability/typed-wildcard-fec: true
    targeted/hello-accept: true
  isis: {graceful-restart: true}
routers:
  r1:
    ldp:
      ipv6: {transport-address: "fd00::1", label-policy/advertise/egress-explicit-null: true}
      interfaces: {missing: }
      targeted: {ipv4/target: [10.255.0.4], ipv6/target: ["fd00::4"]}
      peers: {10.255.0.3: {max-bindings: 2}, 10.255.0.9: {admin-down: true}}
    config: {interfaces: {missing: {type: ethernetCsmacd}}}
  r2: {ldp: {capability/end-of-lib: true, ipv6/transport-address: "fd00::2"}}
  r3:
  r4: {ldp: {capability/end-of-lib: true, ipv6/transport-address: "fd00::4"}}
links:
  - {ends: r1 r2, ldp: {ipv6: true}}
  - r1 r2 r3
  - {ends: r2 r4, ldp: {ipv6: true}}`

// exerciseLDP has addresses, labels and sessions come and go.
func exerciseLDP(t *testing.T, n *Network) {
	t.Helper()
	settle(t, n)
	port := n.Router("r2").Port("to-r4")
	for _, event := range []func(){
		func() { port.SetUp(false) },
		func() { port.SetUp(true) },
		n.Router("r2").Suspend,
		n.Router("r2").Start,
		n.Router("r3").Stop,
		n.Router("r3").Start,
	} {
		event()
		n.Run(50 * time.Second)
	}
	n.Run(time.Minute)
}

func TestTsharkFindsNothingWrongInOurLDP(t *testing.T) {
	t.Parallel()
	plan, err := topology.Parse("lab.yaml", []byte(everyKindOfLDP))
	if err != nil {
		t.Fatal(err)
	}
	n := New(1)
	file := record(t, n)
	n.Build(plan)
	exerciseLDP(t, n)
	capture := file()

	// tshark 4.0 reads beyond a FEC TLV as short as that of an End-of-LIB (RFC 5918 6), and then calls it malformed.
	// It also warns that a targeted hello has no GTSM, which is as RFC 6720 2.1 has it.
	const (
		judged = `(udp.port == 646 || tcp.port == 646 && tcp.len > 0) && !(ldp.msg.tlv.status.data == 0x2f)`
		noGTSM = "GTSM is not supported by the source, since basic discovery is not enabled"
	)
	warned := judged + ` && (_ws.malformed || _ws.expert.severity >= warning)`
	for _, line := range testenv.Tshark(t, capture, "-Y", warned, "-T", "fields", "-e", "frame.number", "-e", "_ws.expert.message") {
		if frame, warning, _ := strings.Cut(line, "\t"); warning != noGTSM {
			t.Fatalf("frame %s: %s", frame, warning)
		}
	}
	seen := func(field string) []string {
		values := strings.Split(strings.Join(testenv.Tshark(t, capture, "-Y", field, "-T", "fields", "-e", field), ","), ",")
		slices.Sort(values)
		return values
	}
	for field, values := range map[string][]string{
		"ldp.msg.type":            {"0x0001", "0x0100", "0x0200", "0x0201", "0x0300", "0x0301", "0x0400", "0x0402", "0x0403"},
		"ldp.msg.tlv.type":        {"0x0401", "0x0403", "0x0503", "0x050b", "0x0603", "0x0701"},
		"ldp.msg.tlv.fec.pfval":   {"10.255.0.4", "fd00::4"},
		"ldp.msg.tlv.status.data": {"0x0000000a", "0x0000002f"},
	} {
		all := slices.Compact(seen(field))
		for _, value := range values {
			if !slices.Contains(all, value) {
				t.Errorf("no %s is %s: there are only %v", field, value, all)
			}
		}
	}

	decoded := ldpMessageTypes(t, capture)
	for _, line := range testenv.Tshark(t, capture, "-Y", judged, "-T", "fields", "-e", "frame.number", "-e", "ldp.msg.type") {
		if frame, types, _ := strings.Cut(line, "\t"); strings.Join(decoded[frame], ",") != types {
			t.Fatalf("in frame %s segue decode finds %v, and tshark %s", frame, decoded[frame], types)
		}
	}
}

// ldpMessageTypes returns the types of the messages that segue decode finds, by frame.
func ldpMessageTypes(t *testing.T, capture string) map[string][]string {
	var output bytes.Buffer
	if err := decode.Print(&output, bytes.NewReader(testenv.Read(t, capture)), true); err != nil {
		t.Fatal(err)
	}
	types := map[string][]string{}
	for text := range bytes.Lines(output.Bytes()) {
		var line struct {
			Frame json.Number
			Error string
			PDU   struct{ Messages []struct{ Code int } }
		}
		if err := json.Unmarshal(text, &line); err != nil || line.Error != "" {
			t.Fatalf("%s: %v", text, err)
		}
		for _, message := range line.PDU.Messages {
			types[line.Frame.String()] = append(types[line.Frame.String()], fmt.Sprintf("0x%04x", message.Code))
		}
	}
	return types
}

func TestLDPStateAndNotificationsPassYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, everyKindOfLDP)
	exerciseLDP(t, n)
	for i, r := range n.Routers {
		testenv.MustPassYanglintDeviated(t, "data", get(t, r, []mgmt.Format{mgmt.JSON, mgmt.XML}[i%2]))
	}

	// Each kind has several shapes, so the first and the last of each are judged.
	r := n.Router("r1")
	r.Notifications = slices.DeleteFunc(r.Notifications, func(n router.Notification) bool {
		return !strings.HasPrefix(n.Event.Notification(), "ietf-mpls-ldp:")
	})
	lintNotifications(t, r, 3)
	slices.Reverse(r.Notifications)
	lintNotifications(t, r, 3)
}
