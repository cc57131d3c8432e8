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
	purpose   purpose // whether it installs a primary or a standby
	scope     uint8   // of a labelled IPv4 route; see scope.go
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
	t.stage(e, primaryGroup)
}

func (t *table) stageStandby(e *entry) {
	if !e.IsLabel() {
		t.stage(e, standbyGroup)
	}
}

// stage adds to the batch the write, if any, that gives a slot its desired content. It records the write as
// done, and flush corrects that if the kernel refuses it.
func (t *table) stage(e *entry, which purpose) {
	want, intent := t.desiredOf(e, which)
	switch have := e.slotContent(which); {
	case intent == install && which == primaryGroup && e.metric != t.metricOf(e):
		t.stageRelocation(e, &want)
	case intent == install && !have.present():
		t.stageInstall(e, which, create, &want)
	case intent == install && !want.satisfiedBy(*have, e.IsLabel()):
		t.stageInstall(e, which, replace, &want)
	case intent == leaveEmpty && have.present():
		t.stageWithdrawal(e, which)
	case len(t.failed) > 0:
		delete(t.failed, e.slotFor(which)) // no write is needed, so an earlier refusal no longer matters
	}
}

func (t *table) stageInstall(e *entry, which purpose, op operation, want *forwarding) {
	have := e.slotContent(which)
	t.batch = append(t.batch, write{
		slot: e.slotFor(which), forwarding: *want, operation: op, purpose: which, scope: t.scopeFor(e, want), entry: e,
	})
	want.object = have.object // until the kernel has taken the write
	*have = *want
}

// stageWithdrawal empties a slot, if it has a route.
func (t *table) stageWithdrawal(e *entry, which purpose) {
	if have := e.slotContent(which); have.present() {
		t.batch = append(t.batch, withdrawal(e.slotFor(which), *have))
		*have = forwarding{}
	}
}

// stageRelocation gives an entry the slots of another metric. The new primary is in the kernel before the old
// routes leave it, and the old standby leaves first, so that packets always have a route and never take the repair.
func (t *table) stageRelocation(e *entry, want *forwarding) {
	old := *e
	delete(t.failed, old.slotFor(primaryGroup))
	delete(t.failed, old.slotFor(standbyGroup))
	e.metric = t.metricOf(e)
	e.primary = forwarding{}
	e.standby = forwarding{}

	hadStandby := old.standby.present()
	op := create
	if hadStandby && e.slotFor(primaryGroup) == old.slotFor(standbyGroup) {
		op = replace
		e.primary = old.standby
		old.standby = forwarding{}
	}
	t.stageInstall(e, primaryGroup, op, want)
	t.stageWithdrawal(&old, standbyGroup)
	t.stageWithdrawal(&old, primaryGroup)
	if hadStandby {
		t.stageStandby(e)
	}
}

// scopeFor returns the scope of a labelled IPv4 route, and the usual one for any other.
func (t *table) scopeFor(e *entry, f *forwarding) uint8 {
	if e.Prefix.Addr().Is4() && (anyLabelled(f.nextHops) || t.namesPusher(f.nextHops)) {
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
	t.nameLabelHolders()

	var withoutLabels, newlyRefused []write
	for i := range t.batch {
		w := &t.batch[i]
		if w.succeeded() {
			delete(t.failed, w.slot)
			if w.entry != nil {
				t.noteGroup(w.entry, w.purpose, w.object)
			}
			continue
		}
		t.undo(w)
		if w.lacksLabelPush() {
			t.pushesLabels = false
			withoutLabels = append(withoutLabels, *w)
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

	t.warnOfRefusals(newlyRefused)
	if len(withoutLabels) > 0 {
		for _, w := range withoutLabels {
			t.stage(t.entry(w.Destination), w.purpose)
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
	e := t.entries[w.Destination]
	if e == nil || !e.hasSlot(w.slot) {
		return
	}
	have := e.installed(w.slot)
	switch w.operation {
	case create:
		*have = forwarding{}
	case replace:
		*have = forwarding{protocol: w.protocol, object: have.object, unknown: true}
	case remove:
		*have = forwarding{protocol: w.protocol, object: w.object, unknown: true}
	}
}

const placeTaken = "another program's route is in its place"

// explain puts the kernel's refusal into an operator's words.
func explain(err error) string {
	if errors.Is(err, unix.EEXIST) {
		return placeTaken
	}
	return err.Error()
}
