package static_test

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/static"
	"github.com/segue-routing/segue/spf/inet"
)

var (
	owner  = &igp.Owner{Protocol: igp.Static}
	remote = netip.MustParsePrefix("198.51.100.0/24")
)

func interfaceWith(name, address string, up bool) iface.Interface {
	return iface.Interface{Name: name, Up: up, Addresses: []iface.Address{iface.AddressFrom(netip.MustParsePrefix(address))}}
}

func hop(name, gateway string) static.Hop {
	address, _ := netip.ParseAddr(gateway) // An empty one gives the zero address.
	return static.Hop{Interface: name, Gateway: address}
}

func TestANextHopMustBeOnAnInterfaceThatIsUp(t *testing.T) {
	lo := interfaceWith("lo", "10.0.9.1/24", true)
	lo.Loopback = true
	interfaces := iface.Table{lo, interfaceWith("eth1", "10.0.1.1/24", true), interfaceWith("eth2", "10.0.2.1/24", false)}
	neighbor := inet.Exit{Interface: "eth1", Gateway: netip.MustParseAddr("10.0.1.2")}

	for name, c := range map[string]struct {
		hops []static.Hop
		want []inet.Exit
	}{
		"a gateway":                 {[]static.Hop{hop("", "10.0.1.2")}, []inet.Exit{neighbor}},
		"one gateway twice":         {[]static.Hop{hop("", "10.0.1.2"), hop("eth1", "10.0.1.2")}, []inet.Exit{neighbor}},
		"an interface":              {[]static.Hop{hop("eth1", "")}, []inet.Exit{{Interface: "eth1"}}},
		"an interface that is down": {hops: []static.Hop{hop("", "10.0.2.2"), hop("eth2", "")}},
		"our own address":           {hops: []static.Hop{hop("", "10.0.1.1")}},
		"a loopback's subnet":       {hops: []static.Hop{hop("", "10.0.9.2")}},
		"a distant gateway":         {hops: []static.Hop{hop("", "10.7.7.7")}},
		"a gateway that is said to be on the link": {
			[]static.Hop{hop("eth1", "10.7.7.7")},
			[]inet.Exit{{Interface: "eth1", Gateway: netip.MustParseAddr("10.7.7.7"), OnLink: true}},
		},
	} {
		table := rib.New()
		static.New(table).Configure([]static.Route{{Owner: owner, Prefix: remote, NextHops: c.hops}}, interfaces)

		var got []inet.Exit
		if route := table.Best(rib.Destination{Prefix: remote}); route != nil {
			for _, next := range route.NextHops {
				got = append(got, *next.Exit)
			}
		}
		if !slices.Equal(got, c.want) {
			t.Errorf("%s: got %v, want %v", name, got, c.want)
		}
	}
}

func TestRoutesFollowTheirInterface(t *testing.T) {
	table := rib.New()
	routes := static.New(table)
	subnet := rib.Destination{Prefix: netip.MustParsePrefix("10.0.1.0/24")}
	configured := []static.Route{
		{Owner: owner, Prefix: remote, Preference: 1, NextHops: []static.Hop{hop("", "10.0.1.2")}},
		{Owner: owner, Prefix: subnet.Prefix, Preference: 1, Special: rib.Blackhole},
	}

	routes.Configure(configured, iface.Table{interfaceWith("eth1", "10.0.1.1/24", true)})
	if best := table.Best(subnet); best.Owner.Protocol != igp.Direct || best.Installable() {
		t.Errorf("the connected subnet has the route %+v", best)
	}

	routes.Configure(configured, iface.Table{interfaceWith("eth1", "10.0.1.1/24", false)})
	if table.Best(subnet).Special != rib.Blackhole || table.Best(rib.Destination{Prefix: remote}) != nil {
		t.Error("the interface is still in use")
	}
	unusable := routes.Unusable()
	if len(unusable) != 1 || unusable[0].Prefix != remote || unusable[0].Active {
		t.Errorf("the routes that lead nowhere are %v", unusable)
	}
}

func TestARouteThatLeadsNowhereSaysWhy(t *testing.T) {
	lo := interfaceWith("lo", "10.0.9.1/24", true)
	lo.Loopback = true
	interfaces := iface.Table{lo, interfaceWith("eth1", "10.0.1.1/24", true), interfaceWith("eth2", "10.0.2.1/24", false)}

	for want, hops := range map[string][]static.Hop{
		"no next hop is on an interface that is up":                                            {hop("", "10.0.2.2"), hop("eth2", "")},
		"there is no interface eth9":                                                           {hop("eth9", "10.0.1.2")},
		"10.0.1.1 is this router's own address":                                                {hop("eth1", "10.0.1.1")},
		"10.0.9.2 is in a loopback's subnet, where there are no neighbours":                    {hop("", "10.0.9.2")},
		"10.7.7.7 is in no connected subnet: set recursive to look it up through other routes": {hop("", "10.7.7.7")},
		"eth2 is down; there is no interface eth9":                                             {hop("eth2", ""), hop("eth9", "")},
	} {
		routes := static.New(rib.New())
		routes.Configure([]static.Route{{Owner: owner, Prefix: remote, NextHops: hops}}, interfaces)
		unusable := routes.Unusable()
		if len(unusable) != 1 || unusable[0].Problem != want {
			t.Errorf("got %+v, and not %q", unusable, want)
		}
	}
}
