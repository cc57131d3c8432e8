package predict

import (
	"bytes"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/decode"
	"github.com/segue-routing/segue/internal/tools/whatif"
	"github.com/segue-routing/segue/internal/tools/whatif/picture"
	"github.com/segue-routing/segue/internal/tools/whatif/record"
	"github.com/segue-routing/segue/internal/tools/whatif/source"
	"github.com/segue-routing/segue/isis/packet"
)

func fromCapture(data []byte) *whatif.Network {
	return must(whatif.Load(must(source.Capture(bytes.NewReader(data))), whatif.Options{}))
}

type holoTopology struct {
	Routers map[string]struct {
		ID         string `json:"router_id"`
		Interfaces map[string]struct{ Addresses []netip.Prefix }
	}
}

// owner returns the router ID of whoever has an address.
func (h holoTopology) owner(address netip.Addr) string {
	for _, r := range h.Routers {
		for _, i := range r.Interfaces {
			if slices.ContainsFunc(i.Addresses, func(p netip.Prefix) bool { return p.Addr() == address }) {
				return r.ID
			}
		}
	}
	return "nobody"
}

type holoInstance struct {
	RIB struct {
		Route []struct {
			Prefix   string
			Metric   int
			NextHops struct {
				List []struct {
					Address netip.Addr `json:"next-hop"`
				} `json:"next-hop"`
			} `json:"next-hops"`
		}
	} `json:"local-rib"`
}

type holoState struct {
	Routing struct {
		Protocols struct {
			List []struct {
				ISIS holoInstance `json:"ietf-isis:isis"`
				OSPF holoInstance `json:"ietf-ospf:ospf"`
			} `json:"control-plane-protocol"`
		} `json:"control-plane-protocols"`
	} `json:"ietf-routing:routing"`
}

// holoRoutes returns the metric and the neighbours of each route that has any.
func holoRoutes(t *testing.T, topology holoTopology, file string) map[string]string {
	routes := map[string]string{}
	instance := testenv.ReadJSON[holoState](t, file).Routing.Protocols.List[0]
	for _, route := range append(instance.ISIS.RIB.Route, instance.OSPF.RIB.Route...) {
		var neighbors []string
		for _, hop := range route.NextHops.List {
			if hop.Address.IsValid() {
				neighbors = append(neighbors, topology.owner(hop.Address))
			}
		}
		slices.Sort(neighbors)
		if len(neighbors) > 0 {
			routes[route.Prefix] = fmt.Sprint(route.Metric, neighbors)
		}
	}
	return routes
}

func predictedRoutes(n *whatif.Network, r *whatif.Router) map[string]string {
	routes := map[string]string{}
	tracer := n.Tracer(whatif.Scenario{})
	for destination, route := range tracer.Routes(r) {
		var neighbors []string
		for _, hop := range route.NextHops {
			neighbors = append(neighbors, tracer.Neighbor(hop).Address.String())
		}
		slices.Sort(neighbors)
		if len(neighbors) > 0 && !destination.IsLabel() {
			routes[destination.String()] = fmt.Sprint(route.Metric, neighbors)
		}
	}
	return routes
}

func TestHolosDatabasesGiveHolosRoutes(t *testing.T) {
	compared := 0
	for _, file := range testenv.Shared(t, "captures/rebuilt/*.pcap") {
		name := strings.Split(filepath.Base(file), "-")
		dir := filepath.Join(filepath.Dir(file), "../../peer-cases/holo", name[1], name[2]+"-"+name[3])
		if _, unmatched := os.Stat(dir); unmatched != nil {
			continue
		}
		n := fromCapture(testenv.Read(t, file))
		topology := testenv.ReadJSON[holoTopology](t, filepath.Join(dir, "topology.json"))
		for router, its := range topology.Routers {
			want := holoRoutes(t, topology, filepath.Join(dir, router, "state.json"))
			if diff := cmp.Diff(want, predictedRoutes(n, must(n.Router(its.ID)))); diff != "" || len(want) == 0 || len(n.Notes) > 0 {
				t.Errorf("%s, %s, -Holo +predicted:\n%s%q", filepath.Base(file), router, diff, n.Notes)
			}
		}
		compared++
	}
	if compared < 3 {
		t.Errorf("only %d captures have a matching case", compared)
	}
}

