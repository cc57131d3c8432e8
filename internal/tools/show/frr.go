package show

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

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

// Coverage counts the prefixes that are learnt from other routers.
type Coverage struct {
	Prefixes  int `json:"prefixes"`
	Protected int `json:"protected"`
	Link      int `json:"link"`
	Node      int `json:"node"`
	SRLG      int `json:"srlg"`
	// Unusable counts those of the protected that have a repair which the kernel cannot use.
	Unusable int `json:"unusable,omitempty"`
}

// FastReroute is the whole of show frr.
type FastReroute struct {
	Coverage Coverage     `json:"coverage"`
	Repairs  []Protection `json:"repairs"`

	causes []string // why some repairs are unusable, each once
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

func unusable(row Protection) bool { return row.Unusable }

// add counts one prefix, given its route and the rows of its next hops.
func (c *Coverage) add(route *rib.Route, rows []Protection) {
	c.Prefixes++
	if route.Protected() {
		c.Protected++
		if slices.ContainsFunc(rows, unusable) {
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

// protections returns a row for each of a route's next hops.
func protections(state *router.State, route *rib.Route) (rows []Protection) {
	for i, primary := range nextHops(state, route, route.NextHops) {
		var repair rib.Repair
		if i < len(route.Repairs) {
			repair = route.Repairs[i]
		}
		row := Protection{
			Prefix:   route.Prefix,
			AdjSID:   route.Label,
			EndX:     route.SID != nil,
			Source:   sourceOf(*route.Owner),
			Primary:  primary,
			Type:     repair.Kind.String(),
			Covers:   repair.Covers.Names(),
			Metric:   repair.Metric,
			Repair:   nextHops(state, route, route.RepairHops(repair)),
			Segments: repairSegments(state, route, repair),
		}

		switch {
		case repair.Kind == tilfa.None:
			row.Reason = repair.Reason.String()
		case state.Kernel.Refused[route.Destination]:
			row.Unusable = true
			row.Reason = reasonRefused
		case state.Kernel.Lacks.RulesOut(route, repair):
			row.Unusable = true
			row.Reason = reasonNoMPLS
			if repair.Tunnelled() || row.EndX {
				row.Reason = reasonNoSRv6
			}
		}
		rows = append(rows, row)
	}
	return rows
}

func repairSegments(state *router.State, route *rib.Route, repair rib.Repair) []Segment {
	segments := []Segment{}
	for _, s := range repair.Segments {
		segment := Segment{Type: "node", From: state.RouterName(route.Owner, s.From), To: state.RouterName(route.Owner, s.To)}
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
		if entry.FEC.IsValid() && !entry.Local && !entry.Protected() {
			prefixes[entry.FEC] = true
		}
	}
	return prefixes
}

// listedInFRR reports whether show frr has rows for a route. The label of a Prefix-SID is left to its prefix's rows.
func listedInFRR(entry rib.Entry) bool {
	forwards := entry.Active && len(entry.NextHops) > 0
	isOthersSID := entry.FEC.IsValid() || entry.IsTransitAdjSID()
	return forwards && !isOthersSID && !entry.Held && entry.Owner.Protocol != igp.Static
}

func fastReroute(state *router.State, args []string) (report, error) {
	wanted, err := prefixFilter(state, args)
	if err != nil {
		return nil, err
	}
	labelUnprotected := withUnprotectedLabels(state)

	view := FastReroute{Repairs: []Protection{}}
	for _, entry := range state.RIB.Routes {
		if !listedInFRR(entry) || !wanted(entry.Prefix) {
			continue
		}
		rows := protections(state, entry.Route)
		if !entry.IsLabel() && entry.SID == nil {
			view.Coverage.add(entry.Route, rows)
		}
		for _, row := range rows {
			if row.Reason == "" && labelUnprotected[entry.Prefix] {
				row.Reason = "IP traffic only: the repair cannot carry the prefix's label"
			}
			if cause := causes[row.Reason]; row.Unusable && !slices.Contains(view.causes, cause) {
				view.causes = append(view.causes, cause)
			}
			view.Repairs = append(view.Repairs, row)
		}
	}
	return view, nil
}

// MarshalJSON implements report.
func (v FastReroute) MarshalJSON() ([]byte, error) {
	type plain FastReroute // It lacks this method, which would otherwise call itself.
	return json.Marshal(plain(v))
}

func (v FastReroute) text() []byte {
	repairs := table[Protection]{
		rows:    v.Repairs,
		headers: []string{"DESTINATION", "PRIMARY", "TYPE", "COVERS", "SEGMENTS", "REPAIR", "LABELS", "SIDS", "REASON"},
		lines:   Protection.lines,
		empty:   "No routes.",
	}
	return append([]byte(v.headline()+"\n"), repairs.text()...)
}

// headline puts the coverage in words, and says how much of it the kernel cannot give.
func (v FastReroute) headline() string {
	c := v.Coverage
	percent := 100 * c.Protected / max(c.Prefixes, 1)
	headline := fmt.Sprintf(
		"%d of %d prefixes are protected (%d%%): %d against link, %d against node and %d against SRLG failure.\n",
		c.Protected, c.Prefixes, percent, c.Link, c.Node, c.SRLG)

	if len(v.causes) == 0 {
		return headline
	}
	return headline + fmt.Sprintf("The kernel %s: that leaves %d of %d prefixes protected.\n",
		strings.Join(v.causes, ", and "), c.Protected-c.Unusable, c.Prefixes)
}

func (r Protection) lines() [][]string {
	destination := r.Prefix.String()
	if r.AdjSID != 0 {
		destination = fmt.Sprint("adj-sid ", r.AdjSID)
	} else if r.EndX {
		destination = "end.x " + destination
	}

	var hops [][]string
	for _, hop := range r.Repair {
		hops = append(hops, []string{hop.via(), hop.Labels.String(), joined(hop.SIDs, " ")})
	}
	if len(hops) == 0 {
		hops = oneLine("", "", "")
	}
	cells := []string{destination, r.Primary.via(), r.Type, strings.Join(r.Covers, ","), joined(r.Segments, " ")}
	return spread(cells, hops, r.Reason)
}

func (h NextHop) via() string { return h.Neighbor + " " + h.Interface }
