package rib

import "slices"

// The notes that the data plane puts on routes that suffer from a kernel without MPLS.
const (
	NoteNoLabelTable = "not in the kernel: it has no MPLS"
	NoteUnlabelled   = "installed unlabelled: the kernel has no MPLS"
	NoteNoRepair     = "its repair cannot be used: the kernel has no MPLS"
)

// The notes on routes that suffer from a kernel without SRv6.
const (
	NoteNoSID       = "not in the kernel: it has no SRv6"
	NoteUntunnelled = "installed without its SIDs: the kernel has no SRv6"
	NoteNoTunnel    = "its repair cannot be used: the kernel has no SRv6"
)

// Shortfall is how a kernel's tables differ from the RIB. The zero value stands for a kernel that has every route
// as it was computed.
type Shortfall struct {
	// Lacks is what the kernel cannot do at all.
	Lacks Features
	// Refused has the destinations whose routes it could forward, but has not taken. Another program's route may
	// be in the way, for example.
	Refused map[Destination]bool
	// Notes has a sentence for the operator about each wanted route that is not installed as it was computed.
	Notes map[Destination]string
}

// Installed returns a wanted route as the kernel has it, or nil if it does not have it.
func (s Shortfall) Installed(route *Route) *Route {
	if s.Refused[route.Destination] {
		return nil
	}
	return s.Lacks.Strip(route)
}

// Features is a set of the parts of Segment Routing that a kernel may be without. Its methods take it to be those
// that are missing.
type Features struct {
	LabelTable bool // forwarding packets that arrive with a label
	LabelPush  bool // putting labels on IP packets
	SRv6       bool
}

// WhyAbsent returns the note for a route that cannot be installed at all without these features, or "".
func (lacks Features) WhyAbsent(route *Route) string {
	switch {
	case route.IsLabel() && lacks.LabelTable:
		return NoteNoLabelTable
	case route.SID != nil && lacks.SRv6:
		return NoteNoSID
	case lacks.LabelPush && route.Is(Segmented) && slices.ContainsFunc(route.NextHops, NextHop.labelled):
		return NoteNoLabelTable
	case lacks.SRv6 && route.Is(Segmented) && slices.ContainsFunc(route.NextHops, NextHop.tunnelled):
		return NoteNoSID
	}
	return ""
}

// WhyReduced returns the note for a route that loses its segments or a repair without these features, or "".
func (lacks Features) WhyReduced(route *Route) string {
	cannotPush := lacks.LabelPush && !route.IsLabel()
	switch {
	case cannotPush && slices.ContainsFunc(route.NextHops, NextHop.labelled):
		return NoteUnlabelled
	case cannotPush && slices.ContainsFunc(route.Repairs, Repair.NeedsLabels):
		return NoteNoRepair
	case lacks.SRv6 && slices.ContainsFunc(route.NextHops, NextHop.tunnelled):
		return NoteUntunnelled
	case lacks.SRv6 && slices.ContainsFunc(route.Repairs, Repair.Tunnelled):
		return NoteNoTunnel
	}
	return ""
}

// RulesOut reports whether one of a route's repairs cannot be used without these features.
func (lacks Features) RulesOut(route *Route, repair Repair) bool {
	switch {
	case lacks.WhyAbsent(route) != "":
		return true
	case repair.Tunnelled():
		return lacks.SRv6
	}
	return lacks.LabelPush && !route.IsLabel() && repair.NeedsLabels()
}

// Strip returns what is left of a route without these features, which may be nil. Next hops lose the segments that
// cannot be pushed, and a repair that depends on its segments becomes no repair.
func (lacks Features) Strip(route *Route) *Route {
	if route == nil || lacks == (Features{}) {
		return route
	}
	if lacks.WhyAbsent(route) != "" {
		return nil
	}

	stripped := *route
	stripped.NextHops = lacks.stripHops(route, route.NextHops)
	stripped.Repairs = lacks.stripRepairs(route)
	return &stripped
}

// stripRepairs returns the route's own slice if its repairs lose nothing.
func (lacks Features) stripRepairs(route *Route) []Repair {
	hasOtherHops := func(repair Repair) bool { return len(repair.Via) > 0 }
	if !slices.ContainsFunc(route.Repairs, hasOtherHops) {
		return route.Repairs
	}
	repairs := slices.Clone(route.Repairs)
	for i, repair := range route.Repairs {
		switch {
		case lacks.RulesOut(route, repair):
			repairs[i] = Repair{}
		case i > 0 && Identical(repair.Via, route.Repairs[i-1].Via):
			repairs[i].Via = repairs[i-1].Via
		default:
			repairs[i].Via = lacks.stripHops(route, repair.Via)
		}
	}
	return repairs
}

func (lacks Features) stripHops(route *Route, hops []NextHop) []NextHop {
	hops = slices.Clone(hops)
	for i := range hops {
		if lacks.LabelPush && !route.IsLabel() {
			hops[i].Labels = nil
		}
		if lacks.SRv6 {
			hops[i].Tunnel = nil
		}
	}
	return hops
}

// UsesSRv6 reports whether a route is a SID's, or puts SIDs on packets by a next hop or a repair.
func (r *Route) UsesSRv6() bool {
	return r.SID != nil || slices.ContainsFunc(r.NextHops, NextHop.tunnelled) || slices.ContainsFunc(r.Repairs, Repair.Tunnelled)
}

func (n NextHop) labelled() bool { return len(n.Labels) > 0 }

func (n NextHop) tunnelled() bool { return n.Tunnel != nil }
