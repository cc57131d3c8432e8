package iface

import (
	"math/rand/v2"
	"net/netip"
	"strings"
	"testing"

	"github.com/segue-routing/segue/spf/inet"
)

// linkWith returns an interface that is up. Each address may be followed by the name of a flag.
func linkWith(name, addresses string) Interface {
	flags := map[string]AddressFlags{
		"secondary": Secondary, "deprecated": Deprecated, "confined": Confined, "automatic": Automatic,
	}
	link := Interface{Name: name, Up: true, Loopback: name != "eth1"}
	for word := range strings.FieldsSeq(addresses) {
		if flag, found := flags[word]; found {
			link.Addresses[len(link.Addresses)-1].Flags |= flag
		} else {
			link.Addresses = append(link.Addresses, AddressFrom(netip.MustParsePrefix(word)))
		}
	}
	return link
}

func TestALinkSpeaksFromItsOwnAddress(t *testing.T) {
	configured := netip.MustParsePrefix("10.0.0.77/24")
	intent := Intent{Interfaces: []Config{{Name: "eth1", Addresses: []netip.Prefix{configured}}}}
	for name, test := range map[string]struct {
		before, now string
		unrecorded  bool
		want        string
	}{
		"the oldest":            {now: "10.9.0.1/24 10.1.0.1/24", want: "10.9.0.1"},
		"a subnet":              {now: "10.1.0.1/32 10.9.0.1/24", want: "10.9.0.1"},
		"not deprecated":        {now: "fe80::1/64 deprecated fe80::9/64", want: "fe80::9"},
		"the kernel's own":      {now: "fe80::1/64 fe80::9/64 automatic", want: "fe80::9"},
		"not of host scope":     {now: "10.1.0.1/24 confined 10.9.0.1/24", want: "10.9.0.1"},
		"not self-assigned":     {now: "169.254.0.1/16 10.9.0.1/24", want: "10.9.0.1"},
		"configured":            {now: "10.0.0.1/24 10.0.0.77/24 secondary", want: "10.0.0.77"},
		"in use":                {before: "10.0.0.9/24", now: "10.0.0.77/24 10.0.0.9/24 deprecated", want: "10.0.0.9"},
		"not a makeshift":       {before: "10.1.0.1/32", now: "10.1.0.1/32 10.9.0.1/24", want: "10.9.0.1"},
		"that of a release":     {unrecorded: true, now: "10.9.0.1/24 10.1.0.1/24", want: "10.1.0.1"},
		"but not its secondary": {unrecorded: true, now: "10.9.0.9/24 10.9.0.1/24 secondary", want: "10.9.0.9"},
	} {
		var chooser Chooser
		chooser.Choose(Table{linkWith("eth1", test.before)}, intent, nil)
		chooser.Unrecorded = test.unrecorded
		table, _ := chooser.Choose(Table{linkWith("eth1", test.now)}, intent, nil)
		if got := table[0].Addresses[0].IP.String(); got != test.want {
			t.Errorf("%s: it is %s, not %s", name, got, test.want)
		}
	}
}

// A gateway's shared address skips duplicate address detection, so it is there first when a link comes up.
func TestALinkWaitsForItsTentativeAddress(t *testing.T) {
	configured := netip.MustParsePrefix("fd00::77/64")
	intent := Intent{Interfaces: []Config{{Name: "eth1", Addresses: []netip.Prefix{configured}}}}
	for name, test := range map[string]struct {
		before, usable, tentative string
		fails                     bool
		meanwhile, want           string
	}{
		"one that was in use": {before: "fe80::9/64", usable: "fe80::1/64", tentative: "fe80::9/64", want: "fe80::9"},
		"the kernel's own":    {usable: "fe80::1/64", tentative: "fe80::9/64 automatic", want: "fe80::9"},
		"a duplicate":         {usable: "fe80::1/64", tentative: "fe80::9/64 automatic", fails: true, want: "fe80::1"},
		"a global one":        {usable: "fd00::1/64", tentative: "fd00::77/64", meanwhile: "fd00::1", want: "fd00::77"},
		"but not a newcomer": {
			before: "fe80::1/64", usable: "fe80::1/64", tentative: "fe80::9/64 automatic", meanwhile: "fe80::1", want: "fe80::1",
		},
	} {
		var chooser Chooser
		choose := func(usable, tentative string) string {
			link := linkWith("eth1", usable)
			link.Tentative = linkWith("eth1", tentative).Addresses
			table, _ := chooser.Choose(Table{link}, intent, nil)
			if len(table[0].Addresses) == 0 {
				return ""
			}
			return table[0].Addresses[0].IP.String()
		}
		choose(test.before, "")
		if got := choose(test.usable, test.tentative); got != test.meanwhile {
			t.Errorf("%s: meanwhile it is %q, not %q", name, got, test.meanwhile)
		}
		if !test.fails {
			test.usable += " " + test.tentative
		}
		if got := choose(test.usable, ""); got != test.want {
			t.Errorf("%s: it is %s, not %s", name, got, test.want)
		}
	}
}

