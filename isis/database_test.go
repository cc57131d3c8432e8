package isis_test

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/tilfa"
)

// twoAreas has both levels, LANs, parallel links, fragments, leaking and both metric styles.
const twoAreas = `
routers:
  r1: {level: level-1, isis: {lsp-mtu: 200}}
  r2: {level: level-all, isis: {inter-level: {leak: {}}}}
  r3: {level: level-all, isis: {metric-type: {value: both}}}
  r4: {area: 49.0002}
  r5: {area: 49.0002, level: level-all}
  r6: {area: 49.0002, level: level-1}
links: [r1 r2 r3, r2 r4, r2 r4, r3 r5, {ends: r4 r5, lan: true}, r5 r6, r1 r3]
`

// ipv6InMT2 makes every router of a lab route IPv6 in a topology of its own.
const ipv6InMT2 = `
every-router:
  config:
    routing:
      ribs: {rib: {name: v6, address-family: ipv6-unicast}}
      control-plane-protocols: {control-plane-protocol: {type: isis, name: main, isis: {topologies: {topology: {name: v6}}}}}
`

// The database is given the LSPs of both areas, and must find for each router the routes that it has installed.
func TestShortestPathsAreThoseOfTheRunningRouters(t *testing.T) {
	for name, file := range map[string]string{"one topology": twoAreas, "two topologies": twoAreas + ipv6InMT2} {
		t.Run(name, func(t *testing.T) {
			lab, database := runLab(t, file)
			if got := database.Routers(); len(got) != len(lab.Routers) {
				t.Fatalf("the routers are %v", got)
			}
			for _, r := range lab.Routers {
				network, err := database.ShortestPaths(snapshotOf(r).SystemID)
				if err != nil {
					t.Fatal(err)
				}
				got := computedRoutes(network)
				want := installedRoutes(r)
				if len(want) == 0 || !slices.Equal(got, want) {
					t.Errorf("%s: computed\n%s\ninstalled\n%s", r.Name, strings.Join(got, "\n"), strings.Join(want, "\n"))
				}
			}
		})
	}
}

func TestShortestPathsCanBeRepaired(t *testing.T) {
	lab, database := runLab(t, "routers: {r1: , r2: , r3: , r4: , r5: }\nlinks: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1]")
	network, err := database.ShortestPaths(snapshotOf(lab.Router("r1")).SystemID)
	if err != nil {
		t.Fatal(err)
	}
	var plr tilfa.PLR
	plr.Run(network, tilfa.IdealPlane())

	loopbackOfR2 := netip.MustParsePrefix("10.255.0.2/32")
	repairs := plr.ForRoute(network.Slot(loopbackOfR2))
	if len(repairs) != 1 || len(repairs[0].Hops) != 1 {
		t.Fatalf("the repairs are %+v", repairs)
	}
	via, _ := isis.RouterID(network.Hops()[repairs[0].Hops[0]].Neighbor)
	if via != snapshotOf(lab.Router("r5")).SystemID || len(repairs[0].Segments) == 0 {
		t.Errorf("the repair goes by %s: %+v", via, repairs[0])
	}
}

