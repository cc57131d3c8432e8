package daemon

import (
	"context"
	"reflect"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/spf/inet"
)

// hostRecheck is how often to look for MPLS modules that were loaded late.
const hostRecheck = 5 * time.Second

// hostUpdate asks for the interfaces to be looked at again, because of news or of a new configuration.
type hostUpdate struct {
	news    host.News
	config  *router.Config
	applied chan struct{}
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

func (d *daemon) hear(news host.News) {
	look := func() {
		d.hostUpdates.Put(hostUpdate{news: news})
		if news.Kind != host.SettingChanged {
			d.fib.Recheck()
		}
	}
	switch news.Kind {
	case host.LinkDown, host.LinkDeleted:
		d.fail(inet.Exit{Index: news.Index}, "the link is down", look)
	case host.Missed:
		d.log.Warn("notifications of the kernel were lost: the interfaces are read again")
		look()
	default:
		look()
	}
}

func (d *daemon) runHost(ctx context.Context) {
	h := host.New(d.log)
	var config *router.Config
	var interfaces iface.Table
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
		updates := d.hostUpdates.Take()
		replaced := maybeReplaced(h, interfaces, updates)
		commits := slices.DeleteFunc(updates, func(u hostUpdate) bool { return u.config == nil })
		if len(commits) > 0 {
			config = commits[len(commits)-1].config
		} else if config == nil {
			continue
		}
		found, err := h.Sync(config.Interfaces, host.Wishes{
			Forward: len(config.Instances)+len(config.Static) > 0, HideTTL: config.HideTTL, SRv6: config.SRv6, TunnelSource: config.TunnelSource,
		})
		if err != nil {
			d.log.Error("cannot read the interfaces", "error", err)
			found = interfaces
		}
		recheck = nil
		if err != nil || !host.HasMPLS() && slices.ContainsFunc(config.Interfaces, func(c iface.Config) bool { return c.Labelled }) {
			recheck = time.After(hostRecheck)
		}
		if len(commits)+len(replaced) > 0 || !reflect.DeepEqual(found, interfaces) {
			interfaces = found
			d.reconfigure(config, found, replaced, commits)
		}
	}
}

// maybeReplaced returns the indexes at which there may now be another link that looks the same.
func maybeReplaced(h *host.Host, interfaces iface.Table, updates []hostUpdate) (indexes []int) {
	for _, u := range updates {
		switch u.news.Kind {
		case host.LinkDeleted:
			h.Forget(u.news.Index)
			indexes = append(indexes, u.news.Index)
		case host.Missed:
			for _, i := range interfaces {
				indexes = append(indexes, i.Index)
			}
		}
	}
	return indexes
}

func (d *daemon) reconfigure(config *router.Config, interfaces iface.Table, replaced []int, commits []hostUpdate) {
	d.fib.WatchForeign(nil)
	if config.WantsKernelRoutes() {
		d.fib.WatchForeign(d.kernelRoutes)
	}
	d.events.Put(func(now time.Time) {
		d.protocols.Configure(now, config, interfaces)
		d.listen(replaced)
		for _, commit := range commits {
			close(commit.applied)
		}
	})
}
