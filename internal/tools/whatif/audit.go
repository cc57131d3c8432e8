package whatif

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/tilfa"
)

// Check is a kind of finding.
type Check string

// The checks.
const (
	DuplicateID   Check = "duplicate-id"
	OneWayLink    Check = "one-way-link"
	SIDCollision  Check = "sid-collision"
	OutOfRange    Check = "index-out-of-range"
	NoSR          Check = "no-sr"
	RepairTooDeep Check = "repair-too-deep"
	SinglePoint   Check = "single-point-of-failure"
)

// Checks lists them, in the order that they are reported in.
var Checks = []Check{DuplicateID, OneWayLink, SIDCollision, OutOfRange, NoSR, RepairTooDeep, SinglePoint}

// Audit is what is wrong with a network.
type Audit struct {
	Routers  int       `json:"routers"`
	Links    int       `json:"links"`
	Findings []Finding `json:"findings"`
	Notes    []string  `json:"notes"`
}

// Finding is one thing.
type Finding struct {
	Check   Check  `json:"check"`
	Subject string `json:"subject"`
	Detail  string `json:"detail"`
}

type auditor struct {
	*baseline
	findings []Finding
}

func (a *auditor) find(check Check, subject, format string, args ...any) {
	if f := (Finding{check, subject, fmt.Sprintf(format, args...)}); !slices.Contains(a.findings, f) {
		a.findings = append(a.findings, f)
	}
}

// Audit runs all checks but the skipped ones.
func (n *Network) Audit(ctx context.Context, skipped []Check) (*Audit, error) {
	b, err := n.baseline(ctx, Scenario{}, "routers")
	if err != nil {
		return nil, err
	}
	a := auditor{b, []Finding{}}
	a.duplicates()
	for _, link := range n.oneWay {
		a.find(OneWayLink, link.router.Name, "it advertises a link to %s in %s, which advertises none back", link.to, link.area.Name)
	}
	a.labels()
	for _, r := range n.Routers {
		a.missingSR(r)
		a.depth(r)
	}
	if !slices.Contains(skipped, SinglePoint) {
		if err := a.singlePoints(ctx); err != nil {
			return nil, err
		}
	}
	findings := slices.DeleteFunc(a.findings, func(f Finding) bool { return slices.Contains(skipped, f.Check) })
	slices.SortStableFunc(findings, func(a, b Finding) int { return slices.Index(Checks, a.Check) - slices.Index(Checks, b.Check) })
	return &Audit{len(n.Routers), len(n.Links), findings, append(slices.Clip(n.Notes), n.protectionNote())}, nil
}

func (a *auditor) duplicates() {
	for _, duplicate := range a.domain.Duplicates {
		a.find(DuplicateID, a.domain.Protocol.String(), "%s", duplicate)
	}
	users := map[[2]string][]string{}
	use := func(kind, value string, r *Router) {
		if key := [2]string{kind, value}; !slices.Contains(users[key], r.Name) {
			users[key] = append(users[key], r.Name)
		}
	}
	for _, r := range a.Routers {
		for _, p := range r.parts {
			if p.Hostname != "" {
				use("host name", p.Hostname, r)
			}
			if p.RouterID.IsValid() {
				use("router ID", p.RouterID.String(), r)
			}
			for _, prefix := range p.connected {
				if prefix.IsNode && !prefix.Readvertised {
					use("node address", prefix.Prefix.Addr().String(), r)
				}
			}
			if first := r.parts[0]; p.Hostname != first.Hostname && p.Hostname != "" && first.Hostname != "" {
				a.find(DuplicateID, r.ID, "it is %s in %s and %s in %s", first.Hostname, first.area.Name, p.Hostname, p.area.Name)
			}
		}
	}
	for _, key := range slices.SortedFunc(maps.Keys(users), func(a, b [2]string) int { return slices.Compare(a[:], b[:]) }) {
		if len(users[key]) > 1 {
			a.find(DuplicateID, key[1], "it is the %s of %s", key[0], strings.Join(users[key], " and "))
		}
	}
}

