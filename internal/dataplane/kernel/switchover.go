package kernel

import (
	"slices"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// switchOver moves traffic to its repairs when next hops fail, and back when they return.
func (t *table) switchOver(change dataplane.LivenessChange) {
	failed, returned := change.ApplyTo(t.alive)
	if len(failed) == 0 && len(returned) == 0 {
		return
	}

	// Labels go first, because on carrier loss the kernel has already moved IP routes to their standby.
	const labels, prefixes = true, false
	labelsHit := t.rewritePrimaries(labels, failed)
	prefixesHit := t.rewritePrimaries(prefixes, failed)
	if labelsHit || prefixesHit || t.pusher != nil && t.pusher.UsesAny(failed) {
		t.switchOvers++
	}
	t.rewriteStandbys(slices.Concat(failed, returned))
}

// rewritePrimaries updates either the labels or the prefixes that use a failed exit, or had lost a next hop
// before. It reports whether any used a failed exit.
func (t *table) rewritePrimaries(labels bool, failed []inet.Exit) (hit bool) {
	var affected []*entry
	for _, e := range t.entries {
		if e.IsLabel() != labels || e.route == nil {
			continue
		}
		// The kernel may still have an earlier route, if this comes in the middle of many changes.
		usesFailed := dataplane.UsesAny(e.route.NextHops, failed) || dataplane.UsesAny(e.primary.nextHops, failed)
		if usesFailed || e.lostNextHop {
			e.lostNextHop = true // until it is staged, which this makes sure of
			affected = append(affected, e)
			hit = hit || usesFailed
		}
	}
	t.rewrite(affected, primaryGroup, func() {})
	if !labels && t.appearance.Protocol != 0 {
		t.withdrawStranded(affected, failed)
	}
	return hit
}

// withdrawStranded deletes the primaries that are left on links which have gone down, for want of a repair. They
// carry nothing. FRR's zebra has forgotten them already, and would not learn them again if the link came back
// before anything else had changed, since the kernel would then have nothing to announce.
func (t *table) withdrawStranded(entries []*entry, failed []inet.Exit) {
	hasLink := func(hop rib.NextHop) bool { return !slices.Contains(failed, inet.Exit{Index: hop.Index}) }
	for _, e := range entries {
		if hops := e.primary.nextHops; e.lostNextHop && len(hops) > 0 && !slices.ContainsFunc(hops, hasLink) {
			t.stageWithdrawal(e, primaryGroup)
			t.flushIfFull()
		}
	}
	t.flush()
}

// rewriteStandbys updates the standby of each route with a repair that leaves by one of the exits. We cannot
// leave that to the RIB, which after a short flap has no change to send.
func (t *table) rewriteStandbys(changed []inet.Exit) {
	leavesByOne := func(repair rib.Repair) bool { return dataplane.UsesAny(repair.Via, changed) }
	var affected []*entry
	for _, e := range t.entries {
		if e.route != nil && slices.ContainsFunc(e.route.Repairs, leavesByOne) {
			affected = append(affected, e)
		}
	}
	t.rewrite(affected, standbyGroup, func() {})
}
