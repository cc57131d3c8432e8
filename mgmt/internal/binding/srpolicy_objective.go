// This file reads a dynamic candidate path: the nodes that ietf-sr-policy takes from ietf-te-types (RFC 8776), and the
// shorter ones that module segue adds beside them.

package binding

import (
	"math"
	"net/netip"
	"reflect"
	"slices"
	"strconv"

	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
)

// pathMetrics holds the name of each metric's identity.
var pathMetrics = []string{
	srpolicydata.IGP:   "path-metric-igp",
	srpolicydata.TE:    "path-metric-te",
	srpolicydata.Delay: "path-metric-delay-minimum",
	srpolicydata.Hops:  "path-metric-hop",
}

// readObjective takes the candidate path.
func (r *srPolicyReader) readObjective(v tree.View, endpoint netip.Addr) *srpolicydata.Objective {
	if endpoint.IsUnspecified() {
		v.Refuse("a path cannot be computed to the null endpoint", "give the policy a router's address, or the path its segments with via")
	}
	plane := v.At("segment-list/segment-list-dataplane-type")
	if short := v.At("dataplane"); plane.Exists() && short.Exists() {
		short.Refuse("segment-list-dataplane-type says this too", "remove one of the two")
	}
	constraints := v.At("constraints/path-constraints")
	o := &srpolicydata.Objective{
		Plane:    r.readPlane(plane.Or(v.At("dataplane")), endpoint.Is6()),
		Minimize: readMinimized(v),
		Links: spf.Constraints{
			ExcludeAny:   r.readAffinity(v.Each("exclude"), constraints, "exclude-any"),
			IncludeAny:   r.readAffinity(v.Each("include-any"), constraints, "include-any"),
			IncludeAll:   r.readAffinity(v.Each("include-all"), constraints, "include-all"),
			ExcludeSRLGs: readExcludedSRLGs(v.Each("exclude-srlg"), constraints),
		},
	}
	for _, entry := range v.Each("constraints/ip-address/exclude") {
		o.Excluded = append(o.Excluded, leaf.Address(entry))
	}
	slices.SortFunc(o.Excluded, netip.Addr.Compare)
	readBounds(constraints.Each("path-metric-bounds/path-metric-bound"), o)

	if algorithm := v.At("constraints/segment-rules/sid-algorithm"); algorithm.Uint() != 0 {
		if !reflect.DeepEqual(o, &srpolicydata.Objective{Plane: o.Plane}) {
			algorithm.Refuse("a Flexible Algorithm's definition has its own metric and constraints", "remove those of the path")
		}
		o.Algorithm = spf.Algorithm(algorithm.Uint())
	}
	return o
}

// readMinimized returns the one metric that a candidate path names in either way, or else the IGP's.
func readMinimized(v tree.View) srpolicydata.Metric {
	short := v.At("metric-type")
	entries := v.Each("optimization-objectives/minimize-metric")
	if len(entries) > 1 || len(entries) == 1 && short.Exists() {
		entries[len(entries)-1].Refuse("a path has the least of just one metric", "keep one, and put the others under path-metric-bounds")
	}
	if len(entries) > 0 {
		return readPathMetric(entries[0].At("metric-type"))
	}
	for metric := range srpolicydata.MetricCount {
		if metric.String() == short.Text() {
			return metric
		}
	}
	return srpolicydata.IGP
}

func readPathMetric(v tree.View) srpolicydata.Metric {
	at := slices.Index(pathMetrics, identityName(v))
	if at < 0 {
		v.Refuse("segue does not add up "+identityName(v)+" here",
			"use path-metric-igp, path-metric-te, path-metric-delay-minimum or path-metric-hop")
	}
	return srpolicydata.Metric(max(at, 0))
}

func readBounds(entries []tree.View, o *srpolicydata.Objective) {
	for _, entry := range entries {
		bound, _ := strconv.ParseUint(entry.At("upper-bound").Text(), 10, 64) // The schema has checked it.
		most := uint32(min(bound, math.MaxUint32))
		if metric := entry.At("metric-type"); identityName(metric) == "msd" {
			o.MaxSegments = most
		} else {
			o.Bounds[readPathMetric(metric)] = most
		}
	}
}

// readAffinity returns the groups of one rule: those that are listed, and those that path-constraints has by name or
// in a mask.
func (r *srPolicyReader) readAffinity(named []tree.View, constraints tree.View, rule string) spf.AdminGroups {
	isOfRule := func(entry tree.View) bool { return identityName(entry.At("usage")) == "resource-aff-"+rule }
	for _, entry := range constraints.Each("path-affinity-names/path-affinity-name") {
		for _, name := range entry.Each("affinity-name") {
			if isOfRule(entry) {
				named = append(named, name.At("name"))
			}
		}
	}
	var masks []tree.View
	for _, entry := range constraints.Each("path-affinities-values/path-affinities-value") {
		if isOfRule(entry) {
			masks = append(masks, entry.At("value"))
		}
	}
	return r.ReadAdminGroups(named, masks...)
}

func readExcludedSRLGs(listed []tree.View, constraints tree.View) []uint32 {
	for _, entry := range constraints.Each("path-srlgs-lists/path-srlgs-list") {
		if usage := entry.At("usage"); identityName(usage) != "route-exclude-srlg" {
			usage.Refuse("shared risk link groups can only be excluded", "use route-exclude-srlg")
		}
		listed = append(listed, entry.Each("values")...)
	}
	return slices.Compact(readSRLGs(listed))
}
