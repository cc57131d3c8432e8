package static_test

import (
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/static"
)

// describe lists the best route to each destination, and the static routes that cannot be used.
func describe(table *rib.Table, routes *static.Routes) (lines []string) {
	for destination := range table.Destinations() {
		if route := table.Best(destination); route != nil {
			line := fmt.Sprint(destination, *route.Owner)
			for _, next := range route.NextHops {
				line += fmt.Sprint(*next.Exit)
			}
			lines = append(lines, line)
		}
	}
	for _, entry := range routes.Unusable() {
		lines = append(lines, fmt.Sprint(entry.Prefix, entry.Problem))
	}
	slices.Sort(lines)
	return lines
}

func TestChangesToInterfacesAddUpToAFreshStart(t *testing.T) {
	names := []string{"eth1", "eth2", "eth3"}
	addresses := []string{"10.0.1.1/24", "10.0.1.2/24", "10.0.1.129/25", "10.0.2.1/16", "fd00::1/64", "fe80::1/64"}
	var configured []static.Route
	for _, name := range []string{"", "eth1", "eth3"} {
		for _, gateway := range []string{"", "10.0.1.2", "10.0.1.200", "10.0.3.1", "fd00::2"} {
			if name == "" && gateway == "" {
				continue
			}
			prefix := netip.PrefixFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(len(configured))}), 32)
			hops := []static.Hop{hop(name, gateway)}
			configured = append(configured, static.Route{Owner: owner, Prefix: prefix, NextHops: hops})
		}
	}

	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		table := rib.New()
		routes := static.New(table)
		routes.Configure(configured, nil)
		links := make([]*iface.Interface, len(names))
		for step := range 40 {
			i := random.IntN(len(names))
			links[i] = nil
			if random.IntN(6) > 0 {
				links[i] = &iface.Interface{Name: names[i], Index: 1 + i, Up: random.IntN(4) > 0}
				for _, at := range random.Perm(len(addresses))[:random.IntN(4)] {
					links[i].Addresses = append(links[i].Addresses, iface.AddressFrom(netip.MustParsePrefix(addresses[at])))
				}
			}
			routes.UpdateInterfaces([]iface.Change{{Name: names[i], Link: links[i]}})

			var all iface.Table
			for _, link := range links {
				if link != nil {
					all = append(all, *link)
				}
			}
			freshTable := rib.New()
			fresh := static.New(freshTable)
			fresh.Configure(configured, all)
			if got, want := describe(table, routes), describe(freshTable, fresh); !slices.Equal(got, want) {
				t.Fatalf("seed %d, step %d: it has\n%q, not\n%q", seed, step, got, want)
			}
		}
	}
}
