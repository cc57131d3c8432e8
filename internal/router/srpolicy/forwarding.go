package srpolicy

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
	"github.com/segue-routing/segue/tilfa"
)

// cargo is the packets that a policy is to carry.
type cargo struct {
	// labelled is set for those that arrive with a binding SID. The others are IP packets of a family.
	labelled bool
	family   inet.Family
	// labels goes under the policy's own, for its endpoint to read (RFC 9256 8.4).
	labels mpls.Stack
}

// entrance is what a route does to send packets into a policy.
type entrance struct {
	// route has next hops and repairs, or is a blackhole. It is nil if there is a problem.
	route   *rib.Route
	problem string
	// firstSIDs has the SID that each outer header is routed by, in a prefix as long as that of its route.
	firstSIDs []netip.Prefix
}

func (e *entrance) equal(other *entrance) bool {
	sameRoute := e.route == other.route || e.route != nil && other.route != nil && e.route.Equal(other.route)
	return sameRoute && e.problem == other.problem && slices.Equal(e.firstSIDs, other.firstSIDs)
}

// Into returns a route that sends the packets for a prefix into a policy, with some labels beneath. Only what it does
// with a packet counts, and it is only to be read. If there is none, Into says why.
func (h *Headend) Into(name string, prefix netip.Prefix, labels mpls.Stack) (_ *rib.Route, problem string) {
	p := h.byName[name]
	if p == nil || p.paths == nil {
		return nil, fmt.Sprintf("policy %s has not been computed yet", name)
	}
	family := inet.FamilyOf(prefix.Addr())
	if p.entrances[family] == nil {
		p.entrances[family] = h.enter(p, cargo{family: family})
	}
	e := p.entrances[family]
	if len(labels) > 0 {
		e = h.enter(p, cargo{family: family, labels: labels})
	}
	for _, first := range e.firstSIDs {
		if prefix.Contains(first.Addr()) && prefix.Bits() >= first.Bits() {
			return nil, fmt.Sprintf("it would take the packets of policy %s itself, whose first SID is %s", name, first.Addr())
		}
	}
	return e.route, e.problem
}

// renewEntrances reports whether any of those that are in use has changed.
func (h *Headend) renewEntrances(p *policy) (changed bool) {
	for _, family := range inet.Families {
		old := p.entrances[family]
		if old == nil {
			continue
		}
		if fresh := h.enter(p, cargo{family: family}); !fresh.equal(old) {
			p.entrances[family] = fresh
			changed = true
		}
	}
	if changed {
		h.steering.changed = append(h.steering.changed, p.Name)
	}
	return changed
}

// enter works out how a policy forwards some packets now.
func (h *Headend) enter(p *policy, c cargo) *entrance {
	route := &rib.Route{Attributes: rib.Attributes{Owner: p.owner, Rank: uint32(rib.Recursive | rib.Segmented)}}
	switch {
	case p.drops():
		route.Special = rib.Blackhole
		route.Local = true
		return &entrance{route: route}
	case p.active == nil:
		return &entrance{problem: fmt.Sprintf("policy %s is down: %s", p.Name, p.problem())}
	}

	e := &entrance{route: route}
	var branches []branch
	var problem string
	for _, l := range p.active.lists {
		if !l.isValid() {
			continue
		}
		b, whyNot := h.branchOf(&l, c)
		if whyNot != "" {
			problem = whyNot
			continue
		}
		branches = append(branches, b)
		if l.header != nil {
			e.firstSIDs = append(e.firstSIDs, netip.PrefixFrom(l.bound.SIDs[0], l.first.Prefix.Bits()))
		}
	}
	if len(branches) == 0 {
		return &entrance{problem: fmt.Sprintf("policy %s %s", p.Name, problem)}
	}
	route.NextHops, route.Repairs = join(branches)
	return e
}

// branch is the next hops of one segment list. repairs is empty, or has an entry for each.
type branch struct {
	weight  uint32
	hops    []rib.NextHop
	repairs []rib.Repair
}

// branchOf returns the ways on which a valid list takes some packets. If there are none it says why, in words that
// follow the policy's name.
func (h *Headend) branchOf(l *list, c cargo) (b branch, problem string) {
	var send func(rib.NextHop) (rib.NextHop, bool)
	last := &l.segments[len(l.segments)-1]
	switch {
	case l.plane == srpolicydata.MPLS:
		beneath := slices.Concat(l.labels, c.labels, l.explicitNull(c))
		send = func(hop rib.NextHop) (rib.NextHop, bool) {
			hop, fits := l.withLabels(hop, beneath)
			if !c.labelled {
				hop.Exit = h.exitIn(c.family, hop)
			}
			return hop, fits && hop.Exit != nil
		}
	case c.labelled || len(c.labels) > 0:
		return b, "has SRv6 SIDs, which cannot carry labels"
	case c.family == inet.IPv4 && last.Behavior.Function() == endpoint.EndDT6:
		return b, "ends with an End.DT6 SID, which drops IPv4"
	default:
		send = func(hop rib.NextHop) (rib.NextHop, bool) { return hop.Encapsulating(l.header, c.family), true }
	}

	b = l.through(send)
	if len(b.hops) > 0 {
		return b, ""
	}
	if !c.labelled && h.exitIn(c.family, l.first.NextHops[0]) == nil {
		return b, fmt.Sprintf("leaves by a neighbour that has no %s address", familyNames[c.family])
	}
	return b, "would need more labels than maximum-sid-depth"
}

