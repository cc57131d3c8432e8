package daemon

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/spf/inet"
)

// hostRecheck is how often to look for MPLS modules that were loaded late, or to retry a failed reading.
const hostRecheck = 5 * time.Second

// hostUpdate asks the host's loop to look at the interfaces again. It has either an event or a configuration.
type hostUpdate struct {
	event   host.Event
	config  *router.Config
	applied chan struct{} // closed once the protocols have the configuration
}

// configure returns once the host and the protocols have the configuration.
func (d *daemon) configure(ctx context.Context, config *router.Config) {
	applied := make(chan struct{})
	d.hostUpdates.Put(hostUpdate{config: config, applied: applied})
	select {
	case <-applied:
	case <-ctx.Done():
	}
}

// handleHostEvent runs on the watcher's goroutine, so that a dead link is repaired without waiting for the host's loop.
func (d *daemon) handleHostEvent(event host.Event) {
	reread := func() {
		d.hostUpdates.Put(hostUpdate{event: event})
		if event.Kind != host.SettingChanged {
			d.plane.Recheck()
		}
	}
	switch event.Kind {
	case host.LinkDown, host.LinkDeleted:
		d.fail(inet.Exit{Index: event.Index}, "the link is down", reread)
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
	host       *host.Host
	config     *router.Config // nil until the first arrives
	interfaces iface.Table    // as the protocols last heard of them
}

func (d *daemon) runHost(ctx context.Context) {
	loop := hostLoop{daemon: d, host: host.New(d.log)}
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

		recheck = nil
		if incomplete := loop.sync(d.hostUpdates.Take()); incomplete {
			recheck = time.After(hostRecheck)
		}
	}
}

// sync applies the newest configuration to the host, and tells the protocols if anything is new. It reports
// whether a later attempt could do better, even if the kernel announces nothing.
func (l *hostLoop) sync(updates []hostUpdate) (incomplete bool) {
	replaced := l.noteReplacedLinks(updates)
	var commits []chan struct{}
	for _, update := range updates {
		if update.config != nil {
			l.config = update.config
			commits = append(commits, update.applied)
		}
	}
	if l.config == nil {
		return false
	}

	found, err := l.host.Sync(l.config.Interfaces, hostSettings(l.config))
	if err != nil {
		l.log.Error("cannot read the interfaces", "error", err)
		found = l.interfaces
	}
	if len(commits) > 0 || len(replaced) > 0 || !reflect.DeepEqual(found, l.interfaces) {
		l.interfaces = found
		l.reconfigure(l.config, found, replaced, commits)
	}

	wantsMPLS := slices.ContainsFunc(l.config.Interfaces, func(c iface.Config) bool { return c.Labelled })
	return err != nil || wantsMPLS && !linux.HasMPLS()
}

func hostSettings(config *router.Config) host.Settings {
	return host.Settings{
		Forward:      len(config.Instances) > 0 || len(config.Static) > 0,
		HideTTL:      config.HideTTL,
		SRv6:         config.SRv6,
		TunnelSource: config.TunnelSource,
	}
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
			for _, i := range l.interfaces {
				indexes = append(indexes, i.Index)
			}
		}
	}
	return indexes
}

// reconfigure gives the protocols a configuration and the interfaces, and then closes the commits' channels.
func (d *daemon) reconfigure(config *router.Config, interfaces iface.Table, replaced []int, commits []chan struct{}) {
	if config.WantsKernelRoutes() {
		d.plane.WatchForeign(d.learnForeignRoutes)
	} else {
		d.plane.WatchForeign(nil)
	}
	d.events.Put(func(now time.Time) {
		d.protocols.Configure(now, config, interfaces)
		d.listen(replaced)
		for _, applied := range commits {
			close(applied)
		}
	})
}
