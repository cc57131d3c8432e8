package peercases

import (
	"maps"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
)

type frrFlexAlgo struct {
	Algorithm    int
	Participates bool
	Definition   *struct {
		Priority   int
		MetricType string   `json:"metric_type"`
		ExcludeAny []string `json:"exclude_any"`
		IncludeAny []string `json:"include_any"`
		IncludeAll []string `json:"include_all"`
	}
}

// list returns a slice that JSON writes as a list even if it is empty.
func list[T any](entries []T) []T { return append([]T{}, entries...) }

func (r frrRouter) flexAlgos() (entries []object) {
	for _, algorithm := range r.FlexAlgos {
		d := algorithm.Definition
		entry := object{"algo-number": algorithm.Algorithm, "participate": algorithm.Participates, "advertise-definition": d != nil}
		if d != nil {
			maps.Copy(entry, object{
				"priority": d.Priority, "metric-type": d.MetricType,
				"exclude": list(d.ExcludeAny), "include-any": list(d.IncludeAny), "include-all": list(d.IncludeAll),
			})
		}
		entries = append(entries, entry)
	}
	return entries
}

func (r frrRouter) adminGroups() (entries []object) {
	for _, name := range slices.Sorted(maps.Keys(r.AffinityMap)) {
		entries = append(entries, object{"name": name, "bit": r.AffinityMap[name]})
	}
	return entries
}

// The cases list every label of a Prefix-SID, so a router must have these and no others, each for its prefix and algorithm.
func TestFRRFlexibleAlgorithms(t *testing.T) {
	eachFRRCase(t, "isis_flex_algo_*/*.json", func(t *testing.T, c *frrCase) {
		n, flexible := c.build(t), 0
		for name, expect := range c.Expect {
			r := n.Router(name)
			compare(t, r, slices.Concat(expect.Routes, expect.Labels), func(route *rib.Route) bool {
				return route.FEC.IsValid() || !route.IsLabel() && !slices.Contains(expect.Unlisted, route.Prefix)
			})
			for _, want := range expect.Labels {
				got := r.FIB.Route(want.destination())
				if got == nil || want.Doubt != "" {
					continue // compare has dealt with it.
				}
				if want.Prefix.IsValid() && got.FEC != want.Prefix || got.Area.Algorithm != want.Algorithm {
					t.Errorf("%s's label %d is for %s in algorithm %d, want %+v", name, want.In, got.FEC, got.Area.Algorithm, want)
				}
				if want.Algorithm.IsFlexible() {
					flexible++
				}
			}
		}
		t.Logf("%d labels of Flexible Algorithms agree", flexible)
		if len(c.Expect) == 0 {
			t.Error("the case expects nothing")
		}
	})
}
