package show

import (
	"bufio"
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// Protection is a row of show frr: one next hop of a route or an Adj-SID, and its repair.
type Protection struct {
	Prefix netip.Prefix `json:"prefix,omitzero"`
	AdjSID mpls.Label   `json:"adj_sid,omitempty"`
	EndX   bool         `json:"end_x,omitempty"` // the prefix is one of our End.X SIDs
	// Algorithm is set for the label, the locator or the End.X SID of a Flexible Algorithm.
	Algorithm uint8 `json:"algorithm,omitempty"`
	Source
	Primary  NextHop   `json:"primary"`
	Type     string    `json:"type"`
	Covers   []string  `json:"covers"`
	Metric   uint32    `json:"metric,omitempty"`
	Repair   []NextHop `json:"next_hops"`
	Segments []Segment `json:"segments"`
	Reason   string    `json:"reason,omitempty"`
	// Unusable is set when the kernel lacks the MPLS or SRv6 that the repair needs, or has refused the route.
	Unusable bool `json:"unusable,omitempty"`

	// These stand in a table for Primary and for Repair, where there are too many next hops to list.
	primarySummary, repairSummary string
}

// Segment is one step of a repair list.
type Segment struct {
	Type string `json:"type"` // node or adjacency
	From string `json:"from"`
	To   string `json:"to"`
}

func (s Segment) String() string {
	if s.Type == "node" {
		return s.To
	}
	return s.From + ">" + s.To
}

// Coverage counts the prefixes that are learnt from other routers. One counts again for each Flexible Algorithm that
// gives it a label.
type Coverage struct {
	Prefixes  int `json:"prefixes"`
	Protected int `json:"protected"`
	Link      int `json:"link"`
	Node      int `json:"node"`
	SRLG      int `json:"srlg"`
	// Unusable counts those of the protected that have a repair which the kernel cannot use.
	Unusable int `json:"unusable,omitempty"`
}

// FastReroute is the JSON of show frr. The view writes it a row at a time.
type FastReroute struct {
	Coverage Coverage     `json:"coverage"`
	Repairs  []Protection `json:"repairs"`
}

// The reasons of a repair that is computed but unusable.
const (
	reasonNoMPLS  = "cannot be used: the kernel has no MPLS"
	reasonNoSRv6  = "cannot be used: the kernel has no SRv6"
	reasonRefused = "cannot be used: the route is not in the kernel"
)

// causes has the headline's words for each of those reasons.
var causes = map[string]string{
	reasonNoMPLS:  "has no MPLS, so repairs that need labels cannot be used",
	reasonNoSRv6:  "has no SRv6, so repairs that need SIDs cannot be used",
	reasonRefused: "has refused routes, so their repairs cannot be used",
}

// add counts one prefix, given its route and whether the kernel cannot use one of its repairs.
func (c *Coverage) add(route *rib.Route, unusable bool) {
	c.Prefixes++
	if route.Protected() {
		c.Protected++
		if unusable {
			c.Unusable++
		}
	}

	covers := route.Covers()
	if covers&spf.CoverLink != 0 {
		c.Link++
	}
	if covers&spf.CoverNode != 0 {
		c.Node++
	}
	if covers&spf.CoverSRLG != 0 {
		c.SRLG++
	}
}

// repairOf returns the repair of one of a route's next hops. A route of an instance that protects nothing has none.
func repairOf(route *rib.Route, hop int) rib.Repair {
	if hop < len(route.Repairs) {
		return route.Repairs[hop]
	}
	return rib.Repair{}
}

// whyUnusable returns the reason of a repair that is computed but unusable, and otherwise "".
func whyUnusable(kernel rib.Shortfall, route *rib.Route, repair rib.Repair) string {
	switch {
	case repair.Kind == tilfa.None:
		return ""
	case kernel.Refused[route.Destination]:
		return reasonRefused
	case !kernel.Lacks.RulesOut(route, repair):
		return ""
	case repair.Tunnelled() || route.SID != nil:
		return reasonNoSRv6
	}
	return reasonNoMPLS
}

func repairSegments(state *router.State, route *rib.Route, repair rib.Repair) []Segment {
	segments := []Segment{}
	for _, s := range repair.Segments {
		segment := Segment{Type: "node", From: state.RouterNameOn(route, s.From), To: state.RouterNameOn(route, s.To)}
		if s.Adjacency {
			segment.Type = "adjacency"
		}
		segments = append(segments, segment)
	}
	return segments
}

// withUnprotectedLabels returns the prefixes whose labelled traffic has no repair.
func withUnprotectedLabels(state *router.State) map[netip.Prefix]bool {
	prefixes := map[netip.Prefix]bool{}
	for _, entry := range state.RIB.Routes {
		if entry.FEC.IsValid() && !isSliceLabel(entry.Route) && !entry.Local && !entry.Protected() {
			prefixes[entry.FEC] = true
		}
	}
	return prefixes
}

// isSliceLabel reports whether a route is that of a Flexible Algorithm's Prefix-SID.
func isSliceLabel(route *rib.Route) bool { return route.IsLabel() && route.Area.Algorithm.IsFlexible() }

// listedInFRR reports whether show frr has rows for a route. The label of a Prefix-SID is left to its prefix's rows,
// unless it has paths of its own.
func listedInFRR(entry rib.Entry) bool {
	forwards := entry.Active && len(entry.NextHops) > 0
	isOthersSID := entry.FEC.IsValid() && !isSliceLabel(entry.Route) || entry.IsTransitAdjSID()
	cannotHaveRepairs := entry.Owner.Protocol == igp.Static && entry.Resolution.IGP() == nil
	return forwards && !isOthersSID && !entry.Held && !cannotHaveRepairs
}

// frrReport is show frr.
type frrReport struct {
	state            *router.State
	routes           []*rib.Route
	named            bool // The command names a prefix or an address, or has a filter.
	onlyUnprotected  bool
	wanted           filter
	labelUnprotected map[netip.Prefix]bool
	coverage         Coverage
	causes           []string // why some repairs are unusable, each once
}

const unprotectedSwitch = "unprotected"

func fastReroute(state *router.State, args []string) (report, error) {
	args, onlyUnprotected := cutSwitch(args, unprotectedSwitch)
	state, wanted, err := selectRoutes(state, args)
	if err != nil {
		return nil, err
	}
	view := &frrReport{
		state:            state,
		named:            len(args) > 0,
		onlyUnprotected:  onlyUnprotected,
		labelUnprotected: withUnprotectedLabels(state),
	}
	for _, entry := range state.RIB.Routes {
		if listedInFRR(entry) && wanted(prefixOf(entry)) {
			view.add(entry.Route)
		}
	}
	return view, nil
}

// filtered leaves the coverage as it is: that is of the routes, and not of the rows.
func (v *frrReport) filtered(wanted filter) (report, bool) {
	v.wanted = wanted
	v.named = true
	return v, !isEmpty(filterRows(v.readableRows, Protection.lines, wanted))
}

// lists reports whether the command wants a row, as far as --unprotected goes.
func (v *frrReport) lists(row Protection) bool {
	return !v.onlyUnprotected || row.Type == tilfa.None.String() || row.Reason != ""
}

// add lists a route, and counts it for the headline.
func (v *frrReport) add(route *rib.Route) {
	v.routes = append(v.routes, route)
	unusable := false
	for _, repair := range route.Repairs {
		reason := whyUnusable(v.state.Kernel, route, repair)
		if reason == "" {
			continue
		}
		unusable = true
		if !slices.Contains(v.causes, causes[reason]) {
			v.causes = append(v.causes, causes[reason])
		}
	}
	if !route.IsLabel() && route.SID == nil || isSliceLabel(route) {
		v.coverage.add(route, unusable)
	}
}

// row describes one of a route's next hops and its repair, but for the repair's own next hops.
func (v *frrReport) row(route *rib.Route, hop int) Protection {
	repair := repairOf(route, hop)
	row := Protection{
		Prefix:   route.Prefix,
		AdjSID:   route.Label,
		EndX:     route.SID != nil,
		Source:   sourceOf(*route.Owner),
		Primary:  nextHops(v.state, route, route.NextHops[hop:hop+1])[0],
		Type:     repair.Kind.String(),
		Covers:   repair.Covers.Names(),
		Metric:   repair.Metric,
		Segments: repairSegments(v.state, route, repair),
		Reason:   whyUnusable(v.state.Kernel, route, repair),
	}
	row.Algorithm = uint8(route.Area.Algorithm)
	if isSliceLabel(route) {
		row.Prefix = route.FEC
		row.AdjSID = 0
	}
	row.Unusable = row.Reason != ""
	if repair.Kind == tilfa.None {
		row.Reason = repair.Reason.String()
	}
	if row.Reason == "" && v.labelUnprotected[route.Prefix] {
		row.Reason = "IP traffic only: the repair cannot carry the prefix's label"
	}
	return row
}

// wholeRows yields a row for each next hop of each route, with every next hop of its repair.
func (v *frrReport) wholeRows(yield func(Protection) bool) {
	for _, route := range v.routes {
		for hop := range route.NextHops {
			row := v.row(route, hop)
			if !v.lists(row) {
				continue
			}
			row.Repair = nextHops(v.state, route, route.RepairHops(repairOf(route, hop)))
			if !yield(row) {
				return
			}
		}
	}
}

// writeJSON writes a FastReroute.
func (v *frrReport) writeJSON(w *bufio.Writer) error {
	coverage, err := json.MarshalIndent(v.coverage, jsonIndent, jsonIndent)
	if err != nil {
		return err
	}
	fmt.Fprintf(w, "{\n%[1]s\"coverage\": %s,\n%[1]s\"repairs\": ", jsonIndent, coverage)
	if err := writeArray(w, filterRows(v.wholeRows, Protection.lines, v.wanted), jsonIndent); err != nil {
		return err
	}
	fmt.Fprint(w, "\n}")
	return nil
}
