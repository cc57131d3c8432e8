package oracle

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	daemon "github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/ospf/packet"
)

// borderLabs have two border routers, b1 and b2, between a1 and a2 on one side and c1 on the other. a1, b1 and c1
// redistribute.
var borderLabs = map[topology.Protocol]string{
	topology.ISIS: `
every-router: {isis: {lsp-mtu: 256}, config: CONFIG}
routers:
  a1: {level: level-1, isis: {redistribute: {source: {protocol: kernel, prefix-set: some, level: level-1}, SUMMARIES}}}
  a2: {level: level-1}
  b1: {level: level-all, isis: {redistribute: {source: {protocol: kernel, tag: 5}}, inter-level: &between {
    leak: {prefix-set: some}, summary: [{prefix: NET0/22, into-level: 2}, {prefix: NET8/23, into-level: 1},
    {prefix: FEW4, into-level: 2}, {prefix: FEW8, into-level: 2}]}}}
  b2: {level: level-all, isis: {inter-level: *between}}
  c1: {area: "49.0002", isis: {redistribute: {source: {protocol: kernel, metric: 7}, default-route: {}}}}
links: [a1 a2, a1 b1, a2 b2, b1 c1, b2 c1]`,
	topology.OSPFv2: ospfBorderLab,
	topology.OSPFv3: ospfBorderLab,
}

const ospfBorderLab = `
every-router: {config: CONFIG}
areas: {1: {area-type: nssa-area, ranges: {range: [{prefix: NET0/22, external: true}, {prefix: NET4/23}]}}}
routers:
  a1: {ospf: {redistribute: {source: {protocol: kernel, prefix-set: some, metric-type: 1}, SUMMARIES}}}
  a2:
  b1: {ospf: {redistribute: {source: {protocol: kernel, tag: 5}}}}
  b2:
  c1: {ospf: {redistribute: {source: {protocol: kernel, metric: 7}, default-route: {}}}}
  d1:
links: [{ends: [a1, a2], area: 1}, {ends: [a1, b1], area: 1}, {ends: [a2, b2], area: 1},
  b1 c1, b2 c1, {ends: [b2, d1], area: 2}]`

// smallPrefix returns one of the prefixes that come and go, from 16 blocks. length is as in IPv4.
func smallPrefix(protocol topology.Protocol, block, host, length int) netip.Prefix {
	if protocol == topology.OSPFv3 {
		address := netip.AddrFrom16([16]byte{0x20, 0x01, 0x0d, 0xb8, 14: byte(block), 15: byte(host)})
		return netip.PrefixFrom(address, 96+length).Masked()
	}
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{198, 18, byte(block), byte(host)}), length).Masked()
}

func startBorderLab(t *testing.T, protocol topology.Protocol, seed uint64) *sim.Network {
	t.Helper()
	prefix := func(block, host, length int) string {
		return fmt.Sprintf("%q", smallPrefix(protocol, block, host, length))
	}
	whole := smallPrefix(protocol, 0, 0, 21)
	mode := map[bool]string{true: "ipv4", false: "ipv6"}[whole.Addr().Is4()]
	sids := func(first string, index int) string {
		return fmt.Sprintf("{prefix: %s, range: 64, start-sid: %d, algorithm: prefix-sid-algorithm-shortest-path}", first, index)
	}
	config := fmt.Sprintf(`{routing-policy: {defined-sets: {prefix-sets: {prefix-set: {name: some, mode: %s, prefixes: {prefix-list: [
    {ip-prefix: %q, mask-length-lower: %d, mask-length-upper: %d},
    {ip-prefix: %s, mask-length-lower: %[4]d, mask-length-upper: %[4]d}]}}}}},
    routing: {segment-routing: {sr-mpls: {bindings: {local-prefix-sid: {local-prefix-sid: [%[6]s, %[7]s]}}}}}}`,
		mode, whole, whole.Bits()+3, whole.Addr().BitLen(), prefix(8, 0, 21),
		sids(prefix(5, 0, 32), 3000), sids(prefix(12, 0, 32), 3100))

	text := strings.NewReplacer(
		"CONFIG", config,
		"SUMMARIES", fmt.Sprintf("summary: [{prefix: %s}, {prefix: %s, advertise: false}]", prefix(6, 0, 23), prefix(7, 0, 24)),
		"NET0/22", prefix(0, 0, 22), "NET4/23", prefix(4, 0, 23), "NET8/23", prefix(8, 0, 23),
		"FEW4", prefix(4, 100, 31), "FEW8", prefix(8, 100, 31), // These often lose their last part.
	).Replace(borderLabs[protocol])
	text += "\nevery-link: {isis: &frr {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}, ospf: *frr}"
	plan, err := topology.Parse("lab.yaml", fmt.Appendf(nil, "protocol: %s%s", protocol, text))
	if err != nil {
		t.Fatal(err)
	}
	n := sim.New(seed)
	n.Build(plan)
	return n
}

