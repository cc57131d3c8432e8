package ldp

import (
	"net/netip"
	"time"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// lib is the label information base. Each FEC has a place in it, and each peer a slot for that place, so that another
// peer costs a few bytes for each FEC and no table of its own.
type lib struct {
	fecs   []fec
	places map[netip.Prefix]place
	vacant []place
	locals int // counts the FECs that have a label of ours

	// users counts, for each label of ours, its binding and the peers that have been sent it and have not released it.
	users map[mpls.Label]int32
	// resting is the labels without users that may not be used again yet, oldest first.
	resting    []restingLabel
	reuseDelay time.Duration
}

// place is an index of lib.fecs.
type place int32

type fec struct {
	prefix netip.Prefix // zero in a vacant place
	local  mpls.Label   // or NoLabel
	slots  int32        // counts those that are not empty
}

// slot is what has passed between us and one peer about one FEC. The zero value is nothing.
type slot struct {
	sent, received       mpls.Label
	hasSent, hasReceived bool
	stale                bool // The received label is from an earlier session.
	// queued is set while the FEC is in the session's queue, and requested if that is for a wildcard request.
	queued, requested bool
}

func (s slot) empty() bool { return !s.hasSent && !s.hasReceived && !s.queued }

type restingLabel struct {
	label mpls.Label
	until time.Time
}

func newLIB() lib {
	return lib{places: map[netip.Prefix]place{}, users: map[mpls.Label]int32{}, reuseDelay: minReuseDelay}
}

// placeFor finds or makes the place of a FEC. The caller must put something there.
func (l *lib) placeFor(prefix netip.Prefix) place {
	at, found := l.places[prefix]
	if found {
		return at
	}
	if last := len(l.vacant) - 1; last >= 0 {
		at = l.vacant[last]
		l.vacant = l.vacant[:last]
	} else {
		at = place(len(l.fecs))
		l.fecs = append(l.fecs, fec{})
	}
	l.fecs[at] = fec{prefix: prefix, local: NoLabel}
	l.places[prefix] = at
	return at
}

func (l *lib) vacateIfUnused(at place) {
	if f := &l.fecs[at]; f.slots == 0 && f.local == NoLabel {
		delete(l.places, f.prefix)
		f.prefix = netip.Prefix{}
		l.vacant = append(l.vacant, at)
	}
}

func (l *lib) hasLocal(prefix netip.Prefix) bool {
	at, found := l.places[prefix]
	return found && l.fecs[at].local != NoLabel
}

func (p *peer) slot(at place) slot {
	if int(at) >= len(p.slots) {
		return slot{}
	}
	return p.slots[at]
}

// slotFor returns a peer's slot for a FEC, which is empty if the FEC has no place.
func (l *lib) slotFor(p *peer, prefix netip.Prefix) (place, slot) {
	if at, found := l.places[prefix]; found {
		return at, p.slot(at)
	}
	return 0, slot{}
}

// store is the only way to change a slot. It keeps the counts, and vacates a place that has no more use.
func (l *lib) store(p *peer, at place, s slot) {
	if missing := int(at) + 1 - len(p.slots); missing > 0 {
		p.slots = append(p.slots, make([]slot, missing)...)
	}
	before := p.slots[at]
	p.slots[at] = s
	p.advertised += rise(before.hasSent, s.hasSent)
	p.bindings += rise(before.hasReceived, s.hasReceived)
	l.fecs[at].slots += int32(rise(!before.empty(), !s.empty()))
	if !before.empty() {
		l.vacateIfUnused(at)
	}
}

// rise returns how a count of true values changes when one of them does.
func rise(before, after bool) int {
	switch {
	case before == after:
		return 0
	case after:
		return 1
	}
	return -1
}

// isAllocated tells a label that stands for one FEC from the nulls.
func isAllocated(label mpls.Label) bool { return label >= mpls.MinLabel && label != NoLabel }

func (e *Engine) useLabel(label mpls.Label) {
	if isAllocated(label) {
		e.lib.users[label]++
	}
}

func (e *Engine) releaseLabel(label mpls.Label) {
	if !isAllocated(label) {
		return
	}
	e.lib.users[label]--
	if e.lib.users[label] == 0 {
		delete(e.lib.users, label)
		e.lib.resting = append(e.lib.resting, restingLabel{label, e.now.Add(e.lib.reuseDelay)})
	}
}

// pollLIB hands back the labels that have rested.
func (e *Engine) pollLIB() {
	l := &e.lib
	for len(l.resting) > 0 && e.due(l.resting[0].until) {
		if label := l.resting[0].label; l.users[label] == 0 {
			e.out.Learnt.Released = append(e.out.Learnt.Released, label)
		}
		l.resting = l.resting[1:]
	}
	if len(l.resting) == 0 {
		l.resting = nil
	}
}
