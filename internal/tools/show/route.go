package show

import (
	"cmp"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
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

// Route is a row of show route, and of each protocol's own list of routes.
// Level, Area and Type are filled in by the protocols that have such things.
type Route struct {
	Prefix netip.Prefix `json:"prefix"`
	Source
	Level      uint32    `json:"level,omitempty"`
	Area       string    `json:"area,omitempty"`
	Type       string    `json:"type,omitempty"`
	Preference uint8     `json:"preference"`
	Metric     uint32    `json:"metric"`
	Active     bool      `json:"active"`
	Local      bool      `json:"local"`
	NextHops   []NextHop `json:"next_hops"`
	Note       string    `json:"note,omitempty"`
}

// nextHops describes a route's own next hops, or those of one of its repairs.
func nextHops(state *router.State, route *rib.Route, of []rib.NextHop) []NextHop {
	hops := []NextHop{}
	for _, hop := range of {
		hops = append(hops, NextHop{
			Interface: hop.Interface,
			Address:   hop.Gateway,
			Neighbor:  state.RouterName(route.Owner, hop.Neighbor),
			Labels:    hop.Labels,
			SIDs:      hop.Tunnel.Addresses(),
		})
	}
	return hops
}

func (h NextHop) cells() []string { return []string{h.Neighbor, nonZero(h.Address), h.Interface} }

// detourNotes explains a route that is avoiding micro-loops.
var detourNotes = [...]string{
	rib.Steered: "steered while other routers converge",
	rib.Delayed: "kept while other routers converge",
}

// routeRows returns the IP routes that include accepts and the command's arguments select.
func routeRows(state *router.State, args []string, include func(rib.Entry) bool) (rows []Route, err error) {
	wanted, err := prefixFilter(state, args)
	if err != nil {
		return nil, err
	}
	for _, entry := range state.RIB.Routes {
		if !entry.IsLabel() && include(entry) && wanted(entry.Prefix) {
			rows = append(rows, newRoute(state, entry))
		}
	}
	return rows, nil
}

func newRoute(state *router.State, entry rib.Entry) Route {
	row := Route{
		Prefix:     entry.Prefix,
		Source:     sourceOf(*entry.Owner),
		Preference: entry.Preference,
		Metric:     entry.Metric,
		Active:     state.Installed(entry) != nil,
		Local:      isConnected(entry),
		NextHops:   nextHops(state, entry.Route, entry.NextHops),
		Note:       routeNote(entry, state.Kernel.Notes[entry.Destination]),
	}
	if p := protocolOf(entry.Owner.Protocol); p != nil {
		p.describeRoute(&row, entry, state)
	}
	if row.Local {
		if i := state.Interfaces.WithSubnet(entry.Prefix); i != nil {
			row.NextHops = []NextHop{{Interface: i.PrintableName()}}
		}
	}
	return row
}

// isConnected reports whether a route is to a prefix on one of our interfaces. The RIB also
// counts our SIDs, routes that discard, and other programs' routes as local.
func isConnected(entry rib.Entry) bool {
	return entry.Local && entry.SID == nil && entry.Special == rib.Ordinary && entry.Owner.Protocol != igp.Kernel
}

// routeNote says what is unusual about a route, if anything. kernelNote is how the kernel differs from the RIB.
func routeNote(entry rib.Entry, kernelNote string) string {
	switch static := entry.Owner.Protocol == igp.Static; {
	case entry.SID != nil:
		return cmp.Or(kernelNote, "our SID: "+entry.SID.Behavior.String())
	case entry.Special != rib.Ordinary && static && !entry.Active:
		return entry.Special.String() + "; another route is preferred"
	case entry.Special != rib.Ordinary && static:
		return cmp.Or(kernelNote, entry.Special.String())
	case entry.Special != rib.Ordinary:
		return cmp.Or(kernelNote, "our range: what matches nothing longer is discarded")
	case entry.Owner.Protocol == igp.Kernel:
		return "another program's route"
	case entry.Local:
		return ""
	case entry.Problem != "":
		return entry.Problem
	case !entry.Usable():
		return "no neighbour on the path has an address of this family"
	case !entry.Active:
		return "another route is preferred"
	}
	return cmp.Or(kernelNote, detourNotes[entry.Detour])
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

// routeTable lays out routes. The second column is the caller's own: it gives the header, and the cell of each row.
func routeTable(rows []Route, kindHeader string, kind func(Route) string) table[Route] {
	return table[Route]{
		rows:    rows,
		headers: []string{"PREFIX", kindHeader, "METRIC", "VIA", "ADDRESS", "INTERFACE", "LABELS", "SIDS", "NOTE"},
		lines:   func(r Route) [][]string { return r.lines(kind(r)) },
		empty:   "No routes.",
	}
}

func (r Route) lines(kind string) [][]string {
	var hops [][]string
	for _, hop := range r.NextHops {
		hops = append(hops, append(hop.cells(), hop.Labels.String(), joined(hop.SIDs, " ")))
	}
	if len(hops) == 0 {
		hops = oneLine("", "", "", "", "")
	}
	if r.Local {
		const via = 0
		hops[0][via] = "connected"
	}
	return spread([]string{r.Prefix.String(), kind, fmt.Sprint(r.Metric)}, hops, r.Note)
}

// routes lists the active routes. It lists inactive static routes too, since no other view does.
func routes(state *router.State, args []string) (report, error) {
	include := func(e rib.Entry) bool { return e.Active || e.Owner.Protocol == igp.Static }
	source := func(r Route) string { return r.Protocol + " " + r.instanceCell(state) }
	rows, err := routeRows(state, args, include)
	return routeTable(rows, "PROTOCOL", source), err
}
