package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/tilfa"
)

// NextHop is one way to forward.
type NextHop struct {
	Interface string       `json:"interface"`
	Address   netip.Addr   `json:"address,omitzero"`
	Neighbor  string       `json:"neighbor,omitempty"`
	Labels    mpls.Stack   `json:"labels,omitempty"`
	SIDs      []netip.Addr `json:"sids,omitempty"`
	LDP       bool         `json:"ldp,omitempty"` // The label is an LDP peer's, which may be implicit null.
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
	Installed  bool      `json:"installed"`
	Local      bool      `json:"local"`
	NextHops   []NextHop `json:"next_hops"`
	Note       string    `json:"note,omitempty"`
	Resolution []Lookup  `json:"resolution,omitempty"`
	// Unlabelled says why a next hop has no label.
	Unlabelled string `json:"unlabelled,omitempty"`

	oddlyUnlabelled bool // The reason for that is likely to be a mistake.
	selfProtecting  bool // Each next hop's repair is the other equal-cost ones.
}

// maxListedHops is the most next hops that a table lists for one route or repair. It sums up more in one line,
// but lists a route's own if the command names a prefix or an address.
const maxListedHops = 8

// nextHops describes a route's own next hops, or those of one of its repairs.
func nextHops(state *router.State, route *rib.Route, of []rib.NextHop) []NextHop {
	hops := make([]NextHop, 0, len(of))
	for _, hop := range of {
		hops = append(hops, NextHop{
			Interface: hop.Interface,
			Address:   hop.Gateway,
			Neighbor:  state.RouterNameOn(route, hop.Neighbor),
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

func newRoute(state *router.State, entry rib.Entry) Route {
	row := Route{
		Prefix:     entry.Prefix,
		Source:     sourceOf(*entry.Owner),
		Preference: entry.Preference,
		Metric:     entry.Metric,
		Active:     entry.Active,
		Installed:  state.IsInstalled(entry),
		Local:      isConnected(entry),
		NextHops:   ownNextHops(state, entry),
		Note:       routeNote(entry, state.Kernel.Notes[entry.Destination]),
		Resolution: lookups(entry.Resolution),
	}
	row.Unlabelled, row.oddlyUnlabelled = whyUnlabelled(state, entry)
	needsDetour := func(repair rib.Repair) bool { return repair.Kind != tilfa.EqualCost }
	row.selfProtecting = row.Active && len(entry.Repairs) > 0 && !slices.ContainsFunc(entry.Repairs, needsDetour)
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
	case entry.Special != rib.Ordinary && entry.Active && entry.Resolution != nil:
		return cmp.Or(kernelNote, "dropped while policy "+entry.Resolution.Lookups[0].Policy+" is down")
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
	return cmp.Or(kernelNote, detourNotes[entry.Detour], resolutionNote(entry))
}

// selectRoutes fetches the routes that a command's arguments select: those within a prefix, the longest match for
// an address, or else all. The state that it returns may have others too, which wanted declines.
func selectRoutes(state *router.State, args []string) (selected *router.State, wanted func(netip.Prefix) bool, err error) {
	return selectRoutesWith(state, args, rib.Selection{})
}

// selectRoutesWith is selectRoutes for a view that needs more of the RIB than the routes.
func selectRoutesWith(
	state *router.State, args []string, selection rib.Selection,
) (selected *router.State, wanted func(netip.Prefix) bool, err error) {
	if len(args) == 0 {
		selection.AllRoutes = true
		return state.With(selection), func(netip.Prefix) bool { return true }, nil
	}
	if within, err := netip.ParsePrefix(args[0]); err == nil {
		selection.Within = within
		return state.With(selection), selection.IsWithin, nil
	}

	addr, err := netip.ParseAddr(args[0])
	if err != nil {
		return nil, nil, notAPrefix(args[0])
	}
	selection.Containing = addr
	state = state.With(selection)
	var longest netip.Prefix
	for _, route := range state.RIB.Routes {
		if route.Prefix.Contains(addr) && route.Prefix.Bits() > longest.Bits() && !route.Rejected {
			longest = route.Prefix
		}
	}
	// Any longer prefix has been rejected by a policy, which is worth knowing.
	return state, func(p netip.Prefix) bool { return p.Contains(addr) && p.Bits() >= longest.Bits() }, nil
}

// routeList is a view of IP routes.
type routeList struct {
	include func(rib.Entry) bool
	// The second column is the view's own: these are its header, and the cell of each row.
	kindHeader string
	kind       func(Route) string
}

// build lists those of the included routes that the command's arguments select.
func (l routeList) build(state *router.State, args []string) (report, error) {
	state, wanted, err := selectRoutesWith(state, args, rib.Selection{Unlabelled: true})
	if err != nil {
		return nil, err
	}
	rows := rowsOf(state.RIB.Routes, func(entry rib.Entry) (Route, bool) {
		if entry.IsLabel() || !l.include(entry) || !wanted(entry.Prefix) {
			return Route{}, false
		}
		return newRoute(state, entry), true
	})
	lines := func(r Route) [][]string {
		if len(args) == 0 && len(r.NextHops) > maxListedHops {
			return r.summary(l.kind(r))
		}
		return r.lines(l.kind(r))
	}
	view := table[Route]{
		rows:    rows,
		headers: []string{"PREFIX", l.kindHeader, "METRIC", "VIA", "ADDRESS", "INTERFACE", "LABELS", "SIDS", "NOTE"},
		lines:   lines,
		empty:   "No routes.",
	}
	if len(args) > 0 {
		view.under = explainUnlabelled(args[0])
	}
	return view, nil
}

// summary gives all of a route's next hops one line. It has their labels and SIDs if they all have the same.
func (r Route) summary(kind string) [][]string {
	labels, sids := r.NextHops[0].Labels, r.NextHops[0].SIDs
	labelCell, sidCell := labels.String(), joined(sids, " ")
	for _, hop := range r.NextHops {
		if !slices.Equal(hop.Labels, labels) {
			labelCell = "various"
		}
		if !slices.Equal(hop.SIDs, sids) {
			sidCell = "various"
		}
	}

	var notes []string
	if r.selfProtecting {
		notes = append(notes, "each is protected by the other equal-cost next hops")
	}
	if note := r.noteCell(); note != "" {
		notes = append(notes, note)
	}
	via := fmt.Sprint(len(r.NextHops), " next hops")
	return oneLine(r.Prefix.String(), kind, fmt.Sprint(r.Metric), via, "", "", labelCell, sidCell, joined(notes, "; "))
}

func (r Route) lines(kind string) [][]string {
	var hops [][]string
	for _, hop := range r.NextHops {
		hops = append(hops, append(hop.cells(), hop.labelCell(), joined(hop.SIDs, " ")))
	}
	if len(hops) == 0 {
		hops = oneLine("", "", "", "", "")
	}
	if r.Local {
		const via = 0
		hops[0][via] = "connected"
	}
	return spread([]string{r.Prefix.String(), kind, fmt.Sprint(r.Metric)}, hops, r.noteCell())
}

// routes lists the active routes, and those that a policy has rejected.
// It lists inactive static routes too, since no other view does.
func routes(state *router.State, args []string) (report, error) {
	include := func(e rib.Entry) bool { return e.Active || e.Rejected || e.Owner.Protocol == igp.Static }
	source := func(r Route) string { return r.Protocol + " " + r.instanceCell(state) }
	return routeList{include: include, kindHeader: "PROTOCOL", kind: source}.build(state, args)
}
