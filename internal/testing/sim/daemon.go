package sim

import (
	"log/slog"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/protocol/bfd"
	_ "github.com/segue-routing/segue/internal/protocol/registry" // the engines
	"github.com/segue-routing/segue/internal/protocol/stamp"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// Running reports whether the daemon has been started, and has not ended since.
func (r *Router) Running() bool { return r.protocols != nil }

// Start runs the daemon. It inherits the routes of one that was killed or suspended, and
// removes those that it has not installed again by the time that it has converged.
func (r *Router) Start() {
	n := r.network
	r.FIB.Reopen()
	r.legacy.Forwarding = r.FIB.Inherited()
	r.legacy.Sequence = igp.NewSequenceClock(n.Now, 0)

	r.legacy.Keeping = r.openKept()
	log := r.newLogger()
	random := rand.New(rand.NewPCG(n.random.Uint64(), 0))
	r.protocols = router.NewProtocols(n.Now, r.Host().Name, r.legacy, random, log)
	r.FIB.WatchSRv6(r.protocols.SetKernelSRv6)
	r.FIB.WatchLabels(r.protocols.SetForeignLabels)
	r.routing = router.NewRouting(log)
	r.bfd = bfd.New(n.random, log)
	r.bfd.Resume(r.legacy.Keeping.Image)
	r.stamp = stamp.New(log)
	r.oam = oamPart{}
	r.wake = time.Time{}
	r.legacy = router.Inheritance{Labels: r.legacy.Labels, Addresses: r.legacy.Addresses, Delays: r.legacy.Delays, LDP: r.legacy.LDP}

	r.SetKernelRoutes(r.kernel)
	r.reconfigure()
	r.removeLeftovers()
	r.sweepWhenConverged(r.protocols)
}

// newLogger returns a logger that writes to r.Log, with the virtual time.
func (r *Router) newLogger() *slog.Logger {
	withVirtualTime := func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.String(a.Key, r.network.Now.Format("15:04:05.000"))
		}
		return a
	}
	log := slog.New(slog.NewTextHandler(&r.Host().Log, &slog.HandlerOptions{ReplaceAttr: withVirtualTime}))
	if r.vrf != "" {
		log = log.With("vrf", r.vrf)
	}
	return log
}

// sweepWhenConverged removes the stale routes once a run of the daemon has converged, unless that run ends first.
func (r *Router) sweepWhenConverged(run *router.Protocols) {
	if r.protocols != run || !r.FIB.HasStale() {
		return
	}
	if !run.Settled(r.network.Now) {
		r.network.after(250*time.Millisecond, func() { r.sweepWhenConverged(run) })
		return
	}
	r.FIB.Sweep()
	r.network.activity = r.network.Now
}

// Kill ends the daemon as SIGKILL does. It sends nothing more, and its routes stay in the table.
func (r *Router) Kill() {
	r.protocols = nil
	r.closeSockets()
	for _, vrf := range r.vrfs {
		vrf.Kill()
	}
}

// Suspend ends the daemon as SIGTERM does: with a graceful restart, where that is on.
// The network runs while the daemon waits for its neighbours to acknowledge the restart.
func (r *Router) Suspend() {
	n := r.network
	since := n.Now
	all := append([]*Router{r}, r.runningVRFs()...)
	for _, each := range all {
		each.legacy.Suspended = since
		each.protocols.Suspend(since)
		each.poll()
	}
	isUnheard := func(each *Router) bool { return each.Running() && !each.protocols.Suspended() }
	for slices.ContainsFunc(all, isUnheard) && n.Now.Sub(since) < router.SuspendTimeout {
		n.Run(10 * time.Millisecond)
	}

	for _, each := range all {
		each.bfd.Watch(n.Now, nil)
		for _, p := range each.bfd.Poll(n.Now).Packets {
			n.transmitBFD(each.Port(p.To.Interface), p)
		}
		each.keepBFD()
	}
	r.Kill()
}

// Stop ends the daemon cleanly. It takes its adjacencies down and removes its routes.
func (r *Router) Stop() {
	for _, vrf := range r.runningVRFs() {
		vrf.Stop()
	}
	r.protocols.Configure(r.network.Now, &router.Config{}, nil)
	r.poll()
	r.Kill()
	r.FIB.Close()
}

// poll does in one step what the daemon's goroutines do between them. It is called after every input,
// and when a timer is due. It repeats until the protocols have nothing more to react to.
func (r *Router) poll() {
	n := r.network
	out := r.protocols.Poll(n.Now)
	r.Host().Notifications = append(r.Host().Notifications, out.Notifications...)
	if len(out.Transitions) > 0 {
		r.FIB.SwitchOver(dataplane.LivenessChange{Transitions: out.Transitions}, func() {})
	}
	if out.Labels != nil {
		r.legacy.Labels = out.Labels
	}
	if out.Addresses != nil {
		r.legacy.Addresses = out.Addresses
	}
	if out.Delays != nil {
		r.legacy.Delays = out.Delays
	}
	if out.Neighbors != nil {
		r.bfd.Watch(n.Now, *out.Neighbors)
	}

	if out.MeasuredLinks != nil {
		r.stamp.Configure(n.Now, *out.MeasuredLinks)
	}

	bfdWake, bfdChanged := r.pollBFD()
	stampWake, delaysChanged := r.pollSTAMP()
	for _, p := range out.Packets {
		n.transmit(r, p)
	}
	ldpWake, ldpChanged := r.pollLDP(out.LDP)
	r.wakeAt(clock.Earliest(out.Wake, bfdWake, stampWake, ldpWake))

	if len(out.Work) > 0 {
		r.compute(out.Work)
	}
	if len(out.Work) > 0 || bfdChanged || delaysChanged || ldpChanged {
		r.poll()
	}
}

// pollBFD sends BFD's packets, and tells the protocols of the sessions that have failed or recovered.
// It returns when BFD's next timer is due, and whether there were any such sessions.
func (r *Router) pollBFD() (wake time.Time, changed bool) {
	n := r.network
	out := r.bfd.Poll(n.Now)
	r.keepBFD()
	for _, change := range out.Changes {
		r.Host().Notifications = append(r.Host().Notifications, router.Notification{Time: n.Now, Event: change})
	}
	for _, p := range out.Packets {
		n.transmitBFD(r.Port(p.To.Interface), p)
	}
	for _, exit := range out.Failed {
		r.protocols.Fail(n.Now, exit, "BFD is down")
	}
	for _, exit := range out.Recovered {
		r.protocols.Recover(exit)
	}
	return out.Wake, len(out.Failed) > 0 || len(out.Recovered) > 0
}

// wakeAt schedules a poll, unless the time is zero or a poll is already due by then.
func (r *Router) wakeAt(wake time.Time) {
	alreadyDue := !r.wake.IsZero() && !wake.Before(r.wake)
	if wake.IsZero() || alreadyDue {
		return
	}
	r.wake = wake
	r.network.after(wake.Sub(r.network.Now), func() {
		if r.Running() && r.wake.Equal(wake) {
			r.wake = time.Time{}
			r.poll()
		}
	})
}

// compute runs the route computation, installs its routes, and hands its results back to the protocols.
func (r *Router) compute(work []router.Work) {
	for _, handBack := range r.routing.Process(r.network.Now, work, r.install) {
		handBack(r.network.Now)
	}
}

func (r *Router) install(changes []rib.Change) {
	if len(changes) > 0 {
		r.FIB.Update(changes)
		r.network.activity = r.network.Now
	}
}
