package srpolicy

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6"
)

// list is a segment list that has been resolved. It is never changed afterwards.
type list struct {
	name   string
	weight uint32
	// problem says why it is invalid. Nothing after it counts unless it is empty.
	problem string

	plane    srpolicydata.Plane
	database *database
	segments []srpolicydata.Resolved
	metric   uint32
	// first is the route of the first segment.
	first *rib.Route
	// labels is those of all the other segments, in SR-MPLS.
	labels   mpls.Stack
	maxDepth int
	// header is the SIDs that SRv6 puts on a packet. That of bound has no lead, which a binding SID cannot use.
	header, bound *srv6.List
}

func (l list) isValid() bool { return l.problem == "" }

// walk follows a list's segments through one database. A label means something only to the router that reads it, so
// it keeps track of where the packet is.
type walk struct {
	*Headend
	list
	// at is the router that has the packet, if known is set.
	at    spf.Key
	known bool
	// steps has the SRv6 SIDs so far.
	steps []srv6.Step
	// endsAsGiven is how many steps there were after the last SID that was given by its value.
	endsAsGiven int
}

func (h *Headend) startWalk(d *database, plane srpolicydata.Plane) *walk {
	return &walk{Headend: h, list: list{plane: plane, database: d, weight: 1}, at: d.self(), known: true}
}

// add takes in the next segment.
func (w *walk) add(segment srpolicydata.Resolved, endIsKnown bool) {
	w.segments = append(w.segments, segment)
	w.at = segment.To
	w.known = endIsKnown
	if segment.Prefix.IsValid() {
		w.interest.resolved[segment.Prefix] = true
	}
}

func (w *walk) isAt(router spf.Key) bool { return w.known && w.at == router }

// finish ends a walk, and returns the list.
func (w *walk) finish() list {
	switch {
	case len(w.segments) == 0:
		w.problem = "it ends at this router"
	case w.plane == srpolicydata.SRv6:
		w.problem = w.finishSIDs()
	default:
		w.problem = w.finishLabels()
	}
	return w.list
}

// resolveExplicit validates a configured list (RFC 9256 5.1), in the first database that has all of it.
func (h *Headend) resolveExplicit(configured srpolicydata.List) list {
	l := list{problem: whyMalformed(configured)}
	if l.isValid() {
		l = h.resolveSegments(configured.Segments)
	}
	l.name = configured.Name
	l.weight = configured.Weight
	return l
}

func whyMalformed(l srpolicydata.List) string {
	switch {
	case len(l.Segments) == 0:
		return "it is empty"
	case l.Weight == 0:
		return "its weight is 0"
	case slices.ContainsFunc(l.Segments, func(s srpolicydata.Segment) bool { return s.Plane != l.Segments[0].Plane }):
		return "it mixes segments of SR-MPLS and of SRv6"
	}
	return ""
}

// resolveSegments reports, if it fails, the problem of the database in which it has got furthest.
func (h *Headend) resolveSegments(segments []srpolicydata.Segment) list {
	plane := segments[0].Plane
	failed := list{problem: withoutPlane(plane)}
	furthest := -1
	for _, d := range h.withPlane(plane) {
		l, resolved := h.startWalk(d, plane).follow(segments)
		if l.isValid() {
			return l
		}
		if resolved > furthest {
			failed, furthest = list{problem: l.problem}, resolved
		}
	}
	return failed
}

func withoutPlane(plane srpolicydata.Plane) string {
	return "no IGP runs " + [...]string{srpolicydata.MPLS: "SR-MPLS", srpolicydata.SRv6: "SRv6"}[plane]
}

// follow also returns how many of the segments it has resolved.
func (w *walk) follow(segments []srpolicydata.Segment) (_ list, resolved int) {
	for i, segment := range segments {
		if problem := w.resolve(segment); problem != "" {
			return list{problem: fmt.Sprintf("segment %d: %s", i+1, problem)}, i
		}
	}
	return w.finish(), len(segments)
}

// resolve adds one configured segment, or says why it cannot.
func (w *walk) resolve(s srpolicydata.Segment) (problem string) {
	switch {
	case s.Descriptor == srpolicydata.ByAddresses || s.Descriptor == srpolicydata.ByInterface:
		return w.resolveLink(s)
	case s.Plane == srpolicydata.MPLS && s.Descriptor == srpolicydata.ByValue:
		return w.addLabel(s.Label, s.Verify)
	case s.Plane == srpolicydata.MPLS:
		return w.resolvePrefixSID(s)
	case s.Descriptor == srpolicydata.ByValue:
		return w.addSID(s.Address, s.Verify)
	case s.Descriptor == srpolicydata.ByPrefixOrValue && !s.HasAlgorithm && !w.database.hasRouterAt(s.Address):
		return w.addSID(s.Address, false)
	}
	router, problem := w.database.routerAt(s.Address)
	if problem != "" {
		return problem
	}
	return w.addEndSID(router, s.Algorithm, s.Address)
}
