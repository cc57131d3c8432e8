package kernel

import (
	"errors"

	"golang.org/x/sys/unix"
)

// operation is what a write does.
type operation uint8

const (
	create  operation = iota // fails rather than displace another program's route
	replace                  // only for a route that is known to be ours
	remove
)

// write is one change to the kernel, and afterwards its outcome.
type write struct {
	slot
	forwarding
	operation operation
	scope     uint8 // of a labelled IPv4 route; see scope.go
	err       error
	// entry is to learn of the object that the write has named. It is nil in a removal.
	entry *entry
}

// removal returns the write that deletes our route from a slot, whatever its next hops are. It names the route's
// next-hop object, without which some kernels of late 2022 answer that there is no such route.
func removal(s slot, f forwarding) write {
	return write{slot: s, forwarding: forwarding{protocol: f.protocol, object: f.object}, operation: remove}
}

// withdrawal is removal for a route whose content is known. IPv6 merges another program's route into ours as one more
// next hop, perhaps before we have heard of it, so there ours are named, and only they go.
func withdrawal(s slot, f forwarding) write {
	w := removal(s, f)
	if s.Prefix.Addr().Is6() && f.object == 0 && !f.unknown {
		w.nextHops = f.nextHops
	}
	return w
}

func (t *table) stagePrimary(e *entry) {
	e.lostNextHop = e.route != nil && !t.alive.Intact(e.route)
	t.stage(e, primarySlot(e.Destination))
}

func (t *table) stageStandby(e *entry) {
	if !e.IsLabel() {
		t.stage(e, standbySlot(e.Destination))
	}
}

// stage adds to the batch the write, if any, that gives a slot its desired content. It records the write as
// done, and flush corrects that if the kernel refuses it.
func (t *table) stage(e *entry, s slot) {
	want, intent := t.desiredOf(e, s)
	switch have := e.installed(s); {
	case intent == install && !have.present():
		t.stageInstall(e, s, create, &want)
	case intent == install && !want.satisfiedBy(*have, s.IsLabel()):
		t.stageInstall(e, s, replace, &want)
	case intent == leaveEmpty && have.present():
		t.batch = append(t.batch, withdrawal(s, *have))
		*have = forwarding{}
	case len(t.failed) > 0:
		delete(t.failed, s) // no write is needed, so an earlier refusal no longer matters
	}
}

func (t *table) stageInstall(e *entry, s slot, op operation, want *forwarding) {
	have := e.installed(s)
	t.batch = append(t.batch, write{slot: s, forwarding: *want, operation: op, scope: t.scopeFor(e, want), entry: e})
	want.object = have.object // until the kernel has taken the write
	*have = *want
}

// scopeFor returns the scope of a labelled IPv4 route, and the usual one for any other.
func (t *table) scopeFor(e *entry, f *forwarding) uint8 {
	if e.Prefix.Addr().Is4() && anyLabelled(f.nextHops) {
		return t.scopes.of(e)
	}
	return unix.RT_SCOPE_UNIVERSE
}

// flushIfFull keeps the batch small during a pass over the whole table, and gets its first routes written early.
func (t *table) flushIfFull() {
	if len(t.batch) >= batchSize {
		t.flush()
	}
}

// flush sends the batch to the kernel, and records which writes were refused.
func (t *table) flush() {
	t.kernel.write(t.batch)

	var withoutLabels []slot
	var newlyRefused []write
	for i := range t.batch {
		w := &t.batch[i]
		if w.succeeded() {
			delete(t.failed, w.slot)
			if w.entry != nil {
				t.noteGroup(w.entry, w.slot, w.object)
			}
			continue
		}
		t.undo(w)
		if w.lacksLabelPush() {
			t.pushesLabels = false
			withoutLabels = append(withoutLabels, w.slot)
			continue
		}
		// A link that has just gone down is about to be routed around, and is not worth a warning.
		linkGone := errors.Is(w.err, unix.ENETDOWN) || errors.Is(w.err, unix.ENODEV)
		if t.failed[w.slot] == nil && !linkGone {
			newlyRefused = append(newlyRefused, *w)
		}
		t.failed[w.slot] = w.err
	}
	clear(t.batch)
	t.batch = t.batch[:0]

	if len(newlyRefused) > 0 {
		first := newlyRefused[0]
		t.log.Warn("the kernel refused routes, which will be tried again",
			"count", len(newlyRefused), "first", first.Destination, "reason", explain(first.err))
	}
	if len(withoutLabels) > 0 {
		for _, s := range withoutLabels {
			t.stage(t.entry(s.Destination), s)
		}
		t.flush()
	}
}

// succeeded reports whether the write had its effect. Removing a route that is already gone counts.
func (w *write) succeeded() bool {
	return w.err == nil || w.operation == remove && errors.Is(w.err, unix.ESRCH)
}

// lacksLabelPush reports whether the write failed because the kernel has mpls_router without mpls_iptunnel.
func (w *write) lacksLabelPush() bool {
	return !w.IsLabel() && w.labelled() && errors.Is(w.err, unix.EOPNOTSUPP)
}

// undo corrects what stage recorded, for a write that the kernel refused.
func (t *table) undo(w *write) {
	if !w.usedBySegue() {
		return
	}
	have := t.entry(w.Destination).installed(w.slot)
	switch w.operation {
	case create:
		*have = forwarding{}
	case replace:
		*have = forwarding{protocol: w.protocol, object: have.object, unknown: true}
	case remove:
		*have = forwarding{protocol: w.protocol, object: w.object, unknown: true}
	}
}

// explain puts the kernel's refusal into an operator's words.
func explain(err error) string {
	if errors.Is(err, unix.EEXIST) {
		return "another program's route is in its place"
	}
	return err.Error()
}
