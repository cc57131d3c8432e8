package show

import (
	"encoding/json"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router"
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
	// Unusable is set when the repair needs MPLS or SRv6, and the kernel lacks that.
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
}

func unusable(row Protection) bool { return row.Unusable }

func (c *Coverage) add(route *rib.Route, rows []Protection) {
	c.Prefixes++
	if route.Protected() {
		c.Protected++
		if slices.ContainsFunc(rows, unusable) {
			c.Unusable++
		}
	}
	for cover, count := range map[spf.Cover]*int{spf.CoverLink: &c.Link, spf.CoverNode: &c.Node, spf.CoverSRLG: &c.SRLG} {
		if route.Covers()&cover != 0 {
			*count++
		}
	}
}

func protections(state *router.State, route *rib.Route, kernel rib.Abilities) (rows []Protection) {
	for i, primary := range nextHops(state, route, route.NextHops) {
		var repair rib.Repair
		if i < len(route.Repairs) {
			repair = route.Repairs[i]
		}
		row := Protection{
			Prefix: route.Prefix, AdjSID: route.Label, EndX: route.SID != nil, Source: sourceOf(route.Owner), Primary: primary, Type: repair.Kind.String(),
			Covers: repair.Covers.Names(), Metric: repair.Metric, Repair: nextHops(state, route, repair.NextHops), Segments: []Segment{},
		}
		for _, s := range repair.Segments {
			segment := Segment{"node", state.RouterName(route.Owner, s.From), state.RouterName(route.Owner, s.To)}
			if s.Adjacency {
				segment.Type = "adjacency"
			}
			row.Segments = append(row.Segments, segment)
		}
		if repair.Kind == tilfa.None {
			row.Reason = repair.Reason.String()
		} else if row.Unusable = !kernel.Supports(route, repair); row.Unusable {
			row.Reason = "cannot be used: the kernel has no " + map[bool]string{false: "MPLS", true: "SRv6"}[repair.Tunnelled() || row.EndX]
		}
		rows = append(rows, row)
	}
	return rows
}

func fastReroute(state *router.State, args []string) (report, error) {
	wanted, err := prefixFilter(state, args)
	if err != nil {
		return nil, err
	}
	bareOnly := map[netip.Prefix]bool{} // prefixes whose labelled traffic has no repair
	for _, route := range state.RIB.Routes {
		bareOnly[route.FEC] = bareOnly[route.FEC] || route.FEC.IsValid() && !route.Local && !route.Protected()
	}
	view := FastReroute{Repairs: []Protection{}}
	kernel := rib.AbilitiesIn(state.KernelNotes)
	for _, route := range state.RIB.Routes {
		if !route.Active || len(route.NextHops) == 0 || route.FEC.IsValid() || route.Held || route.Owner.Protocol == rib.Static || !wanted(route.Prefix) {
			continue
		}
		rows := protections(state, route.Route, kernel)
		if !route.IsLabel() && route.SID == nil {
			view.Coverage.add(route.Route, rows)
		}
		for _, row := range rows {
			if row.Reason == "" && bareOnly[route.Prefix] {
				row.Reason = "IP traffic only: the repair cannot carry the prefix's label"
			}
			view.Repairs = append(view.Repairs, row)
		}
	}
	return view, nil
}

// MarshalJSON implements report.
func (v FastReroute) MarshalJSON() ([]byte, error) {
	type plain FastReroute
	return json.Marshal(plain(v))
}

func (v FastReroute) text() []byte {
	c := v.Coverage
	via := func(h NextHop) string { return h.Neighbor + " " + h.Interface }
	headline := fmt.Sprintf("%d of %d prefixes are protected (%d%%): %d against link, %d against node and %d against SRLG failure.\n",
		c.Protected, c.Prefixes, 100*c.Protected/max(c.Prefixes, 1), c.Link, c.Node, c.SRLG)
	if at := slices.IndexFunc(v.Repairs, unusable); at >= 0 {
		lacking, needed := "MPLS", "labels"
		if first := v.Repairs[at]; first.EndX || len(first.Repair[0].SIDs) > 0 {
			lacking, needed = "SRv6", "SIDs"
		}
		headline += fmt.Sprintf("The kernel has no %s, so repairs that need %s cannot be used: that leaves %d of %d prefixes protected.\n",
			lacking, needed, c.Protected-c.Unusable, c.Prefixes)
	}
	return append([]byte(headline+"\n"), table[Protection]{v.Repairs, []string{"DESTINATION", "PRIMARY", "TYPE", "COVERS", "SEGMENTS", "REPAIR", "LABELS", "SIDS", "REASON"}, func(r Protection) [][]string {
		destination := r.Prefix.String()
		hops := oneLine("", "", "")
		if r.AdjSID != 0 {
			destination = fmt.Sprint("adj-sid ", r.AdjSID)
		} else if r.EndX {
			destination = "end.x " + destination
		}
		for i, hop := range r.Repair {
			hops = append(hops[:i], []string{via(hop), hop.Labels.String(), joined(hop.SIDs, " ")})
		}
		return spread([]string{destination, via(r.Primary), r.Type, strings.Join(r.Covers, ","), joined(r.Segments, " ")}, hops, r.Reason)
	}, "No routes."}.text()...)
}
