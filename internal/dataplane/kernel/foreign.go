package kernel

import (
	"context"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/dataplane"
)

// The router may redistribute other programs' routes, and so is told of their prefixes. They are read once, and then
// followed by their notifications.
//
// Linux ends many routes without announcing it: those of a next-hop object that is deleted, of a link that goes
// down, and of an address that is removed. So they are read again after such an event, if one of interest depends
// on that object, link or address. They are also read when one is due to expire, which the kernel announces up
// to a minute late, and puts off unannounced.

// foreignRoutes keeps the router told of other programs' routes. It shares nothing with the writer.
type foreignRoutes struct {
	kernel   kernel
	table    dataplane.TableID
	log      *slog.Logger
	interest atomic.Pointer[dataplane.Interest]
	notices  *mailbox.Box[notice]

	mutex  sync.Mutex
	report func(dataplane.ForeignChange)
	view   *view
	due    time.Time // of the next reading; zero if none is needed
	rested time.Time // A reading waits until then, so that readings take at most half of the time.
}

func newForeignRoutes(k kernel, table dataplane.TableID, log *slog.Logger) *foreignRoutes {
	f := &foreignRoutes{kernel: k, table: table, log: log, notices: mailbox.New[notice](), view: newView()}
	f.interest.Store(&dataplane.Interest{})
	return f
}

// WatchForeign reads other programs' routes, and has report called as those of interest come and go.
func (p *Plane) WatchForeign(interest dataplane.Interest, report func(dataplane.ForeignChange)) {
	p.foreign.watch(interest, report)
}

func (f *foreignRoutes) watch(interest dataplane.Interest, report func(dataplane.ForeignChange)) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	f.report = report
	f.interest.Store(&interest)
	f.read()
	f.reportChange()
	f.notices.Put(notice{}) // This has follow look at when the next reading is due.
}

// doubt has the routes read again soon.
func (f *foreignRoutes) doubt() { f.notices.Put(notice{kind: doubted}) }

// follow applies notices, and reads the routes when those are not enough, until the context ends.
func (f *foreignRoutes) follow(ctx context.Context, restarted bool) {
	if restarted {
		f.doubt()
	}
	var timer <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-f.notices.Ready():
		case <-timer:
		}
		timer = nil
		if due := f.catchUp(); !due.IsZero() {
			timer = time.After(time.Until(due))
		}
	}
}

// catchUp returns when the next reading is due, or zero.
func (f *foreignRoutes) catchUp() (due time.Time) {
	f.mutex.Lock()
	defer f.mutex.Unlock()
	if clock.Due(f.due, time.Now()) {
		f.read()
	}

	interest := f.interest.Load()
	for _, n := range f.notices.Take() {
		if n.prefix.IsValid() && !interest.Includes(n.prefix) {
			continue // It is from before the interest changed.
		}
		if certain := f.view.apply(n); !certain {
			f.readAfter(max(settleDelay, time.Until(f.rested)))
		}
		if n.lifetime > 0 && n.kind != pathsDeleted {
			f.readAfter(n.lifetime + settleDelay)
		}
	}
	f.reportChange()
	return f.due
}

func (f *foreignRoutes) readAfter(wait time.Duration) {
	f.due = clock.Earliest(f.due, time.Now().Add(wait))
}

func (f *foreignRoutes) reportChange() {
	if change := f.view.takeChange(); !change.Empty() {
		f.report(change)
	}
}

// read replaces the view by what the kernel has now.
func (f *foreignRoutes) read() {
	start := time.Now()
	f.due = time.Time{}
	fresh, err := f.dump(*f.interest.Load())
	if err != nil {
		f.log.Error("cannot read other programs' routes", "error", err)
		f.readAfter(retryDelay)
		return
	}
	fresh.succeed(f.view)
	f.view = fresh
	f.rested = time.Now().Add(time.Since(start))
}

func (f *foreignRoutes) dump(interest dataplane.Interest) (*view, error) {
	if err := f.kernel.listenFor(interest); err != nil {
		return nil, err
	}
	f.notices.Take() // The dump will show all that they say.
	if interest.Empty() {
		return newView(), nil
	}
	found, err := f.dumpFamilies(interest, unix.AF_INET, unix.AF_INET6)
	if err != nil {
		return nil, err
	}

	// An IPv6 dump finds its place again by counting, and so passes over routes when others are deleted meanwhile.
	// Nothing would announce those again. A second dump is most unlikely to pass over the same ones.
	again, err := f.dumpFamilies(interest, unix.AF_INET6)
	for prefix, paths := range again.paths {
		if found.paths[prefix] == nil {
			found.add(prefix, paths)
			found.twinned[prefix] = again.twinned[prefix]
		}
	}
	return found, err
}

func (f *foreignRoutes) dumpFamilies(interest dataplane.Interest, families ...uint8) (*view, error) {
	found := newView()
	err := f.kernel.dumpAll(families, func(message []byte) {
		s, ok := parseSlot(message, f.table)
		if !ok || f.kernel.claim().owns(protocolOf(message)) || !interest.Includes(s.Prefix) {
			return
		}
		paths, lifetime := parsePaths(s, message)
		found.addDumped(s.Prefix, paths)
		if lifetime > 0 {
			f.readAfter(lifetime + settleDelay)
		}
	})
	return found, err
}
