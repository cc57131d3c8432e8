package daemon

import (
	"context"
	"fmt"
	"os"
	"sync"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router"
)

// runningVRF is the domain of a VRF, for as long as its device has one index and one table.
type runningVRF struct {
	*domain
	index int
	table dataplane.TableID

	lifetime  context.Context
	cancel    context.CancelFunc
	ended     sync.WaitGroup
	readState func() (*router.State, error)
}

// vrfLoop is the state of the loop that runs a domain for each VRF that is both configured and on the host. It is not
// the host's loop, because to start or stop a domain takes as long as to read or empty its table.
type vrfLoop struct {
	*daemon
	wanted  *router.Config  // nil until the first arrives
	members iface.Inventory // the interfaces that are in any VRF
	// lastRun has the VRFs that the last run left, until the first configuration has been applied.
	lastRun map[string]storedVRF
	// unstarted has the VRFs that should run and could not be started.
	unstarted map[string]bool
}

func (d *daemon) runVRFs(ctx context.Context) {
	loop := &vrfLoop{daemon: d, lastRun: d.restartFile.lastVRFs, unstarted: map[string]bool{}}
	for {
		var retry <-chan time.Time
		if len(loop.unstarted) > 0 {
			retry = time.After(hostRecheck)
		}
		select {
		case <-ctx.Done():
			for _, v := range d.vrfs.all() {
				loop.stopAtExit(v)
			}
			return
		case <-retry:
			d.supervisor.Survives(vrfsPart, func() { loop.startWanted(ctx) })
		case <-d.vrfs.updates.Ready():
			for _, update := range d.vrfs.updates.Take() {
				d.supervisor.Survives(vrfsPart, func() { loop.apply(ctx, update) })
			}
		}
	}
}

// apply stops the VRFs that have lost their device or their configuration, passes the update on to the rest, and
// starts those that can now run.
func (l *vrfLoop) apply(ctx context.Context, update vrfUpdate) {
	if update.config != nil {
		defer close(update.applied) // even after a panic, or the commit would wait for ever
		l.wanted = update.config
	}
	changes, concernsDevice := l.sortByVRF(update.changes)
	if l.wanted == nil {
		return
	}

	mayStartOrStop := update.config != nil || concernsDevice
	if mayStartOrStop {
		l.stopUnwanted()
	}
	switch {
	case update.config != nil:
		for _, v := range l.vrfs.all() {
			l.configureVRF(v)
		}
	case len(update.replaced) > 0:
		for _, v := range l.vrfs.all() {
			v.updateInterfaces(changes[v.vrf], update.replaced)
		}
	default:
		for name, own := range changes {
			if v := l.vrfs.named(name); v != nil {
				v.updateInterfaces(own, nil)
			}
		}
	}
	if mayStartOrStop {
		l.startWanted(ctx)
		l.removeLeftovers(ctx)
	}
}

// sortByVRF applies changes to l.members, and returns them under the name of each VRF that they concern.
func (l *vrfLoop) sortByVRF(changes []iface.Change) (byVRF map[string][]iface.Change, concernsDevice bool) {
	byVRF = map[string][]iface.Change{}
	for _, change := range changes {
		if change.Link.IsIn("") {
			change.Link = nil
		}
		before := l.members.Apply(change)
		if before != nil && !change.Link.IsIn(before.VRF) {
			byVRF[before.VRF] = append(byVRF[before.VRF], iface.Change{Name: change.Name})
		}
		if change.Link != nil {
			byVRF[change.Link.VRF] = append(byVRF[change.Link.VRF], change)
		}
		concernsDevice = concernsDevice || before.IsVRF() || change.Link.IsVRF()
	}
	return byVRF, concernsDevice
}

// stopUnwanted returns once the routes of those VRFs are gone, so that another may have their tables.
func (l *vrfLoop) stopUnwanted() {
	for _, v := range l.vrfs.all() {
		device, _ := l.members.VRFDevice(v.vrf)
		sameDevice := device != nil && device.Index == v.index && dataplane.TableID(device.Table) == v.table
		if sameDevice && l.wanted.OfVRF(v.vrf) != nil {
			continue
		}
		l.stop(v)
		l.restartFile.forgetVRF(v.vrf)
		v.log.Info("the VRF has stopped", "table", v.table)
	}
}

