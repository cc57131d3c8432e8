package daemon

import (
	"context"
	"log/slog"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/daemon/host"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
)

// choosePlane decides what forwards labels. probe says why eBPF cannot be used, and is called only if that matters.
// Where nothing can forward them it chooses the kernel, which still routes IP and takes labels once it has MPLS.
func choosePlane(requested router.PlaneName, kernelHasMPLS bool, probe func() error) router.Forwarder {
	chosen := func(name router.PlaneName, reason string) router.Forwarder {
		return router.Forwarder{Name: name, Requested: requested, Reason: reason}
	}
	switch {
	case requested == router.KernelPlane:
		return chosen(router.KernelPlane, "it was asked for")
	case requested == router.AutoPlane && kernelHasMPLS:
		return chosen(router.KernelPlane, "the kernel has MPLS")
	}

	switch err := probe(); {
	case err != nil && kernelHasMPLS:
		return chosen(router.KernelPlane, "eBPF cannot be used, because "+err.Error())
	case err != nil:
		return chosen(router.KernelPlane, "the kernel has no MPLS, and eBPF cannot be used, because "+err.Error())
	case requested == router.AutoPlane:
		return chosen(router.EBPFPlane, "the kernel has no MPLS")
	}
	return chosen(router.EBPFPlane, "it was asked for")
}

// withLabels chooses what forwards labels, and says so. Given the kernel's plane for the main table, it returns the
// plane to use for that table.
func (d *daemon) withLabels(routes *kernel.Plane, requested router.PlaneName) dataplane.Plane {
	d.forwarder = choosePlane(requested, linux.HasMPLS(), ebpf.Probe)
	level := slog.LevelInfo
	if requested == router.EBPFPlane && d.forwarder.Name != requested {
		level = slog.LevelWarn
	}
	d.log.Log(context.Background(), level, "the data plane is chosen", "plane", d.forwarder.Name, "reason", d.forwarder.Reason)

	if d.forwarder.Name != router.EBPFPlane {
		return routes
	}
	d.ebpf = ebpf.Open(routes, d.log)
	d.ebpf.WatchExits(func(exits []int) { d.hostUpdates.Put(hostUpdate{exits: &exits}) })
	return d.ebpf
}

// describePlane returns the data plane as readers of the state see it, until the context ends.
func (d *daemon) describePlane(ctx context.Context) router.Forwarder {
	forwarder := d.forwarder
	if d.ebpf != nil {
		forwarder.Counters = func(destinations []rib.Destination) rib.Counters { return d.ebpf.CountersOf(ctx, destinations) }
	}
	return forwarder
}

// retireOtherPlane ends what an earlier run with the other data plane has left forwarding. It is called once this
// run has converged, so that a restart from one plane to the other loses no packet.
func (d *domain) retireOtherPlane(ctx context.Context) {
	if !d.isDefault() {
		return
	}
	d.plane.Flush(ctx)
	if ctx.Err() != nil {
		return // A graceful restart may have begun, for which they must stay.
	}
	d.removeEBPFLeftovers()
	d.hostUpdates.Put(hostUpdate{converged: true})
}

// removeEBPFLeftovers is for a run with the kernel's plane. An eBPF plane takes over from the last one by itself.
func (d *domain) removeEBPFLeftovers() {
	if d.forwarder.Name != router.KernelPlane {
		return
	}
	switch found, err := ebpf.RemoveLeftovers(); {
	case err != nil:
		d.log.Error("the eBPF plane of an earlier run cannot be removed", "error", err,
			"fix", "run segue once with --dataplane ebpf, and stop it with SIGINT")
	case found:
		d.log.Info("the eBPF plane of an earlier run is removed")
	}
}

// kernelMPLS says what the host's loop is to do about the kernel's own MPLS.
func (l *hostLoop) kernelMPLS() host.MPLSUse {
	switch {
	case l.ebpf == nil:
		return host.UseMPLS
	case !l.converged:
		return host.LeaveMPLS
	}
	return host.ReleaseMPLS
}

// configureEBPF tells the eBPF plane which interfaces take labels, and what to do with TTLs. The kernel's plane learns
// those from sysctls. It does nothing unless there is a new configuration, or a change to one of those interfaces.
func (l *hostLoop) configureEBPF(reconfigured bool, changes []iface.Change) {
	if l.ebpf == nil {
		return
	}
	if reconfigured {
		l.labelled = map[string]bool{}
		for _, config := range l.wanted.Interfaces {
			if config.Labelled {
				l.labelled[config.Name] = true
			}
		}
	}
	concerned := func(change iface.Change) bool { return l.labelled[change.Name] }
	if !reconfigured && !slices.ContainsFunc(changes, concerned) {
		return
	}

	settings := ebpf.Settings{HideTTL: l.wanted.HideTTL}
	for _, link := range l.reported.Table() {
		if l.labelled[link.Name] {
			settings.Interfaces = append(settings.Interfaces, link.Index)
		}
	}
	l.ebpf.Configure(settings)
}

// withoutAddresses is for the eBPF plane's devices. Their addresses are copies of other interfaces', and must not
// become connected routes that an instance could redistribute.
func withoutAddresses(link iface.Interface) iface.Interface {
	link.Addresses = nil
	link.Tentative = nil
	return link
}
