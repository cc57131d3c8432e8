package daemon

import (
	"context"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/spf/inet"
)

// hostRecheck is how often to look for MPLS modules that were loaded late, or to retry a failed reading.
const hostRecheck = 5 * time.Second

// hostUpdate asks the host's loop to look at the interfaces again. It has an event, a configuration, families,
// a tunnel source, the eBPF plane's exits, or the news that the router has converged.
type hostUpdate struct {
	event   host.Event
	config  *router.Config
	applied chan struct{}   // closed once the protocols have the configuration
	routed  *inet.FamilySet // all those that one VRF has had routes in
	source  *netip.Addr     // the one that the router has chosen for SRv6's outer headers
	exits   *[]int          // the links that labelled routes leave by

	converged bool
}

// configure returns once the host and the protocols have the configuration.
func (d *daemon) configure(ctx context.Context, config *router.Config) {
	d.setAppearance(ctx, config.Appearance)
	d.watchForeignDuring(config, func() {
		applied := make(chan struct{})
		d.hostUpdates.Put(hostUpdate{config: config, applied: applied})
		d.awaitCommit(ctx, applied)
	})
	d.vrfs.configure(ctx, config)
}

// awaitCommit waits until the channel says that the protocols have a configuration, and the routing loop has it too.
func (d *domain) awaitCommit(ctx context.Context, applied <-chan struct{}) {
	select {
	case <-applied:
		// One more turn of the protocols' loop passes the configuration on to the routing loop.
		_, _ = within(ctx, d, noQuestion)
	case <-ctx.Done():
	}
}

// watchHost hears the kernel's notifications about links, until the watcher is closed.
func (d *daemon) watchHost(ctx context.Context, watcher host.Watcher) {
	d.supervisor.Run(ctx.Done(), watcherPart, func(restarted bool) {
		if restarted {
			d.handleHostEvent(host.Event{Kind: host.Missed})
		}
		watcher.Run(d.handleHostEvent)
	})
}

// handleHostEvent runs on the watcher's goroutine, so that a dead link is repaired without waiting for the host's loop.
func (d *daemon) handleHostEvent(event host.Event) {
	reread := func() { d.hostUpdates.Put(hostUpdate{event: event}) }
	switch event.Kind {
	case host.LinkDown, host.LinkDeleted:
		const reason = "the link is down"
		exit := inet.Exit{Index: event.Index}
		// The link is read again by way of the default VRF, because any other may stop before it has switched over.
		if v := d.vrfs.named(d.vrfs.nameAt(event.Index)); v != nil {
			v.fail(exit, reason, func() {})
		}
		d.fail(exit, reason, reread)
	case host.Missed:
		d.log.Warn("notifications of the kernel were lost: the interfaces are read again")
		reread()
	default:
		reread()
	}
}

// hostLoop is the state of the loop that keeps the host as configured, and the protocols informed of its interfaces.
type hostLoop struct {
	*daemon
	wanted   *router.Config // nil until the first arrives
	routed   inet.FamilySet
	source   *netip.Addr     // nil until the router has chosen
	reported iface.Inventory // the interfaces as the protocols last heard of them

	answering map[int]string // the interfaces that the responder has been given

	// These matter only to the eBPF plane.
	labelled  map[string]bool // the names of the interfaces that take labels
	exits     []int
	converged bool

	// needsSync is set while it is not enough to look at the links that events name.
	needsSync   bool
	awaitsMPLS  bool
	pausedUntil time.Time // after a panic
}

func (d *daemon) runHost(ctx context.Context) {
	loop := hostLoop{daemon: d}
	var recheck <-chan time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.hostProbe:
			continue
		case <-recheck:
		case <-d.hostUpdates.Ready():
		}

		loop.sync(d.hostUpdates.Take())
		recheck = nil
		if wait := loop.nextRecheck(); wait > 0 {
			recheck = time.After(wait)
		}
	}
}

// nextRecheck returns how soon another attempt could do better even if the kernel announces nothing, or zero.
func (l *hostLoop) nextRecheck() time.Duration {
	if left := time.Until(l.pausedUntil); left > 0 {
		return left
	}
	if l.needsSync || l.awaitsMPLS {
		return hostRecheck
	}
	return 0
}