// describeRouters returns every router's routes to prefixes and their labels, and in OSPF its own LSAs that carry prefixes.
func describeRouters(t *testing.T, n *sim.Network) map[string]string {
	t.Helper()
	n.Run(90 * time.Second) // A translator goes on for a while after another has been elected.
	if err := n.Settle(); err != nil {
		t.Fatal(err)
	}
	kinds := []packet.Kind{packet.InterAreaPrefixLSA, packet.ExternalLSA, packet.NSSALSA, packet.ExtendedPrefixLSA}
	lines := map[string]string{}
	for _, r := range n.Routers {
		state := r.State()
		for _, route := range state.RIB.Routes {
			if route.Active && (!route.IsLabel() || route.FEC.IsValid()) {
				name := r.Name + " " + route.String()
				lines[name] = fmt.Sprint(route.FEC, route.Metric, route.Rank, route.Special, route.Tags.All())
			}
		}
		for _, ospf := range daemon.SnapshotsOf[*ospfdata.Snapshot](state) {
			databases := []ospfdata.Database{ospf.Database}
			for _, area := range ospf.Areas {
				databases = append(databases, area.Database)
			}
			for i, database := range databases {
				for record := range database.All() {
					lsa := ospfdata.Live(record)
					if lsa != nil && lsa.Router == ospf.RouterID && slices.Contains(kinds, ospf.Config.Form(lsa.Key).Kind) {
						lines[fmt.Sprint(r.Name, i, lsa.Key)] = fmt.Sprintf("%x", lsa.Data)
					}
				}
			}
		}
	}
	return lines
}

// Whole routers redistribute, summarise, translate, leak and originate only the prefixes that have changed.
func TestRoutersThatFollowChangesEndAsFreshOnesDo(t *testing.T) {
	t.Parallel()
	for protocol := range borderLabs {
		t.Run(string(protocol), func(t *testing.T) {
			t.Parallel()
			for seed := range uint64(max(1, *graphs/50)) {
				followChanges(t, protocol, seed)
			}
		})
	}
}

func followChanges(t *testing.T, protocol topology.Protocol, seed uint64) {
	t.Helper()
	random := rand.New(rand.NewPCG(seed, 10))
	n := startBorderLab(t, protocol, seed)
	kernels := map[string]map[netip.Prefix]bool{"a1": {}, "b1": {}, "c1": {}}
	toggleRoute := func() {
		name := []string{"a1", "b1", "c1"}[random.IntN(3)]
		// Few addresses and several lengths make prefixes that want the same Link State ID.
		prefix := smallPrefix(protocol, random.IntN(16), random.IntN(4), []int{22, 23, 24, 31, 32, 32, 32}[random.IntN(7)])
		if random.IntN(40) == 0 {
			prefix = netip.PrefixFrom(prefix.Addr(), 0).Masked()
		}
		kernels[name][prefix] = !kernels[name][prefix]
		maps.DeleteFunc(kernels[name], func(_ netip.Prefix, routed bool) bool { return !routed })
		n.Router(name).SetKernelRoutes(slices.SortedFunc(maps.Keys(kernels[name]), netip.Prefix.Compare))
	}
	toggleAddress := func() {
		r := n.Router([]string{"a2", "c1"}[random.IntN(2)])
		host := smallPrefix(protocol, 2*random.IntN(5), 100+random.IntN(2), 32)
		address := iface.Address{IP: host.Addr(), Subnet: host}
		loopback := r.Port("lo")
		others := slices.DeleteFunc(slices.Clone(loopback.Addresses), func(a iface.Address) bool { return a == address })
		if len(others) == len(loopback.Addresses) {
			others = append(others, address)
		}
		loopback.Addresses = others
		r.Refresh()
	}

	for range 150 {
		toggleRoute()
	}
	describeRouters(t, n)
	for round := range 4 {
		// A change of topology has much worked out afresh, and so comes first: it would hide the faults of later steps.
		if round > 0 {
			n.Router("a1").Port("to-a2").SetUp(round%2 == 0)
			describeRouters(t, n)
		}
		for range 50 {
			if random.IntN(2) == 0 {
				toggleAddress()
			} else {
				toggleRoute()
			}
			n.Run(time.Duration(500+random.IntN(2500)) * time.Millisecond)
		}

		fresh := n.Restarted()
		if got, want := describeRouters(t, n), describeRouters(t, fresh); !maps.Equal(got, want) {
			t.Fatalf("seed %d, round %d (-fresh +followed):\n%s", seed, round, differences(want, got))
		}
		if err := n.CompareTables(fresh); err != nil {
			t.Fatalf("seed %d, round %d: %v", seed, round, err)
		}
	}
}

// differences lists the entries in which two descriptions differ.
func differences(want, got map[string]string) (text string) {
	either := maps.Clone(want)
	maps.Copy(either, got)
	for _, name := range slices.Sorted(maps.Keys(either)) {
		if want[name] != got[name] {
			text += fmt.Sprintf("%s: -%q +%q\n", name, want[name], got[name])
		}
	}
	return text
}
