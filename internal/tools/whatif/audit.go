package whatif

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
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
	FlexAlgo      Check = "flex-algo"
	SinglePoint   Check = "single-point-of-failure"

	LoopbackWithoutSID Check = "loopback-without-sid"
	UnequalMetrics     Check = "unequal-metrics"
	PoorCoverage       Check = "poor-coverage"
)

// Checks lists all the checks, in the order that they are reported in.
var Checks = append([]Check{DuplicateID, OneWayLink, SIDCollision, OutOfRange, NoSR, RepairTooDeep, FlexAlgo, SinglePoint}, warnings...)

// warnings is the checks whose findings are no faults. Any new check belongs here, since scripts rely on an audit
// that has passed to go on passing.
var warnings = []Check{LoopbackWithoutSID, UnequalMetrics, PoorCoverage}

// Audit is what is wrong with a network.
type Audit struct {
	Routers  int       `json:"routers"`
	Links    int       `json:"links"`
	Findings []Finding `json:"findings"`
	Warnings []Finding `json:"warnings"`
	Notes    []string  `json:"notes"`
}

// Finding is one fault. Its Subject is the router, ID, SID or failure that it is about.
type Finding struct {
	Check   Check  `json:"check"`
	Subject string `json:"subject"`
	Detail  string `json:"detail"`
}

// auditor collects the findings about the network as it is.
type auditor struct {
	*baseline
	findings []Finding
	reported map[Finding]bool

	tallies []tally // by the index of a router
	// unusableAt has the indexes of the routers that have no label for a SID.
	unusableAt map[unusableSID]*shortList[int]
	// labelled has at least those loopbacks without a SID of their own that have one by a mapping.
	labelled map[netip.Prefix]bool
}

// Audit runs all checks but the skipped ones.
func (n *Network) Audit(ctx context.Context, skipped []Check) (*Audit, error) {
	a, err := n.newAuditor(ctx)
	if err != nil {
		return nil, err
	}

	a.checkDuplicateIDs()
	a.checkOneWayLinks()
	a.checkPrefixSIDs()
	a.checkSlice()
	a.checkLoopbackSIDs()
	a.checkMetrics()
	a.checkCoverage()
	for _, r := range n.Routers {
		a.checkRepairDepth(r)
	}
	if !slices.Contains(skipped, NoSR) {
		if err := a.checkSRSupport(ctx); err != nil {
			return nil, err
		}
	}
	if !slices.Contains(skipped, SinglePoint) {
		if err := a.checkSinglePoints(ctx); err != nil {
			return nil, err
		}
	}

	findings := slices.DeleteFunc(a.findings, func(f Finding) bool { return slices.Contains(skipped, f.Check) })
	slices.SortStableFunc(findings, func(x, y Finding) int {
		return slices.Index(Checks, x.Check) - slices.Index(Checks, y.Check)
	})
	audit := &Audit{Routers: len(n.Routers), Links: len(n.Links), Findings: []Finding{}, Warnings: []Finding{}}
	for _, finding := range findings {
		if slices.Contains(warnings, finding.Check) {
			audit.Warnings = append(audit.Warnings, finding)
		} else {
			audit.Findings = append(audit.Findings, finding)
		}
	}
	audit.Notes = n.notesWithProtection()
	return audit, nil
}

// newAuditor computes every router as it is.
func (n *Network) newAuditor(ctx context.Context) (*auditor, error) {
	if err := n.checkSize("audit", mostRoutersForAudit); err != nil {
		return nil, err
	}
	a := &auditor{reported: map[Finding]bool{}}
	p := n.predict(&worker{}, Scenario{})
	err := a.surveyRouters(ctx, p)
	if err == nil {
		a.baseline, err = p.asBaseline(ctx)
	}
	return a, err
}

// report adds a finding, unless it is there already.
func (a *auditor) report(check Check, subject, format string, args ...any) {
	finding := Finding{Check: check, Subject: subject, Detail: fmt.Sprintf(format, args...)}
	if !a.reported[finding] {
		a.reported[finding] = true
		a.findings = append(a.findings, finding)
	}
}

// identifier is something that only one router should have.
type identifier struct{ kind, value string }

func (m *membership) identifiers() []identifier {
	var ids []identifier
	if m.Hostname != "" {
		ids = append(ids, identifier{"host name", m.Hostname})
	}
	if m.RouterID.IsValid() {
		ids = append(ids, identifier{"router ID", m.RouterID.String()})
	}
	for _, prefix := range m.connected {
		if prefix.IsNode && !prefix.Readvertised {
			ids = append(ids, identifier{"node address", prefix.Prefix.Addr().String()})
		}
	}
	return ids
}

func (a *auditor) checkDuplicateIDs() {
	for _, duplicate := range a.domain.Duplicates {
		a.report(DuplicateID, a.domain.Protocol.String(), "%s", duplicate)
	}

	users := map[identifier][]string{}
	for _, r := range a.Routers {
		first := r.memberships[0]
		for _, m := range r.memberships {
			for _, id := range m.identifiers() {
				users[id] = appendUnique(users[id], r.Name)
			}
			// Two routers with one ID in different areas look like one router with two names.
			if m.Hostname != first.Hostname && m.Hostname != "" && first.Hostname != "" {
				a.report(DuplicateID, r.ID, "it is %s in %s and %s in %s", first.Hostname, first.area.Name, m.Hostname, m.area.Name)
			}
		}
	}

	inOrder := func(x, y identifier) int { return cmp.Or(cmp.Compare(x.kind, y.kind), cmp.Compare(x.value, y.value)) }
	for _, id := range slices.SortedFunc(maps.Keys(users), inOrder) {
		if len(users[id]) > 1 {
			a.report(DuplicateID, id.value, "it is the %s of %s", id.kind, strings.Join(users[id], " and "))
		}
	}
}

