package ebpf

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"sync/atomic"
	"unique"

	"github.com/cilium/ebpf"
	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/base/supervisor"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	loopbackIndex = 1
	// maxPredecessors bounds the programs that a daemon leaves if it keeps dying before its sweep.
	maxPredecessors = 4
	// notificationBuffer is in bytes. Each gateway that we add is announced to us too.
	notificationBuffer = 4 << 20
)

// forwarder is the program, the devices, and what we know of both. It belongs to Run.
type forwarder struct {
	log        *slog.Logger
	supervisor *supervisor.Supervisor
	kernel     *kernel.Plane
	netlink    *netlink.Handle
	complaints map[string]string // the last error of each step that has failed

	program      *program
	attacher     attacher
	devices      devices
	devicesFault bool         // they could not be restored
	ports        map[int]bool // the interfaces that accept labels
	slowPath     *slowPath

	hasLoopback bool  // see Settings
	exits       []int // the links of the adjacencies, in order
	otherExits  []int // those of them that are not ports
	tellExits   func([]int)

	entries      entries
	sets         sets
	adjacencies  *adjacencies
	links        map[int]link
	linksChanged bool // since the device's MTU was set
	retired      retirees
	hasFailures  bool // some route has failed

	gateways      *gateways
	gatewayByID   map[gatewayID]*gateway
	lastGatewayID map[idRange]gatewayID

	// These concern earlier runs, and end with the sweep.
	predecessors  []ebpf.ProgramID // the oldest first
	inherited     map[netip.Prefix]gatewayID
	staleGateways map[gatewayID]bool
	withdrawn     map[uint32]bool // the keys that have been given withdrawnIndex

	subscription *linux.Subscription
	events       *mailbox.Box[event]
	closed       chan struct{}
}

// newForwarder loads the program and sets the devices up. If it fails, it leaves only what an earlier run had left.
func newForwarder(p *Plane) (*forwarder, error) {
	f := &forwarder{
		log:           p.log,
		supervisor:    p.supervisor,
		kernel:        p.Plane,
		complaints:    map[string]string{},
		ports:         map[int]bool{},
		tellExits:     p.tellExits,
		sets:          sets{byContent: map[unique.Handle[bpfSet]]*set{}},
		adjacencies:   p.adjacencies,
		links:         map[int]link{},
		gateways:      p.gateways,
		gatewayByID:   map[gatewayID]*gateway{},
		lastGatewayID: map[idRange]gatewayID{},
		inherited:     p.inherited,
		staleGateways: map[gatewayID]bool{},
		withdrawn:     map[uint32]bool{},
		events:        mailbox.New[event](),
		closed:        make(chan struct{}),
	}
	if err := f.open(p.useClsact); err != nil {
		f.close()
		if f.devices.index != 0 && len(f.predecessors) == 0 {
			_, undoErr := RemoveLeftovers()
			err = errors.Join(err, undoErr)
		}
		return nil, err
	}
	go f.watch(p.supervisor)
	return f, nil
}

func (f *forwarder) open(useClsact bool) (err error) {
	f.program, err = loadProgram()
	if err != nil {
		return err
	}
	f.entries.program = f.program
	f.adjacencies.reset(f.program.state)
	f.attacher = chooseAttacher(useClsact)
	for _, label := range []mpls.Label{mpls.IPv4ExplicitNull, mpls.IPv6ExplicitNull} {
		e, _ := f.entries.add(uint32(label)) // The table is empty.
		f.point(e, target{})
	}

	f.netlink, err = netlink.NewHandle(unix.NETLINK_ROUTE)
	if err != nil {
		return err
	}
	f.subscription, err = linux.Subscribe(unix.RTNLGRP_LINK, unix.RTNLGRP_NEIGH, unix.RTNLGRP_IPV4_IFADDR, unix.RTNLGRP_IPV6_IFADDR)
	if err != nil {
		return err
	}
	f.subscription.GrowBuffer(notificationBuffer)

	f.devices, err = ensureDevices()
	f.predecessors = f.devices.programs
	if err != nil {
		return err
	}
	if err := f.inherit(); err != nil {
		return err
	}
	return f.useDevices()
}

// inherit notes what earlier runs have left.
func (f *forwarder) inherit() error {
	found, err := f.gatewaysInKernel()
	for address := range found {
		f.staleGateways[gatewayIDOf(address)] = true
	}
	for _, id := range f.inherited {
		f.staleGateways[id] = true
	}
	setFlag(&f.program.state.HasPredecessor, len(f.predecessors) > 0)

	// The oldest has had the most time to fill its tables, and the newest has the latest routes.
	if excess := len(f.predecessors) - maxPredecessors; excess > 0 {
		err = errors.Join(err, detachEverywhere(f.predecessors[1:1+excess]))
		f.predecessors = slices.Delete(f.predecessors, 1, 1+excess)
	}
	return err
}

// useDevices puts the program to work on f.devices, which may be new.
func (f *forwarder) useDevices() (err error) {
	state := f.program.state
	isNew := state.Peer != uint32(f.devices.peerIndex) || f.slowPath == nil
	atomic.StoreUint32(&state.Device, uint32(f.devices.index))
	atomic.StoreUint32(&state.Peer, uint32(f.devices.peerIndex))
	atomic.StoreUint32(&state.HashSeed, f.devices.seed)
	f.gateways.change(func() { f.gateways.device = f.devices.index })

	// The list comes first, so that no program is ever attached which the next run would not know of.
	if err := f.listPrograms(); err != nil {
		return err
	}
	if err := f.attacher.attach(f.devices.peerIndex, f.program); err != nil {
		return fmt.Errorf("cannot attach the program to %s: %w", PeerDevice, err)
	}
	if isNew {
		f.slowPath.close()
		f.slowPath, err = openSlowPath(f.devices, f.supervisor)
	}
	return err
}

