package kernel

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// When a link or a neighbour comes or goes, most of the routes of a next-hop group move the same way. One write to
// the group then moves them all, however many they are.
//
// The kernel does that at once, but then tells other programs of each route, and to find them walks all its IPv4
// tables. A group for each remote router would cost a walk for each, so routes share a group by their next hops,
// and a group is redirected only if enough of them move. Groups that come to have the same next hops stay apart,
// since what has moved together is likely to move back together.

const (
	// fewestToRedirect is the fewest routes for which a group is changed.
	fewestToRedirect = 256
	// walkedPerWrite is about how many routes the kernel walks past in the time that it takes to write one.
	walkedPerWrite = 50
)

// move is routes that name one group, and are to have the same other next hops.
type move struct {
	group    objectID
	nextHops []rib.NextHop
	entries  []*entry
}

// rewrite brings either the primary or the standby slots of some entries up to date. It calls pause between chunks.
func (t *table) rewrite(entries []*entry, which purpose, pause func()) {
	moves, others := t.findMoves(entries, which)
	// Whatever follows a redirection waits for its notifications, so the largest comes last.
	t.rewriteEach(others, which, pause)
	for _, m := range moves {
		pause()
		t.redirect(m, which)
	}
	// This writes nothing unless a redirection has failed.
	for _, m := range moves {
		t.rewriteEach(m.entries, which, pause)
	}
}

func (t *table) rewriteEach(entries []*entry, which purpose, pause func()) {
	for chunk := range slices.Chunk(entries, chunkSize) {
		pause()
		for _, e := range chunk {
			t.stageSlot(e, which)
		}
		t.flush()
	}
}

func (t *table) stageSlot(e *entry, which purpose) {
	switch {
	case which == standbyGroup:
		t.stageStandby(e)
	case !t.primaryKnownCurrent(e):
		t.stagePrimary(e)
	}
}

// findMoves returns the moves that are worth a redirection, the smallest first, and the entries that are in none.
func (t *table) findMoves(entries []*entry, which purpose) (moves []*move, others []*entry) {
	if len(entries) < fewestToRedirect {
		return nil, entries
	}

	all, others := t.sortIntoMoves(entries, which)
	largest := map[objectID]*move{}
	for _, m := range all {
		if best := largest[m.group]; best == nil || len(m.entries) > len(best.entries) {
			largest[m.group] = m
		}
	}
	for _, m := range all {
		if m == largest[m.group] && t.isWorthAWalk(m) && t.kernel.retireGroup(m.group) {
			moves = append(moves, m)
		} else {
			others = append(others, m.entries...)
		}
	}
	slices.SortFunc(moves, func(a, b *move) int { return cmp.Compare(len(a.entries), len(b.entries)) })
	return moves, others
}

// sortIntoMoves returns every move among some entries, and those entries that do not go from one group to another.
func (t *table) sortIntoMoves(entries []*entry, which purpose) (moves []*move, others []*entry) {
	byKey := map[string]*move{}
	var key []byte
	find := func(e *entry) *move {
		have := e.slotContent(which)
		want, _ := t.desiredOf(e, which)
		if !want.shared || want.satisfiedBy(*have, false) {
			return nil
		}
		key = appendKey(native.AppendUint32(key[:0], uint32(have.object)), which, want.nextHops)
		if byKey[string(key)] == nil {
			m := &move{group: have.object, nextHops: want.nextHops}
			byKey[string(key)] = m
			moves = append(moves, m)
		}
		return byKey[string(key)]
	}

	// The prefixes that share a route come one after the other, and mostly have the same answer.
	var lastRoute *rib.Route
	var lastGroup objectID
	var m *move
	for _, e := range entries {
		group := e.slotContent(which).object
		if group == 0 {
			others = append(others, e)
			continue
		}
		if e.route != lastRoute || group != lastGroup {
			m = find(e)
			lastRoute = e.route
			lastGroup = group
		}
		if m == nil {
			others = append(others, e)
		} else {
			m.entries = append(m.entries, e)
		}
	}
	return moves, others
}

// isWorthAWalk reports whether redirecting a group takes the kernel less time than writing the routes of a move.
func (t *table) isWorthAWalk(m *move) bool {
	if len(m.entries) < fewestToRedirect {
		return false
	}
	if m.entries[0].Prefix.Addr().Is6() {
		return true // An IPv6 group has a list of its routes.
	}
	return len(m.entries)*walkedPerWrite >= max(t.kernel.walkLength(), len(t.entries))
}

// redirect gives a group the next hops of a move, if most of its routes want them. The others must leave it first.
// If anything stands in the way, the group stays as it is.
func (t *table) redirect(m *move, which purpose) {
	followers, stayers := t.divide(m, which)
	if len(followers) <= len(stayers) || !t.kernel.retireGroup(m.group) {
		return
	}
	if gone := t.evict(stayers, m.group); !gone {
		return
	}
	if err := t.kernel.replaceGroup(m.group, m.nextHops); err != nil {
		return
	}
	for _, have := range followers {
		have.nextHops = m.nextHops
	}
	if len(stayers) > 0 {
		t.deleteUnusedGroups() // The stayers may have needed a new one, and old ones must not pile up.
	}
}

// occupant is one of an entry's two routes in the kernel.
type occupant struct {
	entry *entry
	which purpose
}

func (o occupant) content() *forwarding { return o.entry.slotContent(o.which) }

// divide finds every route that names a move's group, and tells those that want its next hops from the rest. It asks
// afresh, because there may have been a switch-over since the move was found.
func (t *table) divide(m *move, which purpose) (followers []*forwarding, stayers []occupant) {
	var lastRoute *rib.Route
	lastFollows := false
	for _, e := range t.namers.byGroup[m.group] {
		for _, use := range [...]purpose{primaryGroup, standbyGroup} {
			have := e.slotContent(use)
			if have.object != m.group {
				continue
			}
			if use == which && e.route != lastRoute {
				want, intent := t.desired(e.route, use)
				lastRoute = e.route
				lastFollows = intent == install && sameHops(want.nextHops, m.nextHops, false)
			}
			if use == which && lastFollows {
				followers = append(followers, have)
			} else {
				stayers = append(stayers, occupant{entry: e, which: use})
			}
		}
	}
	return followers, stayers
}

// evict writes routes again as they are, so that they name another group than a retired one. It reports whether
// they all do.
func (t *table) evict(stayers []occupant, group objectID) (gone bool) {
	for _, o := range stayers {
		if same := *o.content(); !same.unknown {
			same.object = 0
			t.stageInstall(o.entry, o.which, replace, &same)
			t.flushIfFull()
		}
	}
	t.flush()
	return !slices.ContainsFunc(stayers, func(o occupant) bool { return o.content().object == group })
}