// Other vendors' captures are mostly fragments of a database. Each must give an answer or a reason.
func TestOtherVendorsCaptures(t *testing.T) {
	notes := map[string]string{}
	for _, file := range testenv.Shared(t, "captures/*/*cap*") {
		domains, err := source.Capture(bytes.NewReader(testenv.Read(t, file)))
		var n *whatif.Network
		if err == nil {
			n, err = whatif.Load(domains, whatif.Options{Protection: whatif.NodeProtection})
		}
		if err != nil {
			if !errors.Is(err, decode.ErrNoPackets) {
				must(0, testenv.Match(err.Error(), `no intact LSP or LSA|describes no router`))
			}
			continue
		}
		traces := must(n.TraceAll(t.Context(), whatif.Scenario{}, whatif.Scenario{}))
		ranking := traces.Ranking
		must(picture.Page(traces, file))
		must(n.Impact(t.Context(), must(n.Scenario(nil, nil, []string{n.Routers[0].ID}))))
		notes[filepath.Base(file)] = string(n.Topology().Text(0)) + string(ranking.Text(0)) + string(must(n.Audit(t.Context(), nil)).Text(0))
	}
	for file, patterns := range map[string][]string{
		"eveng-isis.pcapng":                  {`^LAB-MEN011-LAB-MEN021 .* 20 20$`, `^Nothing is wrong with the 6 routers and 7 links`, `!incomplete`},
		"tcpdump-ISIS_level1_adjacency.pcap": {`does not hold them: level-1 LSP 3333.3333.3333.02-00`},
		"packetlife-OSPF_LSA_types.cap":      {`^10.0.20.0/30 +4.4.4.4 5.5.5.5`, `the database lacks.*: 4.4.4.4\.$`},
		"lantamer-ospf-virtual-link.pcap":    {`In area 0.0.0.0 there are links to these, but nothing from them: 150.1.5.5`},
	} {
		if err := testenv.Match(notes[file], patterns...); err != nil {
			t.Error(file, err)
		}
	}
}

// rewritten returns a capture with its IS-IS PDUs changed, or with nil left out.
func rewritten(capture []byte, change func(packet.PDU) []packet.PDU) []byte {
	var out bytes.Buffer
	r := must(pcapgo.NewReader(bytes.NewReader(capture)))
	w := pcapgo.NewWriter(&out)
	must(0, w.WriteFileHeader(1<<16, layers.LinkTypeEthernet))
	for data, _, err := r.ReadPacketData(); err == nil; data, _, err = r.ReadPacketData() {
		frame, _ := packet.DecodeFrame(data)
		for _, pdu := range change(must(packet.Decode(frame.PDU))) {
			frame.PDU = pdu.Encode()
			data = frame.Encode()
			must(0, w.WritePacket(gopacket.CaptureInfo{CaptureLength: len(data), Length: len(data)}, data))
		}
	}
	return out.Bytes()
}

func expect(t *testing.T, report whatif.Report, patterns ...string) {
	t.Helper()
	if err := testenv.Match(string(report.Text(0)), patterns...); err != nil {
		t.Error(err)
	}
}