func (l *vrfLoop) stop(v *runningVRF) {
	l.vrfs.remove(v)
	v.cancel()
	v.ended.Wait()
	v.kept.Close()
	v.closeSockets()
}

// stopAtExit leaves the next run a VRF's addresses, and its table only if the routes stay in that.
func (l *vrfLoop) stopAtExit(v *runningVRF) {
	l.stop(v)
	if !v.retained.Load() {
		l.restartFile.editVRF(v.vrf, func(stored *storedVRF) { stored.Table = 0 })
	}
}

// startWanted logs only the first of a VRF's failures to start.
func (l *vrfLoop) startWanted(ctx context.Context) {
	failedBefore := l.unstarted
	l.unstarted = map[string]bool{}
	for _, config := range l.wanted.VRFs {
		device, _ := l.members.VRFDevice(config.VRF)
		if device == nil || l.vrfs.named(config.VRF) != nil || ctx.Err() != nil {
			continue
		}
		err := l.start(ctx, config, device)
		if err == nil {
			continue
		}
		l.unstarted[config.VRF] = true
		if !failedBefore[config.VRF] {
			l.log.Error("cannot start a VRF", "vrf", config.VRF, "error", err)
		}
	}
}

// start does for a VRF what Run does for the default one.
func (l *vrfLoop) start(ctx context.Context, config *router.Config, device *iface.Interface) error {
	log := l.log.With("vrf", config.VRF)
	v := &runningVRF{index: device.Index, table: dataplane.TableID(device.Table)}
	plane, err := l.planes.Open(v.table, log)
	if err != nil {
		return fmt.Errorf("cannot read table %d: %w", v.table, err)
	}
	v.domain, err = newDomain(l.shared, config.VRF, log)
	if err != nil {
		plane.Retain()
		runOnce(ctx, plane)
		return err
	}
	v.plane = plane
	v.lifetime, v.cancel = context.WithCancel(ctx)
	v.readState = v.ownStateReader(v.lifetime)

	inherited := router.Inheritance{Sequence: l.restartFile.sequence}
	if stored, found := l.lastRun[v.vrf]; found {
		inherited.Addresses = stored.Addresses
		inherited.Suspended = l.restartFile.lastSuspended
	}
	l.restartFile.editVRF(v.vrf, func(stored *storedVRF) { stored.Table = v.table })
	v.inherit(inherited)
	v.watchForeign(kernelPolicies(config))
	for _, loop := range v.loops() {
		v.ended.Go(func() { loop(v.lifetime) })
	}

	log.Info("the VRF has started", "table", v.table)
	l.vrfs.add(v)
	l.configureVRF(v)
	return nil
}

// configureVRF returns once a VRF's protocols have its configuration and its interfaces.
func (l *vrfLoop) configureVRF(v *runningVRF) {
	config := l.wanted.OfVRF(v.vrf)
	v.watchForeignDuring(config, func() {
		applied := make(chan struct{})
		v.reconfigure(config, l.members.Table().InVRF(v.vrf), nil, []chan struct{}{applied})
		v.awaitCommit(v.lifetime, applied)
	})
}

// removeLeftovers empties the tables in which the last run left routes, unless a VRF has taken them over. The VRF
// of such a table is no longer configured, or has gone, or has another table by now.
func (l *vrfLoop) removeLeftovers(ctx context.Context) {
	if len(l.lastRun) == 0 {
		return
	}
	taken := map[dataplane.TableID]bool{0: true, dataplane.MainTable: true} // Only a damaged file names the main one.
	for _, v := range l.vrfs.all() {
		taken[v.table] = true
	}
	for name, stored := range l.lastRun {
		if !taken[stored.Table] {
			l.emptyTable(ctx, stored.Table)
		}
		if l.vrfs.named(name) == nil {
			l.restartFile.forgetVRF(name)
			_ = os.Remove(l.keptPath(name))
		}
	}
	l.lastRun = nil
}

func (l *vrfLoop) emptyTable(ctx context.Context, table dataplane.TableID) {
	plane, err := l.planes.Open(table, l.log)
	if err != nil {
		l.log.Error("cannot remove the routes that the last run left", "table", table, "error", err)
		return
	}
	runOnce(ctx, plane)
}

// runOnce has a plane stop as soon as it has started. That closes it, and removes its routes unless they are retained.
func runOnce(ctx context.Context, plane dataplane.Plane) {
	ended, end := context.WithCancel(ctx)
	end()
	plane.Run(ended)
}
