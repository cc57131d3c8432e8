package kernel

import (
	"slices"
	"unique"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
)

// intent is what should become of a slot.
type intent uint8

const (
	leaveEmpty intent = iota
	install
	leaveAsItIs // nothing better than its present content is known yet
)

const (
	// smallTable is the most routes that do without next-hop groups. They would gain nothing, and read less well.
	smallTable = 256
	// crowd is the fewest prefixes that must share an IPv6 route, or one with repairs, for it to name a group.
	crowd = 16
)

// desiredOf is desired for an entry. It also decides whether the slot may name a next-hop group.
func (t *table) desiredOf(e *entry, which purpose) (forwarding, intent) {
	f, intent := t.desired(e.route, which)
	if intent == install && t.pusher != nil {
		f, intent = t.throughPusher(e, which, f)
	}
	f.shared = intent == install && t.prefersGroup(e) && fitsObject(f.nextHops) && !t.namesPusher(f.nextHops)
	return f, intent
}

// prefersGroup reports whether a route should name a next-hop group, if its next hops allow.
//
// On carrier loss the kernel marks routes that list their next hops dead all at once, so their standbys take over
// at once. It deletes groups one by one, and walks the table for each. Of the routes with repairs, we therefore keep
// the few that lead to routers and links, and so to BGP's next hops, out of groups.
func (t *table) prefersGroup(e *entry) bool {
	if len(t.entries) <= smallTable || !t.isMain || e.IsLabel() || t.appearance.NoGroups {
		return false
	}
	if e.route.Is(rib.Segmented) {
		return false // Its next hops may have weights, which our groups do not.
	}
	// "ip -6 route" gives a route that names a group two lines, so only a crowd is worth that.
	return e.inCrowd || e.Prefix.Addr().Is4() && len(e.route.Repairs) == 0 && !e.route.RepairsPending
}

// desired returns what the kernel should have in one slot of a route, which is nil if none is wanted. The
// content matters only if the intent is install.
func (t *table) desired(route *rib.Route, which purpose) (forwarding, intent) {
	if route == nil || t.belongsToMainTable(route) {
		return forwarding{}, leaveEmpty
	}
	f := forwarding{protocol: protocolNumber(route.Owner.Protocol, &t.appearance), special: route.Special}
	if route.SID != nil {
		f.extras = unique.Make(extras{action: actionOf(route)})
	} else if len(route.NextHops) > 0 && !route.IsLabel() {
		f.extras = t.sources[inet.FamilyOf(route.Prefix.Addr())]
	}

	switch {
	case which == primaryGroup:
		f.nextHops = t.alive.Forwarding(route)
		if len(f.nextHops) == 0 && !route.Local {
			return f, leaveAsItIs
		}
	case route.RepairsPending:
		return f, leaveAsItIs
	default:
		f.nextHops = t.alive.Standby(route)
		if len(f.nextHops) == 0 {
			return f, leaveEmpty
		}
	}
	return t.limitToFeatures(route, which, f)
}

// belongsToMainTable reports whether a route is a label or a local SID that was given to another table.
func (t *table) belongsToMainTable(route *rib.Route) bool {
	return !t.isMain && (route.IsLabel() || route.SID != nil)
}

// limitToFeatures leaves out the SIDs and the labels that this kernel cannot handle.
func (t *table) limitToFeatures(route *rib.Route, which purpose, f forwarding) (forwarding, intent) {
	if f.needsSRv6() && !t.supportsSRv6() {
		switch {
		case route.SID != nil && route.SID.Structure.Function == 0:
			// This SID covers its whole locator, and so stands in the place of the locator's discard route.
			return forwarding{protocol: f.protocol, special: rib.Blackhole}, install
		case route.SID != nil || route.Is(rib.Segmented) || which == standbyGroup:
			return f, leaveEmpty
		case route.Detour != rib.Steered || !t.alive.Intact(route):
			return f, leaveAsItIs // without its SIDs the packet would not get round the failure
		}
		// The SIDs only hold the packet to the new path. It takes that path without them, though it may loop
		// for a moment.
		f.nextHops = t.plainHops.of(f.nextHops)
	}

	if t.pusher != nil || t.supportsLabels(route.IsLabel(), f.nextHops) {
		return f, install
	}
	t.warnOfMPLS()
	return t.withoutLabels(route, which, f)
}

// withoutLabels returns what a slot should hold if its labels cannot be had.
func (t *table) withoutLabels(route *rib.Route, which purpose, f forwarding) (forwarding, intent) {
	switch {
	case route.IsLabel() || route.Is(rib.Segmented):
		return f, leaveEmpty
	case !route.NeedsLabels(f.nextHops):
		f.nextHops = t.plainHops.of(f.nextHops)
		return f, install
	case which == standbyGroup:
		return f, leaveEmpty
	}
	return f, leaveAsItIs
}

// supportsLabels reports whether the kernel takes a label's entry, or an IP route, with these next hops.
func (t *table) supportsLabels(isLabel bool, hops []rib.NextHop) bool {
	if isLabel {
		return t.switchesLabels
	}
	return t.pushesLabels || !anyLabelled(hops)
}

func (t *table) warnOfMPLS() {
	if t.warnedOfMPLS {
		return
	}
	t.warnedOfMPLS = true
	effect := "labels are advertised but not installed, so labelled traffic from neighbours will be dropped"
	if t.switchesLabels {
		effect = "it switches labels but cannot push them, so IP routes are installed unlabelled"
	}
	t.log.Warn("the kernel cannot forward MPLS: "+effect, "fix", linux.MPLSFix)
}

// plainHops takes the labels and SIDs off next hops. What is left is the same for many routes, so it keeps
// its last few results for them to share, the newest first.
type plainHops [8][]rib.NextHop

// of returns next hops with the same exits, and nothing to push.
func (recent *plainHops) of(hops []rib.NextHop) []rib.NextHop {
	sameExit := func(a, b rib.NextHop) bool { return *a.Exit == *b.Exit }
	for i := range recent {
		if slices.EqualFunc(recent[i], hops, sameExit) {
			return recent[i]
		}
	}

	plain := make([]rib.NextHop, len(hops))
	for i, hop := range hops {
		plain[i].Exit = hop.Exit
	}
	copy(recent[1:], recent[:])
	recent[0] = plain
	return plain
}