// sync applies the newest configuration to as much of the host as some updates concern, and tells the protocols
// if anything is new. A commit reaches them even if the interfaces cannot be read.
func (l *hostLoop) sync(updates []hostUpdate) {
	replaced := l.noteReplacedLinks(updates)
	var commits []chan struct{}
	var indexes []int
	for _, update := range updates {
		if update.config != nil {
			l.wanted = update.config
			commits = append(commits, update.applied)
			l.pausedUntil = time.Time{} // The commit may have removed the cause.
		}
		if update.routed != nil {
			for family, routed := range update.routed {
				l.routed[family] = l.routed[family] || routed
			}
		}
		if update.source != nil {
			l.source = update.source
		}
		if update.exits != nil {
			l.exits = *update.exits
			l.needsSync = l.needsSync || l.host.NeedsSyncFor(l.exits)
			continue
		}
		l.converged = l.converged || update.converged
		l.needsSync = l.needsSync || update.event.Index == 0
		indexes = append(indexes, update.event.Index)
	}
	if l.wanted == nil {
		return
	}

	changes := l.applyUnlessPaused(indexes)
	replaced = slices.DeleteFunc(replaced, func(index int) bool { return !l.needsSync && !l.host.Has(index) })
	l.report(changes, replaced)
	l.configureEBPF(len(commits) > 0, changes)
	l.configureResponder(len(commits) > 0, changes)
	switch {
	case len(commits) > 0:
		l.reconfigure(l.wanted, l.reported.Table(), replaced, commits)
	case len(changes) > 0 || len(replaced) > 0:
		l.updateInterfaces(changes, replaced)
	}
}

// report records changes in l.reported, and passes on to the VRFs those that concern them.
func (l *hostLoop) report(changes []iface.Change, replaced []int) {
	update := vrfUpdate{replaced: replaced}
	for _, change := range changes {
		before := l.reported.Apply(change)
		if concernsVRF := l.vrfs.noteMember(before, change.Link); concernsVRF {
			update.changes = append(update.changes, change)
		}
	}
	if len(update.changes) > 0 || len(replaced) > 0 {
		l.vrfs.updates.Put(update)
	}
}

// applyUnlessPaused returns no changes if it cannot read the interfaces, or is pausing after a panic.
func (l *hostLoop) applyUnlessPaused(indexes []int) (changes []iface.Change) {
	if time.Now().Before(l.pausedUntil) {
		return nil
	}
	var err error
	survived := l.supervisor.Survives(hostPart, func() { changes, err = l.apply(indexes) })
	l.needsSync = !survived || err != nil
	if !survived {
		l.pausedUntil = time.Now().Add(l.supervisor.Pause(hostPart))
	}
	if err != nil {
		l.log.Error("cannot read the interfaces", "error", err)
	}
	return changes
}

// apply prepares the links at some indexes, or if that is not enough the whole host. It returns how the interfaces
// then differ from those that were reported.
func (l *hostLoop) apply(indexes []int) ([]iface.Change, error) {
	hasGainedMPLS := l.awaitsMPLS && linux.HasMPLS()
	if !l.needsSync && !hasGainedMPLS {
		if changes, err := l.host.SyncLinks(indexes); err == nil {
			for i, change := range changes {
				if change.Link != nil && ebpf.OwnsDevice(change.Name) {
					changes[i].Link = new(withoutAddresses(*change.Link))
				}
			}
			return slices.DeleteFunc(changes, func(change iface.Change) bool { return !l.reported.IsNews(change) }), nil
		}
	}

	wantsMPLS := slices.ContainsFunc(l.wanted.Interfaces, func(c iface.Config) bool { return c.Labelled })
	l.awaitsMPLS = wantsMPLS && l.ebpf == nil && !linux.HasMPLS()
	settings := hostSettings(l.wanted, l.routed)
	settings.ChosenSource = l.source
	settings.MPLS = l.kernelMPLS()
	settings.ReversePath = host.ReversePath{Ease: l.ebpf != nil, Exits: l.exits, Hold: !l.converged}
	found, err := l.host.Sync(l.wanted.Interfaces, settings)
	if err != nil {
		return nil, err
	}
	for i := range found {
		if ebpf.OwnsDevice(found[i].Name) {
			found[i] = withoutAddresses(found[i])
		}
	}
	return l.reported.ChangesTo(found), nil
}

// noteReplacedLinks has the host forget the links that were deleted. It returns the indexes at which there may
// now be a new link that looks just like the old one, but is in none of our multicast groups.
func (l *hostLoop) noteReplacedLinks(updates []hostUpdate) (indexes []int) {
	for _, update := range updates {
		switch update.event.Kind {
		case host.LinkDeleted:
			l.host.Forget(update.event.Index)
			indexes = append(indexes, update.event.Index)
		case host.Missed:
			for _, i := range l.reported.Table() {
				indexes = append(indexes, i.Index)
			}
		}
	}
	return indexes
}

// updateInterfaces gives the protocols the interfaces that have changed.
func (d *domain) updateInterfaces(changes []iface.Change, replaced []int) {
	d.events.Put(func(now time.Time) {
		if concerned := d.protocols.UpdateInterfaces(now, changes); concerned || len(replaced) > 0 {
			d.listen(replaced)
		}
	})
}

// reconfigure gives the protocols a configuration and the interfaces, and then closes the commits' channels.
func (d *domain) reconfigure(config *router.Config, interfaces iface.Table, replaced []int, commits []chan struct{}) {
	d.events.Put(func(now time.Time) {
		for _, applied := range commits {
			defer close(applied) // even after a panic, or the commit would wait for ever
		}
		d.config = config
		d.protocols.Configure(now, config, interfaces)
		d.listen(replaced)
	})
}
