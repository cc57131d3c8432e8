package policy

import (
	"maps"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

var prefix = netip.MustParsePrefix

func TestAFilterPicksByRangeOfLengths(t *testing.T) {
	ranges := []Range{{Prefix: prefix("10.0.0.0/8"), Shortest: 16, Longest: 24}}
	for text, listed := range map[string]bool{
		"10.1.0.0/16": true, "10.1.1.0/24": true, "10.0.0.0/15": false, "10.1.1.0/25": false, "11.1.0.0/16": false,
	} {
		p := prefix(text)
		if (Filter{Ranges: ranges, Only: true}).Passes(p) != listed || (Filter{Ranges: ranges}).Passes(p) == listed {
			t.Errorf("%s is judged wrongly", text)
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

	summaries := r.Summarize(externals)

	want := byPrefix(
		igp.External{Prefix: prefix("10.2.0.0/16"), Metric: 99, Type2: true},
		igp.External{Prefix: prefix("10.0.0.0/8"), Metric: 30, Tag: 4, Levels: [2]bool{true, true}},
	)
	if !maps.EqualFunc(summaries, want, igp.External.Equal) {
		t.Errorf("the summaries are %v", summaries)
	}
	want[outside.Prefix] = outside
	if !maps.EqualFunc(externals, want, igp.External.Equal) {
		t.Errorf("what is advertised is %v", externals)
	}
}
