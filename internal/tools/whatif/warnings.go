package whatif

import (
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/spf/inet"
)

// This file has the audit's checks for what works, but is probably not what was meant.

// checkLoopbackSIDs reports the loopback addresses that have neither a Prefix-SID nor a mapping. An address family in
// which nothing has a SID is taken to be meant so, unless it is the one that the reports are about.
func (a *auditor) checkLoopbackSIDs() {
	var labelled inet.FamilySet
	labelled[a.family] = slices.ContainsFunc(a.Routers, func(r *Router) bool { return r.sr != nil })
	for prefix := range a.prefixesWithOwnSID() {
		labelled[inet.FamilyOf(prefix.Addr())] = true
	}

	withoutOwnSID := a.loopbacksWithoutOwnSID()
	for _, r := range a.Routers {
		for _, loopback := range r.loopbacks() {
			if labelled[inet.FamilyOf(loopback.Addr())] && withoutOwnSID[loopback] && !a.labelled[loopback] {
				a.report(LoopbackWithoutSID, r.Name, "%s has no Prefix-SID, so traffic to it has no label", loopback)
			}
		}
	}
}

// prefixesWithOwnSID returns those that some router advertises with one.
func (n *Network) prefixesWithOwnSID() map[netip.Prefix]bool {
	prefixes := map[netip.Prefix]bool{}
	for _, r := range n.Routers {
		for _, m := range r.memberships {
			for _, prefix := range m.Prefixes {
				if len(prefix.SIDs) > 0 {
					prefixes[prefix.Prefix] = true
				}
			}
		}
	}
	return prefixes
}

// loopbacksWithoutOwnSID returns those that have a label only if a mapping server gives them one.
func (n *Network) loopbacksWithoutOwnSID() map[netip.Prefix]bool {
	hasSID := n.prefixesWithOwnSID()
	loopbacks := map[netip.Prefix]bool{}
	for _, r := range n.Routers {
		for _, loopback := range r.loopbacks() {
			if !hasSID[loopback] {
				loopbacks[loopback] = true
			}
		}
	}
	return loopbacks
}

// loopbacks returns the router's own host prefixes that stand for it.
func (r *Router) loopbacks() (prefixes []netip.Prefix) {
	for _, m := range r.memberships {
		for _, prefix := range m.connected {
			kind, isOwn := m.kindOf(prefix)
			if isOwn && (kind <= nodeAddress || kind == hostAddress && prefix.Prefix.Addr() == r.Address) {
				prefixes = appendUnique(prefixes, prefix.Prefix)
			}
		}
	}
	return prefixes
}

// checkMetrics reports the links whose ends give them different metrics in one area.
func (a *auditor) checkMetrics() {
	for _, link := range a.Links {
		for _, area := range link.areas {
			var metrics []uint32
			var ends []string
			for _, end := range link.Ends {
				for _, own := range end.advertised {
					if own.area == area {
						metrics = appendUnique(metrics, own.link().Metric)
						ends = append(ends, fmt.Sprintf("%d from %s", own.link().Metric, end.Router))
					}
				}
			}
			if len(metrics) > 1 {
				a.report(UnequalMetrics, link.Name, "its metric in %s is %s", area.Name, text.JoinFirstFew(ends))
			}
		}
	}
}

// enoughCoverage is the percentage of a router's prefixes that should have repairs.
const enoughCoverage = 90

// checkCoverage reports the routers that have repairs for too few of their prefixes, in a network that has any.
func (a *auditor) checkCoverage() {
	if !slices.ContainsFunc(a.Routers, (*Router).hasFastReroute) {
		return
	}
	for _, r := range a.Routers {
		tally := &a.tallies[r.index]
		prefixes, protected := tally.prefixes, tally.protected
		if 100*protected >= enoughCoverage*prefixes {
			continue
		}
		reasons := toStrings(tally.reasons)
		slices.Sort(reasons)
		if !r.hasFastReroute() {
			reasons = []string{"it has no fast reroute"}
		}
		const format = "it has repairs for %d of %d prefixes (%d%%): %s"
		a.report(PoorCoverage, r.Name, format, protected, prefixes, 100*protected/prefixes, strings.Join(reasons, "; "))
	}
}
