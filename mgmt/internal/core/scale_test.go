package core

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// sized returns a configuration with so many entries in each list that can be long.
// In the text of an entry, # stands for its number, and @ for two octets of an address.
func sized(entries int) string {
	list := func(entry string) string {
		items := make([]string, entries)
		for i := range items {
			items[i] = strings.NewReplacer("#", fmt.Sprint(i+1), "@", fmt.Sprint(i>>8, ".", i&255)).Replace(entry)
		}
		return "[" + strings.Join(items, ", ") + "]"
	}
	const spf = "algorithm: prefix-sid-algorithm-shortest-path"
	return `
interfaces: {interface: ` + list("{name: eth#, type: ethernetCsmacd, ipv4: {address: {ip: 10.@.1, prefix-length: 24}}}") + `}
key-chains: {key-chain: ` + list("{name: k#, key: {key-id: 1, crypto-algorithm: md5, key-string: {keystring: s#}}}") + `}
routing:
  mpls: {interfaces: {interface: ` + list("{name: eth#, mpls-enabled: true}") + `}}
  segment-routing:
    sr-mpls:
      srgb: {srgb: {lower-bound: 100000, upper-bound: 999999}}
      bindings:
        connected-prefix-sid-map: {connected-prefix-sid: ` + list("{prefix: 11.@.0/32, start-sid: '#0', range: 2, "+spf+"}") + `}
        mapping-server: {policy: {name: p, entries: {mapping-entry: ` + list("{prefix: 12.@.0/32, start-sid: '#5', "+spf+"}") + `}}}
  control-plane-protocols:
    control-plane-protocol:
      - {type: static, name: a, static-routes: {ipv4: {route: ` + list("{destination-prefix: 13.@.0/24, next-hop: {next-hop-address: 10.@.2}}") + `}}}
      - {type: ospfv2, name: a, ospf: {areas: {area: {area-id: 0, interfaces: {interface: ` + list("{name: eth#, cost: 5}") + `}}}}}
      - type: isis
        name: a
        isis:
          area-address: 49.0001
          segment-routing: {enabled: true, bindings: {advertise: {policies: p}}}
          interfaces: {interface: ` + list("{name: eth#, hello-authentication: {key-chain: k#}}") + `}
`
}

// tasks returns what is done with a whole configuration, by name.
func tasks(t testing.TB, entries int) map[string]func() {
	check := func(err error) {
		if err != nil {
			t.Fatal(err)
		}
	}
	text := sized(entries)
	document, err := Parse("", []byte(text))
	check(err)
	load := func(format Format) func() {
		data := document.Encode(format)
		return func() {
			_, err := Parse("", data)
			check(err)
		}
	}
	message, _ := tree.ReadMessage(document.Encode(XML), XML)
	return map[string]func(){
		"json": load(JSON), "xml": load(XML), "yaml": load(YAML),
		"set": func() {
			_, err := document.Set("/", text)
			check(err)
		},
		"diff": func() { check(document.WriteDiff(io.Discard, &Document{root: tree.NewRoot()})) },
		"get":  func() { check(document.WriteOperational(io.Discard, &router.State{RIB: &rib.Snapshot{}}, "/", JSON)) },
		"edit": func() {
			edit, err := tree.ReadEdit(message, tree.Replace)
			check(err)
			root := document.root.Clone()
			root.Apply(edit)
			root.Rebase(document.root, document.root)
		},
	}
}

func TestCostGrowsInStepWithSize(t *testing.T) {
	small := tasks(t, 20)
	large := tasks(t, 200)
	for name := range small {
		if ratio := testing.AllocsPerRun(1, large[name]) / testing.AllocsPerRun(1, small[name]); ratio > 11 {
			t.Errorf("%s: ten times the size takes %.1f times the allocations", name, ratio)
		}
	}
}

func TestEditsCannotOutgrowTheLimits(t *testing.T) {
	root := tree.NewRoot()
	long := strings.Repeat("x", 1<<20)
	groups := tree.NewWriter(root, nil).At("nacm/groups/group", "a")
	for range 63 {
		groups.Set("user-name", long)
	}
	must(t, tree.CheckSize(root))
	groups.Set("user-name", long)
	must(t, testenv.Match(fmt.Sprint(tree.CheckSize(root)), "more than 500000 nodes or 64 MiB"))
}

func BenchmarkConfiguration(b *testing.B) {
	for _, entries := range []int{100, 1000, 10_000} {
		b.Run(fmt.Sprint(entries), func(b *testing.B) {
			all := tasks(b, entries)
			for _, name := range slices.Sorted(maps.Keys(all)) {
				b.Run(name, func(b *testing.B) {
					for b.Loop() {
						all[name]()
					}
				})
			}
		})
	}
}