// withLabels returns a next hop of the first segment with more labels beneath its own, and whether they all fit.
func (l *list) withLabels(hop rib.NextHop, beneath mpls.Stack) (_ rib.NextHop, fits bool) {
	hop.Labels = slices.Concat(hop.Labels, beneath)
	return hop, len(hop.Labels) <= l.maxDepth
}

// through returns what send makes of the first segment's next hops and repairs. It leaves out those that send refuses.
func (l *list) through(send func(rib.NextHop) (rib.NextHop, bool)) branch {
	b := branch{weight: l.weight}
	for i, own := range l.first.NextHops {
		hop, ok := send(own)
		if !ok {
			continue
		}
		b.hops = append(b.hops, hop)
		if len(l.first.Repairs) == 0 {
			continue
		}

		repair := l.first.Repairs[i]
		var via []rib.NextHop
		for _, alternate := range l.first.RepairHops(repair) {
			if sent, ok := send(alternate); ok {
				via = append(via, sent)
			}
		}
		repair.Via, repair.Except, repair.OverLDP = via, nil, nil
		if repair.Kind != tilfa.None && len(via) == 0 {
			repair = rib.Repair{Reason: tilfa.TooDeep}
		}
		b.repairs = append(b.repairs, repair)
	}
	return b
}

// explicitNull returns the label that goes at the bottom of the stack when the last SID is of the other family than the
// packet. The router that pops that SID could otherwise take the packet for one of the SID's family (RFC 9256 4.1).
func (l *list) explicitNull(c cargo) mpls.Stack {
	last := &l.segments[len(l.segments)-1]
	like := last.Prefix.Addr()
	if last.Kind == srpolicydata.Adjacency {
		like = l.first.NextHops[0].Gateway
	}
	switch {
	case c.labelled || len(c.labels) > 0 || !like.IsValid() || inet.FamilyOf(like) == c.family:
		return nil
	case c.family == inet.IPv6:
		return mpls.Stack{mpls.IPv6ExplicitNull}
	}
	return mpls.Stack{mpls.IPv4ExplicitNull}
}

// exitIn returns the way to a next hop's neighbour by its address in a family, which a route of that family needs. It
// returns nil if no IGP knows one.
func (h *Headend) exitIn(family inet.Family, hop rib.NextHop) *inet.Exit {
	if inet.FamilyOf(hop.Gateway) == family {
		return hop.Exit
	}
	for _, d := range h.databases {
		for _, other := range d.Network.Hops() {
			// Another instance may have another name for the neighbour, but a point-to-point link has only one.
			sameNeighbor := other.Neighbor == hop.Neighbor || other.Via == other.Neighbor && isOnlyHop(d, hop.Index, family)
			if exit := other.Exits[family]; exit != nil && exit.Index == hop.Index && sameNeighbor {
				return exit
			}
		}
	}
	return nil
}

// isOnlyHop reports whether a database has just one neighbour of a family on an interface.
func isOnlyHop(d *database, index int, family inet.Family) bool {
	neighbors := map[spf.Key]bool{}
	for _, hop := range d.Network.Hops() {
		if exit := hop.Exits[family]; exit != nil && exit.Index == index {
			neighbors[hop.Neighbor] = true
		}
	}
	return len(neighbors) == 1
}

// join returns the next hops of some lists together, each repeated for its weight (RFC 9256 2.11). A repair takes the
// place of all a route's next hops, so it has those of the other lists too.
func join(branches []branch) (hops []rib.NextHop, repairs []rib.Repair) {
	if len(branches) == 1 {
		return branches[0].hops, branches[0].repairs
	}
	protected := slices.ContainsFunc(branches, func(b branch) bool { return len(b.repairs) > 0 })
	for at, copies := range copiesOf(branches) {
		b := branches[at]
		for i, hop := range b.hops {
			hops = append(hops, slices.Repeat([]rib.NextHop{hop}, copies)...)
			if protected {
				repairs = append(repairs, slices.Repeat([]rib.Repair{repairAmong(branches, at, i)}, copies)...)
			}
		}
	}
	return hops, repairs
}

// repairAmong returns the repair for the i'th next hop of one of some branches.
func repairAmong(branches []branch, at, i int) rib.Repair {
	if len(branches[at].repairs) == 0 {
		return rib.Repair{}
	}
	repair := branches[at].repairs[i]
	for other, b := range branches {
		if other != at && repair.Kind != tilfa.None {
			repair.Via = slices.Concat(repair.Via, b.hops)
		}
	}
	return repair
}

// mostNextHops is how many the eBPF plane takes for one route.
const mostNextHops = 32

// copiesOf returns how often each branch's next hops are repeated, so that the branches share the flows by their
// weights as nearly as mostNextHops allows. None is left out.
func copiesOf(branches []branch) []int {
	var weights float64
	for _, b := range branches {
		weights += float64(b.weight)
	}

	// Copies are added one at a time, each to the branch that lacks most of its share, and the best mix is kept.
	copies := slices.Repeat([]int{1}, len(branches))
	var best []int
	var leastError float64
	for {
		total := 0
		for i, b := range branches {
			total += copies[i] * len(b.hops)
		}
		if best != nil && total > mostNextHops {
			return best
		}
		neediest, greatestLack, worst := 0, 0.0, 0.0
		for i, b := range branches {
			lack := float64(b.weight)/weights - float64(copies[i]*len(b.hops))/float64(total)
			worst = max(worst, lack, -lack)
			if lack > greatestLack {
				neediest, greatestLack = i, lack
			}
		}
		const rounding = 1e-9
		if best == nil || worst < leastError-rounding {
			best, leastError = slices.Clone(copies), worst
		}
		copies[neediest]++
	}
}
