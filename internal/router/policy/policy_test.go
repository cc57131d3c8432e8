package policy

import (
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

var prefix = netip.MustParsePrefix

func TestAFilterPicksByRangeOfLengths(t *testing.T) {
	set := NewPrefixSet(Range{Prefix: prefix("10.0.0.0/8"), Shortest: 16, Longest: 24})
	for text, listed := range map[string]bool{
		"10.1.0.0/16": true, "10.1.1.0/24": true, "10.0.0.0/15": false, "10.1.1.0/25": false, "11.1.0.0/16": false,
	} {
		p := prefix(text)
		if (Filter{Set: set, Only: true}).Passes(p) != listed || (Filter{Set: set}).Passes(p) == listed {
			t.Errorf("%s is judged wrongly", text)
		}
	}
}

func TestAPrefixSetHasWhatAScanOfItsRangesFinds(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	randomPrefix := func() netip.Prefix {
		address := netip.AddrFrom4([4]byte{byte(random.IntN(2)) << 7, byte(random.IntN(3)), 0, byte(random.IntN(4))})
		if random.IntN(2) == 0 {
			address = netip.AddrFrom16([16]byte{0: byte(random.IntN(2)) << 7, 8: byte(random.IntN(3)), 15: byte(random.IntN(4))})
		}
		return netip.PrefixFrom(address, random.IntN(address.BitLen()+1)).Masked()
	}
	for range 200 {
		var ranges []Range
		for range random.IntN(12) {
			r := Range{Prefix: randomPrefix()}
			r.Shortest = r.Prefix.Bits() + random.IntN(r.Prefix.Addr().BitLen()-r.Prefix.Bits()+1)
			r.Longest = r.Shortest + random.IntN(r.Prefix.Addr().BitLen()-r.Shortest+1)
			ranges = append(ranges, r)
		}
		set := NewPrefixSet(ranges...)
		for range 100 {
			p := randomPrefix()
			holds := func(r Range) bool {
				return r.Shortest <= p.Bits() && p.Bits() <= r.Longest && r.Prefix.Contains(p.Addr())
			}
			if got := set.Contains(p); got != slices.ContainsFunc(ranges, holds) {
				t.Fatalf("%s in %v: got %t", p, ranges, got)
			}
		}
	}
}

func TestTheFirstRuleThatMatchesDecides(t *testing.T) {
	named := igp.Owner{Protocol: 1, Name: "core"}
	other := igp.Owner{Protocol: 1, Name: "edge"}
	r := &Redistribution{
		Families: inet.FamilySet{inet.IPv4: true},
		Rules: []Rule{
			{Protocol: 1, Instances: []string{"core"}, KeepTag: true, ExceptTags: []uint32{6}, External: igp.External{Metric: 1}},
			{Protocol: 1, ExceptTags: []uint32{7}, External: igp.External{Metric: 2, Tag: 9}},
		},
	}
	p := prefix("192.0.2.0/24")
	byFirstRule := igp.External{Prefix: p, Metric: 1, Tag: 5}
	bySecondRule := igp.External{Prefix: p, Metric: 2, Tag: 9}

	for name, c := range map[string]struct {
		route Route
		want  igp.External // zero for no match
	}{
		"the named instance":  {Route{Owner: named, Prefix: p, Tags: []uint32{5}}, byFirstRule},
		"another instance":    {Route{Owner: other, Prefix: p, Tags: []uint32{5}}, bySecondRule},
		"an excepted tag":     {Route{Owner: named, Prefix: p, Tags: []uint32{5, 6}}, bySecondRule},
		"both excepted tags":  {route: Route{Owner: named, Prefix: p, Tags: []uint32{6, 7}}},
		"another protocol":    {route: Route{Owner: igp.Owner{Protocol: 2}, Prefix: p}},
		"another family":      {route: Route{Owner: named, Prefix: prefix("2001:db8::/32")}},
		"a link-local prefix": {route: Route{Owner: named, Prefix: prefix("169.254.0.0/16")}},
		"the default route":   {route: Route{Owner: named, Prefix: prefix("0.0.0.0/0")}},
	} {
		got, matched := r.Match(c.route)
		if !got.Equal(c.want) || matched != c.want.Prefix.IsValid() {
			t.Errorf("%s: got %+v and %t", name, got, matched)
		}
		if matched && !r.MayMatch(c.route.Owner, c.route.Prefix) {
			t.Errorf("%s: the quick test turns it away", name)
		}
	}
}

func TestTheLongestSummaryStandsForItsParts(t *testing.T) {
	r := &Redistribution{Summaries: []Summary{
		{External: igp.External{Prefix: prefix("10.1.0.0/16")}},
		{External: igp.External{Prefix: prefix("10.2.0.0/16"), Metric: 99}, Advertise: true, OwnMetric: true},
		{External: igp.External{Prefix: prefix("10.0.0.0/8"), Tag: 4}, Advertise: true},
	}}
	byPrefix := func(externals ...igp.External) map[netip.Prefix]igp.External {
		all := map[netip.Prefix]igp.External{}
		for _, external := range externals {
			all[external.Prefix] = external
		}
		return all
	}
	outside := igp.External{Prefix: prefix("192.0.2.0/24")}
	externals := byPrefix(
		outside,
		igp.External{Prefix: prefix("10.1.1.0/24"), Metric: 1},
		igp.External{Prefix: prefix("10.2.1.0/24"), Metric: 2, Type2: true},
		igp.External{Prefix: prefix("10.3.1.0/24"), Metric: 30, Type2: true, Levels: [2]bool{true, false}},
		igp.External{Prefix: prefix("10.4.1.0/24"), Metric: 40, Levels: [2]bool{false, true}},
	)

	parts := map[*Summary]*Parts{&r.Summaries[0]: {}, &r.Summaries[1]: {}, &r.Summaries[2]: {}}
	for p, part := range externals {
		if summary := r.LongestSummaryOf(p); summary != nil {
			parts[summary].Add(&part, 1)
			delete(externals, p)
		}
	}
	passing := igp.External{Metric: 3, Tag: 77}
	parts[&r.Summaries[2]].Add(&passing, 1)
	parts[&r.Summaries[2]].Add(&passing, -1)
	summaries := byPrefix()
	for summary, counted := range parts {
		if sum := summary.For(counted); sum != nil {
			summaries[sum.Prefix] = *sum
		}
	}

	want := byPrefix(
		igp.External{Prefix: prefix("10.2.0.0/16"), Metric: 99, Type2: true},
		igp.External{Prefix: prefix("10.0.0.0/8"), Metric: 30, Tag: 4, Levels: [2]bool{true, true}},
	)
	if !maps.EqualFunc(summaries, want, igp.External.Equal) {
		t.Errorf("the summaries are %v", summaries)
	}
	if !maps.EqualFunc(externals, byPrefix(outside), igp.External.Equal) {
		t.Errorf("what no summary stands for is %v", externals)
	}
}
