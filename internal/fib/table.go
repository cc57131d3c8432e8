package fib

import (
	"errors"
	"log/slog"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/host"
	"github.com/segue-routing/segue/internal/rib"
)

// table is the desired state and what is known of the kernel's.
type table struct {
	kernel kernel
	log    *slog.Logger

	routes    map[rib.Destination]*rib.Route
	installed map[slot]uint8 // our routes in the kernel, with their protocols
	failed    map[slot]error
	batch     []write

	switching, pushing bool // whether the kernel has label entries, and label encapsulation
	warned             bool
}

func newTable(k kernel, log *slog.Logger) *table {
	return &table{kernel: k, log: log, routes: map[rib.Destination]*rib.Route{}, installed: map[slot]uint8{}, failed: map[slot]error{}}
}

// wanted returns what the kernel should have in a slot, given what it can do.
func (t *table) wanted(s slot) (forwarding, bool) {
	route := t.routes[s.Destination]
	if route == nil || s != slotOf(s.Destination) {
		return forwarding{}, false
	}
	f := forwarding{protocolNumbers[route.Owner.Protocol], route.NextHops}
	switch {
	case s.IsLabel() && !t.switching:
		t.warnNoMPLS()
		return f, false
	case !s.IsLabel() && !t.pushing && f.labelled():
		t.warnNoMPLS()
		return f.unlabelled(), true
	}
	return f, true
}

func (t *table) warnNoMPLS() {
	if !t.warned {
		t.warned = true
		t.log.Warn("the kernel cannot forward MPLS: labels are computed and advertised, but only plain IP routes are installed", "fix", host.MPLSFix)
	}
}

// apply writes the RIB's changes. Of several to one destination only the last counts.
func (t *table) apply(changes []rib.Change) {
	for _, change := range changes {
		if change.Route == nil {
			delete(t.routes, change.Destination)
		} else {
			t.routes[change.Destination] = change.Route
		}
	}
	for _, change := range changes {
		if change.Route == t.routes[change.Destination] {
			t.stage(slotOf(change.Destination))
		}
	}
	t.flush()
}

// stage queues the write that gives a slot its wanted content.
func (t *table) stage(s slot) {
	f, want := t.wanted(s)
	protocol, have := t.installed[s]
	switch {
	case want && have:
		t.batch = append(t.batch, write{slot: s, forwarding: f, operation: replace})
	case want:
		t.batch = append(t.batch, write{slot: s, forwarding: f, operation: create})
	case have:
		t.batch = append(t.batch, write{slot: s, forwarding: forwarding{protocol: protocol}, operation: remove})
		delete(t.installed, s)
	default:
		delete(t.failed, s)
	}
}

func (t *table) flush() {
	t.kernel.write(t.batch)
	var again []slot
	var news []write
	for _, w := range t.batch {
		switch {
		case w.err == nil || w.operation == remove && errors.Is(w.err, unix.ESRCH):
			if delete(t.failed, w.slot); w.operation != remove {
				t.installed[w.slot] = w.protocol
			}
		case !w.IsLabel() && w.labelled() && errors.Is(w.err, unix.EOPNOTSUPP):
			t.pushing, again = false, append(again, w.slot) // mpls_router is there without mpls_iptunnel
		default:
			if t.failed[w.slot] == nil {
				news = append(news, w)
			}
			t.failed[w.slot] = w.err
		}
	}
	if len(news) > 0 {
		t.log.Warn("the kernel refused routes, which will be tried again", "count", len(news), "first", news[0].Destination, "reason", explain(news[0].err))
	}
	clear(t.batch)
	if t.batch = t.batch[:0]; len(again) > 0 {
		for _, s := range again {
			t.stage(s)
		}
		t.flush()
	}
}

func explain(err error) string {
	if errors.Is(err, unix.EEXIST) {
		return "another program's route is in its place"
	}
	return err.Error()
}

// reconcile reads the kernel's tables and writes what differs. Without sweep it
// leaves routes that we no longer, or not yet, want.
func (t *table) reconcile(sweep bool) error {
	t.switching = t.kernel.hasMPLS()
	t.pushing = t.switching
	found, err := t.kernel.dump()
	if err != nil {
		return err
	}
	clear(t.installed)
	for s, f := range found {
		t.installed[s] = f.protocol
		if _, want := t.wanted(s); !want && sweep {
			t.stage(s)
		}
	}
	for s := range t.failed {
		if _, want := t.wanted(s); !want {
			delete(t.failed, s)
		}
	}
	for destination := range t.routes {
		s := slotOf(destination)
		have, present := found[s]
		if want, ok := t.wanted(s); ok && present && want.matches(have, s.IsLabel()) {
			delete(t.failed, s)
		} else if ok {
			t.stage(s)
		}
	}
	t.flush()
	return nil
}

// incomplete reports whether a later attempt could do better.
func (t *table) incomplete() bool { return len(t.failed) > 0 || t.warned && !t.pushing }

// shortfalls says what is amiss with each route that the kernel does not have in full.
func (t *table) shortfalls() map[rib.Destination]string {
	reasons := map[rib.Destination]string{}
	for destination, route := range t.routes {
		switch {
		case t.failed[slotOf(destination)] != nil:
			reasons[destination] = "not in the kernel: " + explain(t.failed[slotOf(destination)])
		case destination.IsLabel() && !t.switching:
			reasons[destination] = "not in the kernel: it has no MPLS"
		case !destination.IsLabel() && !t.pushing && (forwarding{nextHops: route.NextHops}).labelled():
			reasons[destination] = "installed unlabelled: the kernel has no MPLS"
		}
	}
	return reasons
}