func (a *auditor) checkOneWayLinks() {
	for _, link := range a.oneWayLinks {
		a.report(OneWayLink, link.router.Name, "it advertises a link to %s in %s, which advertises none back", link.to, link.area.Name)
	}
}

// checkPrefixSIDs reports the Prefix-SIDs that some router has no label for.
func (a *auditor) checkPrefixSIDs() {
	withSRGB := func(i int) string { return fmt.Sprintf("%s (%s)", a.Routers[i], a.Routers[i].sr.SRGB) }
	for _, u := range slices.SortedFunc(maps.Keys(a.unusableAt), unusableSID.compare) {
		prefix := a.withOwners(u.prefix)
		if u.status == srmpls.Collided {
			a.report(SIDCollision, sidName(u.sid), "%s loses it to %s, and is routed without a label", prefix, a.withOwners(u.winner))
		} else {
			a.report(OutOfRange, sidName(u.sid), "that of %s is outside the SRGB of %s", prefix, a.unusableAt[u].join(withSRGB))
		}
	}
}

func (u unusableSID) compare(other unusableSID) int {
	return cmp.Or(
		cmp.Compare(u.sid.Value, other.sid.Value),
		u.prefix.Compare(other.prefix),
		u.winner.Compare(other.winner),
		cmp.Compare(u.sid.Algorithm, other.sid.Algorithm),
	)
}

// withOwners writes a prefix, and the routers that it is connected to. Of one in an area that the database lacks it
// writes what is known: at best an address, and the border routers that it lies beyond.
func (n *Network) withOwners(prefix netip.Prefix) string {
	var owners, borders []*Router
	distant := "a router"
	for _, r := range n.Routers {
		for _, m := range r.memberships {
			for _, advertised := range m.connected {
				switch {
				case advertised.Prefix != prefix:
				case !advertised.Readvertised || advertised.Attached || advertised.Discard:
					owners = appendUnique(owners, r)
				default:
					borders = appendUnique(borders, r)
					if address := labels.OriginatorAddress(&advertised); address.IsValid() {
						distant = address.String() + ","
					}
				}
			}
		}
	}
	if len(owners) == 0 && len(borders) > 0 {
		return fmt.Sprintf("%s (%s beyond %s)", prefix, distant, firstFew(borders))
	}
	return fmt.Sprintf("%s (%s)", prefix, firstFew(owners))
}

func sidName(sid spf.SID) string {
	if sid.Absolute {
		return fmt.Sprint("label ", sid.Value)
	}
	return fmt.Sprint("index ", sid.Value)
}

// hasPrefixSID reports whether the router advertises one for the address that stands for it.
func (r *Router) hasPrefixSID() bool {
	if !r.Address.IsValid() {
		return false
	}
	hasSID := func(own spf.Prefix) bool { return own.Prefix == r.covering[0] && len(own.SIDs) > 0 }
	return slices.ContainsFunc(r.memberships, func(m *membership) bool { return slices.ContainsFunc(m.Prefixes, hasSID) })
}

// checkSRSupport reports the routers that cannot forward labels, and are on the way from one that can to a Prefix-SID.
func (a *auditor) checkSRSupport(ctx context.Context) error {
	forwardsLabels := func(m *membership) bool { return m.SR.Supports(a.family, spf.ShortestPath) }
	lacking := filter(a.Routers, func(r *Router) bool { return !slices.ContainsFunc(r.memberships, forwardsLabels) })
	destinations := filter(a.Routers, (*Router).hasPrefixSID)

	pairs := make([]shortList[[2]*Router], len(lacking))
	err := a.inParallel(ctx, "routers without SR", len(lacking), func(w *worker, i int) {
		r := lacking[i]
		for _, to := range destinations {
			if to == r {
				continue
			}
			for _, source := range w.search.withUpstream(a.baseline, int32(to.index), []int32{int32(r.index)}) {
				if from := a.Routers[source]; from != r && from.sr != nil {
					pairs[i].add([2]*Router{from, to})
				}
			}
		}
	})

	write := func(pair [2]*Router) string { return pair[0].Name + " to " + pair[1].Name }
	for i, r := range lacking {
		if pairs[i].count > 0 {
			a.report(NoSR, r.Name, "it has no SR-MPLS, and is on the labelled paths from %s", pairs[i].join(write))
		}
	}
	return err
}

// checkRepairDepth reports the routes that a router's maximum SID depth leaves without a repair.
func (a *auditor) checkRepairDepth(r *Router) {
	destinations := &a.tallies[r.index].tooDeep
	if destinations.count == 0 {
		return
	}
	limit := "an SRv6 maximum SID depth"
	if r.sr != nil {
		limit = fmt.Sprint("its maximum SID depth of ", r.sr.MaxDepth)
	}
	a.report(RepairTooDeep, r.Name, "%s leaves no repair for %s", limit, destinations.join(rib.Destination.String))
}

func (a *auditor) checkSinglePoints(ctx context.Context) error {
	scores, err := a.singlePoints(ctx)
	if err != nil {
		return err
	}
	for _, score := range scores {
		if len(score.Isolated) > 0 {
			a.report(SinglePoint, score.Failure, "it cuts off %s", firstFew(score.Isolated))
		} else {
			a.report(SinglePoint, score.Failure, "it parts %d pairs of routers", score.Unreachable)
		}
	}
	return nil
}
