package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/srpolicy"
	"github.com/segue-routing/segue/internal/router/srpolicydata"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const srPoliciesView = "policies"

func init() {
	addViews(View{
		Name: srPoliciesView, Args: "[detail]", Global: true, build: srPolicies, settings: []string{"traffic-engineering"},
		Summary: "SR policies: each candidate path's state and stack, why any is invalid, and their traffic",
	})
	addToSummary(summaryOfForwarding, summarizeSRPolicies)
}

// SRPolicy is a row of show policies.
type SRPolicy struct {
	Name        string     `json:"name"`
	Color       uint32     `json:"color"`
	Endpoint    netip.Addr `json:"endpoint"`
	Description string     `json:"description,omitempty"`
	Priority    uint8      `json:"priority"`
	State       string     `json:"state"` // up, down, dropping or disabled
	Reason      string     `json:"reason,omitempty"`
	Seconds     int64      `json:"seconds"` // in that state
	Transitions uint32     `json:"transitions"`

	BindingSIDs []BindingSID    `json:"binding_sids"`
	Steered     []netip.Prefix  `json:"steered"`
	Packets     *uint64         `json:"packets,omitempty"`
	Bytes       *uint64         `json:"bytes,omitempty"`
	Paths       []CandidatePath `json:"paths"`
}

// BindingSID is a policy's label or SRv6 SID.
type BindingSID struct {
	SID       string `json:"sid"`
	Installed bool   `json:"installed"`
	Note      string `json:"note,omitempty"`
}

// CandidatePath is one of a policy's paths. They are in the order in which they are tried.
type CandidatePath struct {
	Discriminator uint32        `json:"discriminator"`
	Name          string        `json:"name,omitempty"`
	Description   string        `json:"description,omitempty"`
	Preference    uint32        `json:"preference"`
	Type          string        `json:"type"`  // explicit or dynamic
	State         string        `json:"state"` // active, valid, invalid or disabled
	Reason        string        `json:"reason,omitempty"`
	MetricType    string        `json:"metric_type,omitempty"`
	Metric        *uint32       `json:"metric,omitempty"`
	Lists         []SegmentList `json:"lists"`
}

// SegmentList is one of a candidate path's lists.
type SegmentList struct {
	Name     string          `json:"name,omitempty"`
	Weight   uint32          `json:"weight"`
	Reason   string          `json:"reason,omitempty"` // why it is invalid
	Segments []PolicySegment `json:"segments"`
	NextHops []PolicyHop     `json:"next_hops"`
}

// PolicySegment is a segment, and what it stands for as far as that is known.
type PolicySegment struct {
	Label     *mpls.Label  `json:"label,omitempty"`
	SID       netip.Addr   `json:"sid,omitzero"`
	Prefix    netip.Prefix `json:"prefix,omitzero"`
	Algorithm uint8        `json:"algorithm,omitempty"`
	From      string       `json:"from,omitempty"` // set for an adjacency
	To        string       `json:"to,omitempty"`
}

// PolicyHop is a list's next hop, with the whole stack.
type PolicyHop struct {
	NextHop
	Repair []NextHop `json:"repair"`
}

func srPolicies(state *router.State, args []string) (report, error) {
	state = state.WithSRPolicies()
	traffic := state.SRPolicyTraffic(state.RIB.SRPolicies)
	detailed := slices.Contains(args, detailWord)
	return table[SRPolicy]{
		rows: rowsOf(state.RIB.SRPolicies, func(p srpolicydata.Status) (SRPolicy, bool) {
			return newSRPolicy(state, &p, traffic), true
		}),
		headers: []string{"POLICY", "COLOR", "ENDPOINT", "STATE", "BSID", "PREFIXES", "PACKETS", "BYTES", "NOTE"},
		lines:   SRPolicy.lines,
		under:   func(p SRPolicy) string { return p.explain(detailed) },
		empty:   "No SR policy is configured.",
	}, nil
}

func newSRPolicy(state *router.State, p *srpolicydata.Status, traffic map[string]rib.Traffic) SRPolicy {
	row := SRPolicy{
		Name: p.Name, Color: p.Color, Endpoint: p.Endpoint, Description: p.Description, Priority: p.Priority,
		State: srPolicyState(p), Reason: p.Problem, Seconds: max(0, int64(state.Now.Sub(p.Since).Seconds())),
		Transitions: p.Transitions, BindingSIDs: []BindingSID{}, Steered: nonNil(p.Steered), Paths: []CandidatePath{},
	}
	if counted, has := traffic[p.Name]; has {
		row.Packets, row.Bytes = &counted.Packets, &counted.Bytes
	}
	for _, b := range p.Bound {
		row.BindingSIDs = append(row.BindingSIDs, BindingSID{b.String(), state.BindingInstalled(b), bindingNote(state, b)})
	}
	for i := range p.Paths {
		row.Paths = append(row.Paths, newCandidatePath(state, &p.Paths[i]))
	}
	return row
}