// runLab settles a simulated network, and returns a database with every LSP that any of its routers holds.
func runLab(t *testing.T, file string) (*sim.Network, *isis.Database) {
	t.Helper()
	plan, err := topology.Parse("lab.yaml", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	lab := sim.New(1)
	lab.Build(plan)
	if err := lab.Settle(); err != nil {
		t.Fatal(err)
	}

	database := isis.NewDatabase()
	for _, r := range lab.Routers {
		for _, level := range snapshotOf(r).Levels {
			for _, record := range level.Database.Sorted() {
				pdu, err := packet.Decode(record.Value)
				if err != nil {
					t.Fatal(err)
				}
				mustAdd(t, database, pdu.(*packet.LSP))
			}
		}
	}
	return lab, database
}

func snapshotOf(r *sim.Router) *isisdata.Snapshot {
	return router.SnapshotsOf[*isisdata.Snapshot](r.State())[0]
}

func describeNextHop(prefix netip.Prefix, metric uint32, neighbor spf.Key) string {
	id, _ := isis.RouterID(neighbor)
	return fmt.Sprint(prefix, " metric ", metric, " via ", id)
}

func computedRoutes(network *spf.Network) (lines []string) {
	for _, route := range network.AllRoutes() {
		if !route.Reachable() {
			continue
		}
		for _, hop := range network.Members(route.Hops) {
			lines = append(lines, describeNextHop(route.Prefix, route.Metric, network.Hops()[hop].Neighbor))
		}
	}
	slices.Sort(lines)
	return lines
}

func installedRoutes(r *sim.Router) (lines []string) {
	for route := range r.FIB.Routes() {
		destination := route.Destination
		if !destination.Prefix.IsValid() || route.Owner.Protocol != isisdata.Protocol {
			continue
		}
		for _, hop := range route.NextHops {
			lines = append(lines, describeNextHop(destination.Prefix, route.Metric, hop.Neighbor))
		}
	}
	slices.Sort(lines)
	return lines
}

var (
	loneRouter = packet.SystemID{5: 1}
	lonePrefix = netip.MustParsePrefix("192.0.2.0/24")
)

// loneLSP returns a version of an LSP with one prefix, whose metric is the sequence number.
func loneLSP(sequence uint32, lifetime uint16) *packet.LSP {
	return &packet.LSP{
		Header:   packet.Header{Type: packet.L2LSP},
		LSPEntry: packet.LSPEntry{ID: packet.NodeID{System: loneRouter}.LSP(0), Sequence: sequence, Lifetime: lifetime},
		TLVs:     packet.TLVs{packet.Prefixes{Prefixes: []packet.Prefix{{Prefix: lonePrefix, Metric: sequence}}}},
	}
}

func mustAdd(t *testing.T, database *isis.Database, lsp *packet.LSP) {
	t.Helper()
	if err := database.Add(lsp); err != nil {
		t.Fatal(err)
	}
}

func TestTheNewestVersionIsKept(t *testing.T) {
	const live, purged = 1200, 0
	steps := []struct {
		sequence uint32
		lifetime uint16
		want     uint32 // the sequence number that counts, or zero if the router is gone
	}{
		{2, live, 2},
		{1, live, 2},
		{1, purged, 2},
		{3, live, 3},
		{3, purged, 0},
		{3, live, 0},
		{4, live, 4},
	}
	database := isis.NewDatabase()
	for _, step := range steps {
		mustAdd(t, database, loneLSP(step.sequence, step.lifetime))
		var got uint32
		network, err := database.ShortestPaths(loneRouter)
		if err == nil {
			got = network.Route(lonePrefix).Best.Metric
		}
		if got != step.want || (len(database.Routers()) == 0) != (step.want == 0) {
			t.Fatalf("after %+v: version %d, routers %v, error %v", step, got, database.Routers(), err)
		}
	}
}

func TestAMalformedLSPIsRefused(t *testing.T) {
	longest := packet.Hostname(strings.Repeat("a", 255))
	damage := map[string]func(*packet.LSP){
		"not that of an LSP":      func(lsp *packet.LSP) { lsp.Type = packet.L2CSNP },
		"sequence number is zero": func(lsp *packet.LSP) { lsp.Sequence = 0 },
		"TLV is nil":              func(lsp *packet.LSP) { lsp.TLVs = packet.TLVs{nil} },
		"longer than 255":         func(lsp *packet.LSP) { lsp.TLVs = packet.TLVs{longest + "a"} },
		"longer than 65535":       func(lsp *packet.LSP) { lsp.TLVs = slices.Repeat(packet.TLVs{longest}, 256) },
		"TLV 22 is malformed":     func(lsp *packet.LSP) { lsp.TLVs = packet.TLVs{packet.Unknown{Type: 22, Value: []byte{1}}} },
		"runs past the end":       func(lsp *packet.LSP) { lsp.TLVs = packet.TLVs{packet.Truncated{22, 9}} },
		"wrong LSP checksum": func(lsp *packet.LSP) {
			lsp.Raw = lsp.Encode()
			lsp.Raw[len(lsp.Raw)-1]++
		},
	}
	for want, change := range damage {
		lsp := loneLSP(1, 1200)
		change(lsp)
		database := isis.NewDatabase()
		err := database.Add(lsp)
		if err == nil || !strings.Contains(err.Error(), want) || len(database.Routers()) > 0 {
			t.Errorf("want %q, got %v and the routers %v", want, err, database.Routers())
		}
	}
	if isis.NewDatabase().Add(nil) == nil {
		t.Error("nil is accepted")
	}
}