func TestPartOfADatabaseSaysWhatIsMissing(t *testing.T) {
	capture := start(t, ring).capture.Bytes()
	expect(t, fromCapture(capture).Topology(), `!Note`)
	n := fromCapture(rewritten(capture, func(pdu packet.PDU) []packet.PDU {
		if lsp, ok := pdu.(*packet.LSP); ok && (lsp.ID.Node().System[5] == 3 || lsp.ID.Node().System[5] == 5 && lsp.Sequence > 1) {
			return nil
		}
		return []packet.PDU{pdu}
	}))
	expect(t, must(n.Tracer(whatif.Scenario{}).Trace("r1", "r2")),
		`does not hold them: level-2 LSP 0000.0000.0003.00-00\b`, `(older versions|does not hold).*level-2 LSP 0000.0000.0005.00-00`,
		`incomplete. In level 2 there are links to these, but nothing from them: 0000.0000.0003\b`)
	expect(t, fromCapture(capture[:len(capture)-9]).Topology(), `Only part of the capture was read: the file is damaged or cut short at frame \d+`)
}

func TestADaemonSaysWhichAreasItLacks(t *testing.T) {
	for protocol, routers := range map[string]string{"isis": "{a: {level: level-1}, b: {level: level-all}, c: {area: 49.0002}}", "ospfv2": "a b c"} {
		l := start(t, fmt.Sprintf("protocol: %s\nrouters: %s\nlinks: [{ends: a b, area: 1}, b c]", protocol, routers))
		n := must(whatif.Load(record.FromState(l.Router("a").State()), whatif.Options{}))
		expect(t, must(n.Tracer(whatif.Scenario{}).Trace("a", "10.255.0.3")), `leaves the known network at b$`, `areas or levels that the database lacks.*: b\.$`)
		n = must(whatif.Load(record.FromState(l.Router("b").State()), whatif.Options{}))
		expect(t, must(n.Tracer(whatif.Scenario{}).Trace("a", "c")), `delivered at c$`, `!lacks`)
	}
}

func TestBackupFlagsAreTakenForProtection(t *testing.T) {
	for _, protocol := range []string{"isis", "ospfv2", "ospfv3"} {
		l := start(t, fmt.Sprintf("protocol: %s\nlinks: [{ends: a b, %s: {%s}}, b c, c a]", protocol, protocol[:4], linkProtection))
		n := fromCapture(l.capture.Bytes())
		expect(t, must(n.Tracer(must(n.Scenario([]string{"link:a-b"}, nil, nil))).Trace("a", "b")), `ti-lfa repair`, `assumed where .* backup flag: 2 of 3 routers`)
		expect(t, must(n.Tracer(must(n.Scenario([]string{"link:a-c"}, nil, nil))).Trace("a", "c")), `dropped at a: .* fast reroute is not enabled`)
	}
}

func TestAuditOfACapture(t *testing.T) {
	n := fromCapture(rewritten(start(t, ring).capture.Bytes(), func(pdu packet.PDU) (pdus []packet.PDU) {
		lsp, ok := pdu.(*packet.LSP)
		if !ok {
			return nil
		}
		for i, tlv := range lsp.TLVs {
			if links, ok := tlv.(packet.Neighbors); ok && lsp.ID.Node().System[5] == 2 {
				links.Neighbors = slices.DeleteFunc(links.Neighbors, func(n packet.Neighbor) bool { return n.ID.System[5] == 3 })
				lsp.TLVs[i] = links
			}
		}
		lsp.Sequence *= 2
		if lsp.ID.Node().System[5] != 4 {
			return []packet.PDU{lsp}
		}
		rival := *lsp
		rival.Sequence = lsp.Sequence - 1
		rival.TLVs = packet.TLVs{packet.Hostname("rival")}
		again := rival
		again.Sequence = lsp.Sequence + 100
		lsp.Sequence += 101
		original := *lsp
		original.Sequence -= 2
		return []packet.PDU{&rival, &original, &again, lsp}
	}))
	expect(t, must(n.Audit(t.Context(), nil)), `^one-way-link +r3 +it advertises a link to r2 in level 2`, `!one-way-link +r[^3]`,
		`^duplicate-id +isis +r4 and rival take turns at originating level-2 LSP 0000.0000.0004.00-00`)
}