func srPolicyState(p *srpolicydata.Status) string {
	switch {
	case p.Down == srpolicydata.Up:
		return "up"
	case p.Disabled:
		return "disabled"
	case p.Drops:
		return "dropping"
	}
	return "down"
}

// bindingNote says why a binding SID is not in the kernel although its policy is up, or how it differs there.
func bindingNote(state *router.State, b srpolicydata.Bound) string {
	return cmp.Or(b.Conflict, state.Kernel.Notes[srpolicy.DestinationOf(b.Binding)])
}

func newCandidatePath(state *router.State, c *srpolicydata.Path) CandidatePath {
	row := CandidatePath{
		Discriminator: c.Discriminator, Name: c.Name, Description: c.Description, Preference: c.Preference,
		Type: "explicit", State: "valid", Reason: c.Problem, Lists: []SegmentList{},
	}
	switch {
	case c.Active:
		row.State = "active"
	case c.Disabled:
		row.State = "disabled"
	case c.Problem != "":
		row.State = "invalid"
	}
	if o := c.Objective; o != nil {
		row.Type = "dynamic"
		row.MetricType = o.Minimize.String()
		if o.Algorithm.IsFlexible() {
			row.MetricType = fmt.Sprint("algorithm ", o.Algorithm)
		}
		if c.Problem == "" {
			row.Metric = &c.Lists[0].Metric
		}
	}
	for i := range c.Lists {
		row.Lists = append(row.Lists, newSegmentList(state, &c.Lists[i]))
	}
	return row
}

func newSegmentList(state *router.State, l *srpolicydata.ListStatus) SegmentList {
	name := func(router spf.Key) string {
		if router == (spf.Key{}) {
			return ""
		}
		return state.RouterName(&l.Instance, router)
	}
	nextHop := func(way srpolicydata.Way) NextHop {
		return NextHop{Interface: way.Interface, Address: way.Gateway, Neighbor: name(way.Neighbor), Labels: way.Labels, SIDs: way.SIDs}
	}

	row := SegmentList{Name: l.Name, Weight: l.Weight, Reason: l.Problem, Segments: []PolicySegment{}, NextHops: []PolicyHop{}}
	for _, s := range l.Segments {
		segment := PolicySegment{SID: s.SID, Prefix: s.Prefix, Algorithm: uint8(s.Algorithm), From: name(s.From), To: name(s.To)}
		if l.Plane == srpolicydata.MPLS {
			segment.Label = &s.Label
		}
		row.Segments = append(row.Segments, segment)
	}
	for _, first := range l.Hops {
		hop := PolicyHop{NextHop: nextHop(first.Way), Repair: []NextHop{}}
		for _, way := range first.Repair {
			hop.Repair = append(hop.Repair, nextHop(way))
		}
		row.NextHops = append(row.NextHops, hop)
	}
	return row
}

func (p SRPolicy) lines() [][]string {
	var sids, notes []string
	if len(p.Paths) == 0 || p.Paths[0].Reason != p.Reason {
		notes = append(notes, p.Reason)
	}
	for _, b := range p.BindingSIDs {
		sids = append(sids, b.SID)
		if b.Note != "" {
			notes = append(notes, b.SID+": "+b.Note)
		}
	}
	var packets, bytes string
	if p.Packets != nil {
		packets, bytes = fmt.Sprint(*p.Packets), fmt.Sprint(*p.Bytes)
	}
	notes = slices.DeleteFunc(notes, func(note string) bool { return note == "" })
	return oneLine(p.Name, fmt.Sprint(p.Color), p.Endpoint.String(), p.State, joined(sids, " "),
		fmt.Sprint(len(p.Steered)), packets, bytes, joined(notes, "; "))
}

