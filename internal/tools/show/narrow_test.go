package show_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/sim"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
	"github.com/segue-routing/segue/internal/tools/show"
)

const (
	protocolPath = "/routing/control-plane-protocols/control-plane-protocol"
	tiLFA        = "{fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// simulate returns a lab's network once it has settled. Each setting is a router, a path and a value.
func simulate(t *testing.T, lab string, settings ...[3]string) *sim.Network {
	t.Helper()
	plan, err := topology.Parse("test.yaml", []byte(lab))
	must(t, err)
	network := sim.New(1)
	network.Build(plan)
	for _, setting := range settings {
		r := network.Router(setting[0])
		config, err := r.Config.Set(setting[1], setting[2])
		must(t, err)
		r.Configure(config)
	}
	must(t, network.Settle())
	return network
}

func render(t *testing.T, state *router.State, view string, asJSON bool, args ...string) string {
	t.Helper()
	var out bytes.Buffer
	must(t, show.Render(&out, state, show.Request{View: view, Args: args, JSON: asJSON}))
	return out.String()
}

// row is an object of a view's JSON.
type row map[string]any

func (r row) text(field string) string { return fmt.Sprint(r[field]) }

func rowsOf(t *testing.T, state *router.State, view string, args ...string) []row {
	t.Helper()
	var frr struct{ Repairs []row }
	var into any = &frr.Repairs
	if view == "frr" {
		into = &frr
	}
	must(t, json.Unmarshal([]byte(render(t, state, view, true, args...)), into))
	return frr.Repairs
}

// mixedRouter returns a router with every protocol, and with routes that are refused, outranked or lead nowhere.
func mixedRouter(t *testing.T) *sim.Router {
	const static = protocolPath + "[type=static][name=main]/static-routes/ipv4/route"
	network := simulate(t, `
protocol: isis ospfv2 ospfv3
every-router: {srv6: compressed}
every-link: {isis: `+tiLFA+`, ospf: `+tiLFA+`}
routers: {r1: , r2: , r3: , r4: {sr: false}, network: , r6: , r7: {sr: false, srv6: off}, r8: }
links: [r1 r2, r2 r3, r3 r4, r4 r1, {ends: r1 network r6, area: 1}, r1 r7, r7 r8]`,
		[3]string{"r1", static + "[destination-prefix=10.8.0.0/16]/next-hop/next-hop-address", "10.77.0.1"},
		[3]string{"r1", static + "[destination-prefix=10.255.0.0/16]/next-hop/special-next-hop", "blackhole"},
	)
	port := network.Router("r7").Port("to-r1")
	port.Addresses = slices.DeleteFunc(slices.Clone(port.Addresses), func(a iface.Address) bool { return a.IP.Is6() })
	network.Router("r7").Refresh()
	must(t, network.Settle())

	r := network.Router("r1")
	r.FIB.SetRefused([]rib.Destination{{Prefix: netip.MustParsePrefix("10.255.0.3/32")}})
	return r
}

func TestANarrowViewIsPartOfTheWhole(t *testing.T) {
	r := mixedRouter(t)
	whole := r.State()
	var printed strings.Builder
	for _, view := range show.Views {
		for _, asJSON := range []bool{false, true} {
			want := render(t, whole, view.Name, asJSON)
			printed.WriteString(want)
			if got := render(t, r.Reading(), view.Name, asJSON); got != want {
				t.Errorf("show %s is\n%s\nand from the whole state\n%s", view.Name, got, want)
			}
		}
	}
	must(t, testenv.Match(printed.String(),
		"no neighbour on the path", "no connected subnet", "another route is preferred", "not in the kernel"))

	check := func(view string, all []row, wanted func(row) bool, args ...string) {
		t.Helper()
		want := slices.DeleteFunc(slices.Clone(all), func(r row) bool { return !wanted(r) })
		if got := rowsOf(t, r.Reading(), view, args...); !reflect.DeepEqual(got, want) {
			t.Errorf("show %s %s has\n%v\nand should have\n%v", view, args, got, want)
		}
	}

	prefixes := map[netip.Prefix]bool{}
	for _, entry := range whole.RIB.Routes {
		if !entry.IsLabel() {
			prefixes[entry.Prefix] = true
		}
	}
	for _, view := range []string{"route", "isis routes", "ospf routes", "frr"} {
		all := rowsOf(t, whole, view)
		for prefix := range prefixes {
			for _, within := range []netip.Prefix{prefix, netip.PrefixFrom(prefix.Addr(), prefix.Bits()-8)} {
				check(view, all, func(r row) bool {
					p, err := netip.ParsePrefix(r.text("prefix"))
					return err == nil && p.Bits() >= within.Bits() && within.Contains(p.Addr())
				}, within.String())
			}
			address := prefix.Addr().Next()
			longest := longestMatch(prefixes, address).String()
			check(view, all, func(r row) bool { return r.text("prefix") == longest }, address.String())
		}
	}

	lsps := rowsOf(t, whole, "isis database", "detail")
	namesOfLSP := func(r row) []string {
		name, id := r.text("name"), r.text("lsp_id")
		return []string{name, id, name[:len(name)-len(".00-00")], id[:len(id)-len(".00-00")]}
	}
	lsas := rowsOf(t, whole, "ospf database", "detail")
	namesOfLSA := func(r row) []string { return []string{r.text("kind"), r.text("router"), r.text("advertising_router")} }
	for word := range allNames(lsps, namesOfLSP) {
		check("isis database", lsps, func(r row) bool { return slices.Contains(namesOfLSP(r), word) }, "detail", word)
	}
	for word := range allNames(lsas, namesOfLSA) {
		check("ospf database", lsas, func(r row) bool { return slices.Contains(namesOfLSA(r), word) }, "detail", word)
	}
	isR3sRouterLSA := func(r row) bool { return r.text("kind") == "router" && r.text("router") == "r3" }
	check("ospf database", lsas, isR3sRouterLSA, "router", "r3", "detail")
}

func longestMatch(prefixes map[netip.Prefix]bool, address netip.Addr) (longest netip.Prefix) {
	for prefix := range prefixes {
		if prefix.Contains(address) && prefix.Bits() > longest.Bits() {
			longest = prefix
		}
	}
	return longest
}

func allNames(rows []row, namesOf func(row) []string) map[string]bool {
	names := map[string]bool{}
	for _, r := range rows {
		for _, name := range namesOf(r) {
			names[name] = true
		}
	}
	return names
}

func TestStreamedJSONIsLaidOutAsIfEncodedWhole(t *testing.T) {
	state := simulate(t, "links: [r1 r2, r2 r3]").Router("r1").State()
	for _, view := range show.Views {
		streamed := render(t, state, view.Name, true)
		var compact, indented bytes.Buffer
		must(t, json.Compact(&compact, []byte(streamed)))
		must(t, json.Indent(&indented, compact.Bytes(), "", "  "))
		if streamed != indented.String()+"\n" {
			t.Errorf("show %s is\n%s\nand should be\n%s", view.Name, streamed, &indented)
		}
	}
}

// closLeaf returns a leaf of a Clos with two leaves. The other one is 10.255.0.2.
func closLeaf(t *testing.T, spines int) *router.State {
	routers, links := "l1: , l2: ", ""
	for i := range spines {
		routers += fmt.Sprintf(", s%d: ", i)
		links += fmt.Sprintf("l1 s%d, l2 s%[1]d, ", i)
	}
	return simulate(t, fmt.Sprintf("every-link: {isis: %s}\nrouters: {%s}\nlinks: [%s]", tiLFA, routers, links)).Router("l1").State()
}

func TestManyNextHopsAreSummedUpOnlyInTables(t *testing.T) {
	expect := func(text string, lines int, patterns ...string) {
		t.Helper()
		must(t, testenv.Match(text, patterns...))
		if count := strings.Count(text, "10.255.0.2/32"); count != lines {
			t.Errorf("%d lines have the prefix, want %d:\n%s", count, lines, text)
		}
	}
	state := closLeaf(t, 10)
	expect(render(t, state, "route", false), 1,
		`^10.255.0.2/32 +isis +\d+ +10 next hops +16002 +each is protected by the other equal-cost next hops$`)
	expect(render(t, state, "route", false, "10.255.0.2"), 1, `^ +s9 .* to-s9 +16002$`, "!next hops")
	expect(render(t, state, "frr", false), 1,
		`^10.255.0.2/32 +10 next hops +ecmp +link\S* +the other equal-cost next hops$`, `^10.255.0.3/32 +s0 to-s0 +ti-lfa .* s1 to-s1`)
	expect(render(t, state, "frr", false, "10.255.0.2"), 10, `s9 to-s9 +ecmp +link\S* +the other equal-cost next hops$`)

	var frr show.FastReroute
	must(t, json.Unmarshal([]byte(render(t, state, "frr", true)), &frr))
	hops := 0
	for _, repair := range frr.Repairs {
		if repair.Prefix.String() == "10.255.0.2/32" {
			hops += len(repair.Repair)
		}
	}
	if hops != 10*9 {
		t.Errorf("in JSON the prefix's repairs have %d next hops", hops)
	}

	state = closLeaf(t, 8)
	expect(render(t, state, "route", false), 1, "!next hops")
	expect(render(t, state, "frr", false), 8, "!next hops")
}

// A view may fetch several times, and the daemon may stop between any two.
func TestAViewThatCannotFetchAPartFailsWithNothingWritten(t *testing.T) {
	const localSID = "{prefix: 192.0.2.0/25, start-sid: 78, algorithm: prefix-sid-algorithm-shortest-path}"
	r := simulate(t, "protocol: isis ospfv2\nlinks: [r1 r2]",
		[3]string{"r1", protocolPath + "[type=isis][name=main]/isis/redistribute/source", "{protocol: kernel}"},
		[3]string{"r1", "/routing/segment-routing/sr-mpls/bindings/local-prefix-sid/local-prefix-sid", localSID},
	).Router("r1")
	errStopped := errors.New("stopped")

	for _, view := range show.Views {
		for failing := 1; ; failing++ {
			fetches := 0
			source := r.Source()
			fetch := source.Tables
			source.Tables = func(state *router.State, selection rib.Selection) error {
				fetches++
				if fetches == failing {
					return errStopped
				}
				return fetch(state, selection)
			}
			state := r.Reading()
			state.ReadFrom(source)

			var out bytes.Buffer
			err := show.Render(&out, state, show.Request{View: view.Name})
			if fetches < failing {
				must(t, err)
				break
			}
			if strings.HasSuffix(view.Name, " neighbors") {
				t.Errorf("show %s waits for the RIB, of which it shows nothing", view.Name)
			}
			if !errors.Is(err, errStopped) || out.Len() > 0 {
				t.Errorf("show %s, when fetch %d fails, returns %v and writes\n%s", view.Name, failing, err, &out)
			}
		}
	}
}
