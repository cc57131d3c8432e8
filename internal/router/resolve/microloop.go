package resolve

import (
	"maps"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6"
	"github.com/segue-routing/segue/tilfa"
)

// After a change, routers converge at different times, and a packet can loop between one that has and one that has
// not. So for the time in Options.Avoidance, a prefix whose traffic could loop is Steered along its new path by
// segments that are safe either way. Where there are no such segments and the link that failed is our own, its
// route is Delayed instead (RFC 8333).

// microLoops is the state of an instance's avoidance of micro-loops.
type microLoops struct {
	transitions map[*spf.Area]*transition
	// paths has, by slot, the prefixes whose traffic could loop now.
	paths map[int]loopFreePath
}

// transition is the time after one link or LAN of an area has changed, in which other routers may not have converged.
type transition struct {
	change spf.Change
	start  time.Time
	// localDown is set if the change took away a link of this router's own.
	localDown bool
	// delayStopped is set once there has been another convergence. Steered routes follow that, but Delayed ones
	// could not, so there are none from then on (RFC 8333 5.4).
	delayStopped bool
}

func (t *transition) lasts(delay time.Duration, now time.Time) bool {
	return t.start.Add(delay).After(now)
}

// loopFreePath is how a prefix is reached during a transition.
type loopFreePath struct {
	// Repair has the hops and segments. Its Kind is None if none were found.
	tilfa.Repair
	bySRv6   bool
	mayDelay bool
}

// Computed must follow each computation of the instance's network. It starts and cancels transitions.
func (in *Instance) Computed(now time.Time) {
	for _, slice := range in.slices {
		slice.Options = in.Options
		slice.Computed(now)
	}

	m := &in.microLoops
	if m.transitions == nil {
		m.transitions = map[*spf.Area]*transition{}
	}
	longest := max(in.Avoidance.MPLS, in.Avoidance.SRv6)
	maps.DeleteFunc(m.transitions, func(_ *spf.Area, t *transition) bool { return !t.lasts(longest, now) })

	underWay := maps.Clone(m.transitions)
	changes := map[*spf.Area]spf.Change{}
	for _, area := range in.Network.Areas() {
		change := area.TakeChange()
		area.Watch(in.Avoidance != Avoidance{})
		if !change.Empty() {
			m.addChange(now, area, change)
		}
		changes[area] = change
	}

	for own, t := range underWay {
		for area, change := range changes {
			// A link that is in two areas may be lost in one after the other.
			otherLink := area != own && !change.Empty() && !area.RootLostLink(&change)
			t.delayStopped = t.delayStopped || otherLink || !t.change.Explains(change)
		}
	}
}

// addChange starts an area's transition, or adds to the one under way: the two ends of a link tell of it one after
// the other, and that is one change. A change of a second link cancels the transition (RFC 8333 5.3, 5.4).
func (m *microLoops) addChange(now time.Time, area *spf.Area, change spf.Change) {
	t := m.transitions[area]
	if t == nil {
		t = &transition{}
	}
	t.change.Add(change)
	if !t.change.IsSingleLink() {
		delete(m.transitions, area)
		return
	}
	t.start = now
	t.localDown = area.RootLostLink(&t.change)
	m.transitions[area] = t
}

// findLoopFreePaths finds the prefixes whose traffic could loop, and a safe path for each that has one.
func (in *Instance) findLoopFreePaths() {
	m := &in.microLoops
	m.paths = nil
	if len(m.transitions) == 0 {
		return
	}
	m.paths = map[int]loopFreePath{}
	in.surveyPlanes()

	// Labels serve the prefixes that SRv6 is not for, and those that it has failed to steer.
	leftToMPLS := func(slot int) bool {
		path, tried := m.paths[slot]
		return !in.steeredBySRv6(slot) || in.Avoidance.SRv6 == 0 || tried && path.Kind == tilfa.None
	}
	for _, area := range in.Network.Areas() {
		if in.SRv6 != nil {
			in.findPathsIn(area, &in.protection.srv6Plane, in.Avoidance.SRv6, in.steeredBySRv6)
		}
		in.findPathsIn(area, &in.protection.mplsPlane, in.Avoidance.MPLS, leftToMPLS)
	}
}

// findPathsIn does that for the wanted prefixes with one plane's segments, if the area's transition began less than
// delay ago.
func (in *Instance) findPathsIn(area *spf.Area, plane tilfa.Plane, delay time.Duration, wanted func(slot int) bool) {
	t := in.microLoops.transitions[area]
	if t == nil || !t.lasts(delay, in.table.Now()) {
		return
	}
	in.wakeAt(t.start.Add(delay))

	// The memory of the MPLS repairs serves both planes here: Protect is going to compute those afresh.
	search := &in.protection.mplsRepairs
	search.RunTransition(in.Network, plane, area, &t.change)
	_, bySRv6 := plane.(*srv6.Plane)
	for slot := range in.Network.AllRoutes() {
		found, needed := search.ForTransition(slot)
		if !needed || !wanted(slot) {
			continue
		}
		found.Hops = slices.Clone(found.Hops)
		found.Except = slices.Clone(found.Except)
		found.Segments = slices.Clone(found.Segments)
		in.microLoops.paths[slot] = loopFreePath{Repair: found, bySRv6: bySRv6, mayDelay: t.localDown && !t.delayStopped}
	}
}

// avoidMicroLoops changes the draft of a prefix's route, or of one of its labels' routes, to what is safe while
// other routers converge. old is the route that the draft is to replace, or nil.
func (in *Instance) avoidMicroLoops(draft, old *rib.Route, to target) {
	path, needed := in.microLoops.paths[to.slot]
	if !needed || len(draft.NextHops) == 0 || path.bySRv6 && draft.IsLabel() {
		return
	}

	width := len(draft.NextHops) // The steered route has no more next hops than the plain one, which obeys MaxPaths.
	var steered []rib.NextHop
	if path.bySRv6 {
		steered = in.tunnels(path.Repair, spf.NoNode)
	} else {
		steered = in.labelsToPrefix(path.Repair, to, draft.IsLabel())
	}

	switch {
	case len(steered) > 0:
		draft.NextHops = steered[:min(len(steered), width)]
		draft.Detour = rib.Steered
	case path.mayDelay && old != nil && old.Protected():
		draft.NextHops = append(draft.NextHops[:0], old.NextHops...)
		draft.Attributes = old.Attributes
		draft.Detour = rib.Delayed
	}
}

// Avoidance is how long routes avoid micro-loops after a change of topology, with each data plane.
// Zero is not at all.
type Avoidance struct{ MPLS, SRv6 time.Duration }