// explain lists the candidate paths. Without detail, only the active one has its next hops.
func (p SRPolicy) explain(detailed bool) string {
	var b strings.Builder
	line := func(depth int, format string, args ...any) {
		fmt.Fprintf(&b, "%s%s\n", strings.Repeat("  ", depth), text.Printable(fmt.Sprintf(format, args...)))
	}
	if detailed {
		line(1, "%s for %d s, after %s; priority %d", p.State, p.Seconds, counted(int(p.Transitions), "transition"), p.Priority)
		if p.Description != "" {
			line(1, "description: %s", p.Description)
		}
		if len(p.Steered) > 0 {
			line(1, "carries %s", joined(p.Steered, ", "))
		}
	}
	for _, c := range p.Paths {
		line(1, "path %s", c.heading(detailed))
		for _, l := range c.Lists {
			depth := 2
			if len(c.Lists) > 1 {
				line(depth, "list %s, weight %d: %s", l.Name, l.Weight, cmp.Or(l.Reason, joined(l.Segments, ", ")))
				depth++
			}
			for _, hop := range l.NextHops {
				if detailed || c.State == "active" {
					line(depth, "%s", hop.describe(detailed))
				}
			}
		}
	}
	return b.String()
}

func (c CandidatePath) heading(detailed bool) string {
	parts := []string{strings.TrimSpace(fmt.Sprint(c.Discriminator, " ", c.Name)), fmt.Sprint("preference ", c.Preference)}
	if c.Metric != nil {
		parts = append(parts, fmt.Sprint(c.MetricType, " ", *c.Metric))
	}
	if detailed && c.Description != "" {
		parts = append(parts, fmt.Sprintf("%q", c.Description))
	}
	heading := joined(append(parts, c.State), ", ")
	switch {
	case c.State == "disabled" || len(c.Lists) > 1:
		return heading
	case c.Reason != "":
		return heading + ": " + c.Reason
	}
	return heading + ": " + joined(c.Lists[0].Segments, ", ")
}

// String reads like "16003 (r3)" or "15001 (r3 to r4)".
func (s PolicySegment) String() string {
	value := s.SID.String()
	if s.Label != nil {
		value = fmt.Sprint(*s.Label)
	}
	meaning := cmp.Or(s.To, nonZero(s.Prefix))
	switch {
	case s.From != "":
		meaning = s.From + " to " + cmp.Or(s.To, "several")
	case meaning == "":
		return value
	case spf.Algorithm(s.Algorithm).IsFlexible():
		meaning += fmt.Sprint(" in algorithm ", s.Algorithm)
	}
	return fmt.Sprintf("%s (%s)", value, meaning)
}

func (h PolicyHop) describe(detailed bool) string {
	way := func(hop NextHop) string {
		stack := cmp.Or(hop.Labels.String(), joined(hop.SIDs, " "), "no label")
		return fmt.Sprintf("%s by %s with %s", cmp.Or(hop.Neighbor, hop.Address.String()), hop.Interface, stack)
	}
	description := "to " + way(h.NextHop)
	switch {
	case len(h.Repair) == 0:
		return description + ", unprotected"
	case !detailed:
		return description + ", protected"
	}
	var repairs []string
	for _, hop := range h.Repair {
		repairs = append(repairs, way(hop))
	}
	return description + ", or else to " + joined(repairs, " and ")
}

func summarizeSRPolicies(s *Summary, state *router.State) {
	if len(state.SRPolicies) == 0 {
		return
	}
	const see = "show " + srPoliciesView
	state = state.WithSRPolicies()
	up := 0
	for i := range state.RIB.SRPolicies {
		p := &state.RIB.SRPolicies[i]
		subject := "policy " + p.Name
		switch {
		case p.Drops:
			s.fault(subject, "its traffic is dropped: "+p.Problem, see)
		case p.Down != srpolicydata.Up && !p.Disabled:
			s.fault(subject, "it is down: "+p.Problem, see)
		case p.Down == srpolicydata.Up:
			up++
			first := slices.IndexFunc(p.Paths, func(c srpolicydata.Path) bool { return !c.Disabled })
			if best := &p.Paths[first]; !best.Active {
				s.warn(subject, fmt.Sprintf("it is on path %s, since path %s is invalid: %s", p.Active(), best, best.Problem), see)
			}
		}
		for _, b := range p.Bound {
			if b.Conflict != "" || b.Offered && !state.BindingInstalled(b) {
				s.fault(subject, fmt.Sprintf("its binding SID %s is not in use: %s", b, bindingNote(state, b)), see)
			}
		}
	}
	s.say(srPoliciesView, fmt.Sprintf("%d of %d up", up, len(state.RIB.SRPolicies)))
}
