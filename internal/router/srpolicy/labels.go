package srpolicy

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// adjSID returns a label that takes packets over just one adjacency, and whether there is one. It prefers one of a
// family, and of this router's own one that is protected.
func (d *database) adjSID(a adjacency, family inet.Family) (label mpls.Label, found bool) {
	best := 0
	for _, sid := range d.adjSIDsOf(a) {
		score := 1
		if sid.Family == family {
			score += 2
		}
		if sid.Protected {
			score++
		}
		if score > best && sid.Label >= mpls.MinLabel && !d.isShared(a, sid) {
			label, best = sid.Label, score
		}
	}
	return label, best > 0
}

func (d *database) adjSIDsOf(a adjacency) []spf.AdjSID {
	if a.isOwn() {
		return d.Network.Hops()[a.Link].AdjSIDs
	}
	sids := a.area.Node(a.From).Links[a.Link].AdjSIDs
	isForAnother := func(sid spf.AdjSID) bool { return sid.Neighbor != a.area.Key(a.To) }
	if slices.ContainsFunc(sids, isForAnother) {
		return slices.DeleteFunc(slices.Clone(sids), isForAnother)
	}
	return sids
}

// isShared reports whether one of an adjacency's SIDs stands for other links too (RFC 8402 3.4.1).
func (d *database) isShared(a adjacency, sid spf.AdjSID) bool {
	if a.isOwn() {
		return sid.Shared
	}
	hasLabel := func(other spf.AdjSID) bool { return other.Label == sid.Label }
	links := a.area.Node(a.From).Links
	for i := range links {
		if i != int(a.Link) && slices.ContainsFunc(links[i].AdjSIDs, hasLabel) {
			return true
		}
	}
	return false
}

// resolvePrefixSID adds a segment of type C or D. Without an algorithm it takes Strict SPF if it can (RFC 9256 4).
func (w *walk) resolvePrefixSID(s srpolicydata.Segment) (problem string) {
	d := w.inAlgorithm(w.database, s.Algorithm)
	if d == nil {
		return notTakingPart(s.Algorithm)
	}
	route := d.prefixAt(s.Address)
	if route == nil && s.Algorithm.IsFlexible() {
		return fmt.Sprintf("algorithm %d has no path to %s", s.Algorithm, s.Address)
	}
	if route == nil {
		return unreachable(s.Address)
	}

	algorithms := []spf.Algorithm{s.Algorithm}
	if !s.HasAlgorithm {
		algorithms = []spf.Algorithm{spf.StrictSPF, spf.ShortestPath}
	}
	for _, algorithm := range algorithms {
		problem = fmt.Sprintf("%s has no Prefix-SID of algorithm %d that can be used", route.Prefix, algorithm)
		for _, binding := range d.Labels.BindingsOf(d.Network.Slot(route.Prefix)) {
			if binding.Algorithm == algorithm && binding.Status != srmpls.Collided {
				problem = w.addPrefixSID(d, route, binding.SID)
				break
			}
		}
		if problem == "" {
			break
		}
	}
	return problem
}

func notTakingPart(algorithm spf.Algorithm) string {
	return fmt.Sprintf("this router does not take part in algorithm %d", algorithm)
}

// addPrefixSID adds a segment to a prefix in the database of its algorithm. It adds none if the packet is there already.
func (w *walk) addPrefixSID(d *database, route *spf.Route, sid spf.SID) (problem string) {
	if w.known && advertises(w.at, route) {
		return ""
	}
	label, problem := w.labelHere(d, route, sid)
	if problem == "" && len(w.segments) == 0 {
		w.first, problem = d.labelRoute(label)
	}
	if problem != "" {
		return problem
	}
	owner, isOne := ownerOf(route)
	w.add(srpolicydata.Resolved{Kind: srpolicydata.Prefix, Label: label, Prefix: route.Prefix, Algorithm: sid.Algorithm, To: owner}, isOne)
	return ""
}

// labelHere returns the label that the router which has the packet gives a Prefix-SID (RFC 8660 2.10.1).
func (w *walk) labelHere(d *database, route *spf.Route, sid spf.SID) (_ mpls.Label, problem string) {
	if len(w.segments) == 0 || !w.known && (sid.Absolute || d.hasOneSRGB()) {
		if label, status := d.SR.IncomingLabel(sid); status == srmpls.Active {
			return label, ""
		}
		return 0, fmt.Sprintf("the index of %s is outside the SRGB", route.Prefix)
	}
	if !w.known {
		return 0, fmt.Sprintf("SRGBs differ, and it is not known which router reads the label of %s: give it as a number", route.Prefix)
	}
	for _, p := range d.placesOf(w.at) {
		if stack, ok := srmpls.AppendLabel(nil, route, sid, p.area, p.node); ok && len(stack) == 1 {
			return stack[0], ""
		}
	}
	return 0, fmt.Sprintf("the router at the end of the segment before has no label for %s", route.Prefix)
}

// hasOneSRGB reports whether all the routers that have an SRGB have this router's.
func (d *database) hasOneSRGB() bool {
	if d.sameSRGBs == nil {
		d.sameSRGBs = new(true)
		for _, area := range d.Network.Areas() {
			for router := range spf.NodeID(area.Len()) {
				if sr := area.SR(router); sr != nil && !slices.Equal(sr.SRGB, d.SR.SRGB) {
					*d.sameSRGBs = false
				}
			}
		}
	}
	return *d.sameSRGBs
}