func TestTheRouterIDIsTheRoutersOwn(t *testing.T) {
	for name, test := range map[string]struct {
		lo, dummy  string
		unrecorded bool
		want       string
	}{
		"the oldest":        {lo: "127.0.0.1/8 10.0.0.1/32 10.0.0.9/32", want: "10.0.0.1"},
		"the highest":       {lo: "10.0.0.1/32", dummy: "10.0.0.9/32", want: "10.0.0.9"},
		"not of host scope": {lo: "10.0.0.9/32 confined 10.0.0.1/32", want: "10.0.0.1"},
		"that of a release": {unrecorded: true, lo: "10.0.0.1/32 10.0.0.9/32", want: "10.0.0.9"},
	} {
		chooser := Chooser{Unrecorded: test.unrecorded}
		table, _ := chooser.Choose(Table{linkWith("lo", test.lo), linkWith("dummy0", test.dummy)}, Intent{}, nil)
		if got := table.RouterID(inet.IPv4).String(); got != test.want {
			t.Errorf("%s: it is %s, not %s", name, got, test.want)
		}
	}
}

func TestARouterIDIsRememberedWhileThereIsNone(t *testing.T) {
	var chooser Chooser
	var table Table
	for _, addresses := range []string{"fd00::1/128", "", "fd00::9/128 fd00::1/128"} {
		table, _ = chooser.Choose(Table{linkWith("lo", addresses)}, Intent{}, nil)
		chooser.Choose(nil, Intent{}, nil)
	}
	if got := table.RouterID(inet.IPv6).String(); got != "fd00::1" {
		t.Errorf("it is %s", got)
	}
}

func TestBothEndsChooseTheSameSubnet(t *testing.T) {
	a := linkWith("eth1", "10.2.0.1/24 10.1.0.1/24")
	b := linkWith("eth1", "10.1.0.2/24 10.2.0.2/24")
	toA := b.ExitTo([]netip.Addr{a.Addresses[0].IP, a.Addresses[1].IP}).Gateway
	toB := a.ExitTo([]netip.Addr{b.Addresses[0].IP, b.Addresses[1].IP}).Gateway
	if a.SourceFor(toB, nil) != toA || b.SourceFor(toA, nil) != toB {
		t.Errorf("one sends to %s, and the other to %s", toA, toB)
	}
}

func TestChoosingOnOneInterfaceIsLikeChoosingOnAll(t *testing.T) {
	addresses := []string{"10.1.0.1/24", "10.9.0.1/24", "10.1.0.7/32", "169.254.0.1/16", "fe80::1/64", "fe80::9/64 automatic"}
	intent := Intent{Interfaces: []Config{{Name: "eth1", Routed: true}}}
	lo := linkWith("lo", "10.255.0.1/32")
	for seed := range uint64(50) {
		random := rand.New(rand.NewPCG(seed, 0))
		var whole, partial Chooser
		whole.Choose(Table{lo}, intent, nil)
		loopbacks, _ := partial.Choose(Table{lo}, intent, nil)
		for step := range 40 {
			table := Table{lo}
			change := Change{Name: "eth1"}
			if random.IntN(8) > 0 {
				random.Shuffle(len(addresses), func(i, j int) { addresses[i], addresses[j] = addresses[j], addresses[i] })
				table = append(table, linkWith("eth1", strings.Join(addresses[:random.IntN(4)], " ")))
				change.Link = &table[1]
			}
			neighbors := []Neighbor{{Local: lo.Addresses[0].IP}}[:random.IntN(2)]

			before := partial.Choices
			want, _ := whole.Choose(table, intent, neighbors)
			got, _, isNew := partial.ChooseOn(change, loopbacks, func() []Neighbor { return neighbors })
			if inventory := NewInventory(want); inventory.IsNews(got) {
				t.Fatalf("seed %d, step %d: it is %v, not as in %v", seed, step, got.Link, want)
			}
			if !partial.Choices.Equal(whole.Choices) || isNew == before.Equal(whole.Choices) {
				t.Fatalf("seed %d, step %d: it stores %v (new: %t), not %v", seed, step, partial.Choices, isNew, whole.Choices)
			}
		}
	}
}