// withOwners writes a prefix, and whose it is.
func (n *Network) withOwners(prefix netip.Prefix) string {
	var owners []string
	for _, r := range n.Routers {
		if slices.ContainsFunc(r.parts, func(p *part) bool {
			return slices.ContainsFunc(p.connected, func(own spf.Prefix) bool { return own.Prefix == prefix })
		}) {
			owners = append(owners, r.Name)
		}
	}
	return fmt.Sprintf("%s (%s)", prefix, text.Some(owners))
}

func sidName(sid spf.SID) string {
	if sid.Absolute {
		return fmt.Sprint("label ", sid.Value)
	}
	return fmt.Sprint("index ", sid.Value)
}

// labels reports the Prefix-SIDs that some router has no label for.
func (a *auditor) labels() {
	where := map[trouble][]string{}
	for i, r := range a.Routers {
		for _, t := range a.tables[i].troubles {
			name := r.Name
			if t.status == srmpls.OutOfRange {
				name = fmt.Sprintf("%s (%s)", r, r.sr.SRGB)
			}
			where[t] = append(where[t], name)
		}
	}
	for _, t := range slices.SortedFunc(maps.Keys(where), func(a, b trouble) int {
		return cmp.Or(cmp.Compare(a.sid.Value, b.sid.Value), a.prefix.Compare(b.prefix), a.winner.Compare(b.winner), cmp.Compare(a.sid.Algorithm, b.sid.Algorithm))
	}) {
		if t.status == srmpls.Collided {
			a.find(SIDCollision, sidName(t.sid), "%s loses it to %s, and is routed without a label", a.withOwners(t.prefix), a.withOwners(t.winner))
		} else {
			a.find(OutOfRange, sidName(t.sid), "that of %s is outside the SRGB of %s", a.withOwners(t.prefix), text.Some(where[t]))
		}
	}
}

func (r *Router) hasSID() bool {
	return slices.ContainsFunc(r.parts, func(p *part) bool {
		return r.Address.IsValid() && p.advertises(r.covering[0], func(own spf.Prefix) bool { return len(own.SIDs) > 0 })
	})
}

// missingSR reports a router that cannot forward labels, and is on the way from one that can to a Prefix-SID.
func (a *auditor) missingSR(r *Router) {
	if slices.ContainsFunc(r.parts, func(p *part) bool { return p.SR.Supports(a.family, spf.ShortestPath) }) {
		return
	}
	var c comparer
	var pairs []string
	for i, to := range a.Routers {
		if to == r || !to.hasSID() {
			continue
		}
		for _, from := range a.routers(c.above(a.baseline, int32(i), []int32{int32(r.index)})) {
			if from != r && from.sr != nil {
				pairs = append(pairs, from.Name+" to "+to.Name)
			}
		}
	}
	if len(pairs) > 0 {
		a.find(NoSR, r.Name, "it has no SR-MPLS, and is on the labelled paths from %s", text.Some(pairs))
	}
}

func (a *auditor) depth(r *Router) {
	var destinations []rib.Destination
	for destination, route := range a.tables[r.index].routes {
		if !route.FEC.IsValid() && slices.ContainsFunc(route.Repairs, func(repair rib.Repair) bool { return repair.Kind == tilfa.None && repair.Reason == tilfa.TooDeep }) {
			destinations = append(destinations, destination)
		}
	}
	limit := "an SRv6 maximum SID depth"
	if r.sr != nil {
		limit = fmt.Sprint("its maximum SID depth of ", r.sr.MaxDepth)
	}
	// Prefixes say more than Adj-SIDs do, and so come first.
	slices.SortFunc(destinations, func(a, b rib.Destination) int { return cmp.Or(cmp.Compare(a.Label, b.Label), a.Compare(b)) })
	if len(destinations) > 0 {
		a.find(RepairTooDeep, r.Name, "%s leaves no repair for %s", limit, text.Some(words(destinations)))
	}
}

func (a *auditor) singlePoints(ctx context.Context) error {
	ranking, err := a.rank(ctx, nil)
	for _, s := range ranking.Failures {
		if len(s.Isolated) > 0 {
			a.find(SinglePoint, s.Failure, "it cuts off %s", text.Some(words(s.Isolated)))
		} else if s.Unreachable > 0 {
			a.find(SinglePoint, s.Failure, "it parts %d pairs of routers", s.Unreachable)
		}
	}
	return err
}