// addLabel adds a segment of type A. Only the first, and one that is to be verified, need be in the database.
func (w *walk) addLabel(label mpls.Label, verify bool) (problem string) {
	segment, endIsKnown := w.identify(label)
	segment.Label = label
	isNull := label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull
	switch {
	case len(w.segments) == 0:
		w.first, problem = w.databaseOf(label).labelRoute(label)
	case isNull:
		segment.To, endIsKnown = w.at, w.known
	case verify && segment.Kind == srpolicydata.Unknown:
		problem = fmt.Sprintf("label %d is no SID of the router that reads it", label)
	}
	if problem == "" {
		w.add(segment, endIsKnown)
	}
	return problem
}

// databaseOf returns that of the algorithm which has one of this router's labels, or else the walk's own.
func (w *walk) databaseOf(label mpls.Label) *database {
	for _, d := range w.databases {
		if d.Labels.Owner == w.database.Labels.Owner && d.Labels.Route(label) != nil {
			return d
		}
	}
	return w.database
}

// identify returns what a label means to the router that has the packet, as far as the database tells.
func (w *walk) identify(label mpls.Label) (_ srpolicydata.Resolved, endIsKnown bool) {
	base := w.database
	own := label // the label that this router has for the same index
	switch {
	case !w.known && !base.hasOneSRGB():
		return srpolicydata.Resolved{}, false
	case w.known:
		if adjacency, isOne := base.adjacencyWith(w.at, label); adjacency.Kind != srpolicydata.Unknown {
			return adjacency, isOne
		}
		own = base.ownLabelFor(w.at, label)
	}

	// A label that ends here and is popped before has no route, so that of one of our own prefixes stays unknown.
	d := w.databaseOf(own)
	labelRoute := d.Labels.Route(own)
	if labelRoute == nil || !labelRoute.FEC.IsValid() {
		return srpolicydata.Resolved{}, false
	}
	segment := srpolicydata.Resolved{Kind: srpolicydata.Prefix, Prefix: labelRoute.FEC}
	for _, binding := range d.Labels.BindingsOf(d.Network.Slot(labelRoute.FEC)) {
		if binding.Label == own {
			segment.Algorithm = binding.Algorithm
		}
	}
	segment.To, endIsKnown = ownerOf(d.Network.Route(labelRoute.FEC))
	return segment, endIsKnown
}

// adjacencyWith returns a router's adjacency that has a label, if any has, and whether all that do lead to one neighbour.
func (d *database) adjacencyWith(router spf.Key, label mpls.Label) (found srpolicydata.Resolved, isOne bool) {
	for _, a := range d.adjacenciesOf(router) {
		for _, sid := range d.adjSIDsOf(a) {
			switch {
			case sid.Label != label:
			case found.Kind == srpolicydata.Unknown:
				found, isOne = d.describe(a, sid.Family), true
			case found.To != sid.Neighbor:
				return srpolicydata.Resolved{Kind: srpolicydata.Adjacency, From: router}, false
			}
		}
	}
	return found, isOne
}

// ownLabelFor returns this router's label for the Prefix-SID that has a label at another router. One outside that
// router's SRGB can only be an absolute SID, and is the same here.
func (d *database) ownLabelFor(router spf.Key, label mpls.Label) mpls.Label {
	for _, p := range d.placesOf(router) {
		if sr := p.area.SR(p.node); sr != nil && p.node != p.area.Root() {
			if index, inSRGB := sr.SRGB.Index(label); inSRGB {
				own, _ := d.SR.SRGB.Label(index)
				return own
			}
			if d.SR.SRGB.Contains(label) {
				return 0
			}
		}
	}
	return label
}

// labelRoute returns the route of one of this router's labels, if that can be a first segment (RFC 9256 5.1).
func (d *database) labelRoute(label mpls.Label) (_ *rib.Route, problem string) {
	route := d.Labels.Route(label)
	switch {
	case route == nil:
		return nil, fmt.Sprintf("label %d is no Prefix-SID or Adj-SID that this router forwards", label)
	case route.Local:
		return nil, fmt.Sprintf("label %d ends at this router", label)
	case route.Held:
		return nil, fmt.Sprintf("the adjacency of label %d is down", label)
	case !route.FEC.IsValid():
		return route, ""
	}

	// Where every path crosses a router without SR, the label's route passes packets on in hope. Ours would go astray.
	slot := d.Network.Slot(route.FEC)
	path := &d.Network.AllRoutes()[slot]
	for _, binding := range d.Labels.BindingsOf(slot) {
		carriesLabel := func(index int32) bool {
			hop := &d.Network.Hops()[index]
			_, accepted := srmpls.AppendLabel(nil, path, binding.SID, hop.Area, hop.Node)
			return accepted && d.Labels.HasLabelledPath(path, binding.SID, index)
		}
		if binding.Label == label && slices.ContainsFunc(d.Network.Members(path.Hops), carriesLabel) {
			return route, ""
		}
	}
	return nil, fmt.Sprintf("every path to %s crosses a router that cannot forward its label", route.FEC)
}

// finishLabels completes a list of labels, or says why it is invalid.
func (w *walk) finishLabels() (problem string) {
	if w.first == nil { // It starts with one of this router's adjacencies.
		w.first, problem = w.database.labelRoute(w.segments[0].Label)
	}
	if problem != "" {
		return "segment 1: " + problem
	}
	for _, segment := range w.segments[1:] {
		w.labels = append(w.labels, segment.Label)
	}

	shallowest := slices.MinFunc(w.first.NextHops, func(a, b rib.NextHop) int { return len(a.Labels) - len(b.Labels) })
	w.maxDepth = int(w.database.SR.MaxDepth)
	if depth := len(shallowest.Labels) + len(w.labels); depth > w.maxDepth {
		return fmt.Sprintf("its %d labels are more than maximum-sid-depth, %d", depth, w.maxDepth)
	}
	return ""
}
