package show

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// NextHop is one way to forward.
type NextHop struct {
	Interface string       `json:"interface"`
	Address   netip.Addr   `json:"address,omitzero"`
	Neighbor  string       `json:"neighbor,omitempty"`
	Labels    mpls.Stack   `json:"labels,omitempty"`
	SIDs      []netip.Addr `json:"sids,omitempty"`
}

// Route is a row of show route, show isis routes and show ospf routes.
type Route struct {
	Prefix netip.Prefix `json:"prefix"`
	Source
	Level      uint32    `json:"level,omitempty"`
	Area       string    `json:"area,omitempty"`
	Type       string    `json:"type,omitempty"` // OSPF's
	Preference uint8     `json:"preference"`
	Metric     uint32    `json:"metric"`
	Active     bool      `json:"active"`
	Local      bool      `json:"local"`
	NextHops   []NextHop `json:"next_hops"`
	Note       string    `json:"note,omitempty"`
}

func nextHops(state *router.State, route *rib.Route, of []rib.NextHop) []NextHop {
	hops := []NextHop{}
	for _, hop := range of {
		hops = append(hops, NextHop{hop.Interface, hop.Gateway, state.RouterName(route.Owner, hop.Neighbor), hop.Labels, hop.Tunnel.Addresses()})
	}
	return hops
}

func (h NextHop) cells() []string { return []string{h.Neighbor, nonZero(h.Address), h.Interface} }

var detourNotes = [...]string{rib.Steered: "steered while other routers converge", rib.Delayed: "kept while other routers converge"}

func routeRows(state *router.State, args []string, include func(rib.Entry) bool) (rows []Route, err error) {
	wanted, err := prefixFilter(state, args)
	if err != nil {
		return nil, err
	}
	for _, entry := range state.RIB.Routes {
		if entry.IsLabel() || !include(entry) || !wanted(entry.Prefix) {
			continue
		}
		row := Route{
			Prefix: entry.Prefix, Source: sourceOf(entry.Owner), Level: entry.Area.Number,
			Preference: entry.Preference, Metric: entry.Metric, Active: entry.Active, Local: entry.Local, NextHops: nextHops(state, entry.Route, entry.NextHops),
		}
		config := ospfConfig(state, entry.Owner)
		area := packet.ID(entry.Area.Number)
		if config != nil && entry.Computed() {
			row.Level = 0
			row.Area = area.String()
			row.Type = config.RouteType(entry.Rank, area)
			row.Metric = ospf.Metric(entry.Rank, entry.Metric)
		}
		switch {
		case entry.SID != nil:
			row.Local = false
			row.Level = 0
			row.Note = cmp.Or(state.KernelNotes[entry.Destination], "our SID: "+entry.SID.Behavior.String())
		case entry.Special != rib.Ordinary && entry.Owner.Protocol == rib.Static:
			row.Local = false
			row.Note = cmp.Or(state.KernelNotes[entry.Destination], entry.Special.String())
		case entry.Special != rib.Ordinary:
			row.Local = false
			row.Note = cmp.Or(state.KernelNotes[entry.Destination], "our range: what matches nothing longer is discarded")
		case entry.Owner.Protocol == rib.Kernel:
			row.Local = false
			row.Note = "another program's route"
		case entry.Local:
			if i := state.Interfaces.Holding(entry.Prefix); i != nil {
				row.NextHops = []NextHop{{Interface: i.PrintableName()}}
			}
		case !entry.Usable() && entry.Owner.Protocol == rib.Static:
			row.Note = "no next hop is on an interface that is up"
		case !entry.Usable():
			row.Note = "no neighbour on the path has an address of this family"
		case !entry.Active:
			row.Note = "another route is preferred"
		default:
			row.Note = cmp.Or(state.KernelNotes[entry.Destination], detourNotes[entry.Detour])
		}
		rows = append(rows, row)
	}
	return rows, nil
}

// prefixFilter selects the prefixes within the one given, or the longest match for an address.
func prefixFilter(state *router.State, args []string) (func(netip.Prefix) bool, error) {
	if len(args) == 0 {
		return func(netip.Prefix) bool { return true }, nil
	}
	if within, err := netip.ParsePrefix(args[0]); err == nil {
		return func(p netip.Prefix) bool { return p.Bits() >= within.Bits() && within.Contains(p.Addr()) }, nil
	}
	addr, err := netip.ParseAddr(args[0])
	if err != nil {
		return nil, fmt.Errorf("%q is not a prefix or an address, like 192.0.2.0/24", args[0])
	}
	var longest netip.Prefix
	for _, route := range state.RIB.Routes {
		if route.Prefix.Contains(addr) && route.Prefix.Bits() > longest.Bits() {
			longest = route.Prefix
		}
	}
	return func(p netip.Prefix) bool { return p.IsValid() && p == longest }, nil
}

func routeTable(rows []Route, kindHeader string, kind func(Route) string) table[Route] {
	return table[Route]{rows, []string{"PREFIX", kindHeader, "METRIC", "VIA", "ADDRESS", "INTERFACE", "LABELS", "SIDS", "NOTE"}, func(r Route) [][]string {
		var hops [][]string
		for _, hop := range r.NextHops {
			hops = append(hops, append(hop.cells(), hop.Labels.String(), joined(hop.SIDs, " ")))
		}
		if len(hops) == 0 {
			hops = oneLine("", "", "", "", "")
		}
		if r.Local {
			hops[0][0] = "connected"
		}
		return spread([]string{r.Prefix.String(), kind(r), fmt.Sprint(r.Metric)}, hops, r.Note)
	}, "No routes."}
}

func routes(state *router.State, args []string) (report, error) {
	rows, err := routeRows(state, args, func(e rib.Entry) bool { return e.Active || e.Owner.Protocol == rib.Static })
	return routeTable(rows, "PROTOCOL", func(r Route) string { return r.Protocol + " " + r.instanceCell(state) }), err
}