func (f *forwarder) listPrograms() error {
	return f.devices.listPrograms(append(slices.Clone(f.predecessors), f.program.id))
}

// restoreDevices undoes whatever someone has done to the devices, and has the routes that went with them written again.
func (f *forwarder) restoreDevices() {
	f.report("give "+Device+" its name back", f.devices.restoreNames())
	found, err := ensureDevices()
	if err == nil {
		f.devices = found
		f.linksChanged = true
		err = errors.Join(f.useDevices(), f.syncGateways())
		f.lendSource()
		f.kernel.Recheck()
	}
	f.devicesFault = err != nil
	f.report("restore "+Device, err)
}

func (f *forwarder) configure(settings Settings) {
	setFlag(&f.program.state.HideTtl, settings.HideTTL)
	for index := range f.ports {
		if _, wanted := slices.BinarySearch(settings.Interfaces, index); !wanted {
			delete(f.ports, index)
			f.report("detach the program", detach(index, []ebpf.ProgramID{f.program.id}))
		}
	}
	for _, index := range settings.Interfaces {
		if !f.ports[index] {
			f.ports[index] = true
			f.attachPort(index)
			f.report("detach the programs of earlier runs", f.detachOrphans(index))
		}
	}
	f.hasLoopback = settings.hasLoopback
	f.linksChanged = true
	f.finishChanges()
	f.lendSource()
}

// attachPort makes an interface accept labels, unless it does already.
func (f *forwarder) attachPort(index int) {
	l, err := f.linkAt(index)
	switch {
	case errors.As(err, new(netlink.LinkNotFoundError)):
		return // The settings will follow.
	case err == nil && !l.isEthernet:
		err = fmt.Errorf("%q is not Ethernet", l.name)
	case err == nil:
		err = f.attacher.attach(index, f.program)
	}
	f.report(fmt.Sprint("accept labels on interface ", index), err)
}

// finishChanges follows a run of changes to routes or links.
func (f *forwarder) finishChanges() {
	if !f.linksChanged {
		return
	}
	f.linksChanged = false
	largest := 0
	var exits []int
	for index := range f.adjacencies.byLink {
		largest = max(largest, f.links[index].mtu)
		exits = append(exits, index)
	}
	slices.Sort(exits)
	f.setExits(exits)
	if largest > 0 {
		f.report("set the MTU of "+Device, f.devices.fitLinkOf(largest))
	}
}

func (f *forwarder) setExits(exits []int) {
	if !slices.Equal(exits, f.exits) {
		f.exits = exits
		f.tellExits(exits)
	}
	others := slices.DeleteFunc(slices.Clone(exits), func(index int) bool { return f.ports[index] })
	if !slices.Equal(others, f.otherExits) {
		f.otherExits = others
		f.lendSource()
	}
}

func (f *forwarder) tick(ctx context.Context) {
	f.beginGracePeriod(ctx)

	linksBefore := len(f.adjacencies.byLink)
	f.adjacencies.prune()
	f.linksChanged = f.linksChanged || len(f.adjacencies.byLink) < linksBefore
	f.finishChanges()

	for _, a := range f.adjacencies.byIndex {
		if a != nil && !a.isConfirmed {
			f.resolve(a)
		}
	}
}

// checkHost attaches the program again wherever someone has removed it or got in its way.
func (f *forwarder) checkHost() {
	if f.devicesFault || f.attacher.attach(f.devices.peerIndex, f.program) != nil {
		f.restoreDevices()
	}
	for index := range f.ports {
		f.attachPort(index)
	}
}

// sweep removes the programs and the gateways of earlier runs.
func (f *forwarder) sweep() {
	f.inherited = nil
	if len(f.staleGateways) > 0 {
		clear(f.staleGateways)
		f.report("remove stale gateways", f.syncGateways())
	}
	if len(f.predecessors) == 0 {
		return
	}
	if err := detachEverywhere(f.predecessors); err != nil {
		f.report("detach the programs of earlier runs", err)
		return
	}
	f.predecessors = nil
	setFlag(&f.program.state.HasPredecessor, false)
	f.report("list the programs", f.listPrograms())
	for key := range f.withdrawn {
		atomic.CompareAndSwapUint32(&f.program.keys[key], withdrawnIndex, 0)
	}
	clear(f.withdrawn)
}

// isIdle reports whether no route, of ours or an earlier run's, can still need the devices.
func (f *forwarder) isIdle() bool { return len(f.gatewayByID) == 0 && len(f.predecessors) == 0 }

// report logs the failure of a step, unless it failed in the same way the last time.
func (f *forwarder) report(step string, err error) {
	if err == nil {
		delete(f.complaints, step)
	} else if f.complaints[step] != err.Error() {
		f.complaints[step] = err.Error()
		f.log.Warn("the eBPF data plane cannot "+step, "error", err)
	}
}

// close lets go of everything, and changes nothing on the host.
func (f *forwarder) close() {
	close(f.closed)
	f.slowPath.close()
	f.adjacencies.reset(nil)
	f.gateways.change(func() { clear(f.gateways.byKey) })
	if f.subscription != nil {
		f.subscription.Close()
	}
	if f.netlink != nil {
		f.netlink.Close()
	}
	if f.program != nil {
		f.program.close()
	}
}
