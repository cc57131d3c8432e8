package kernel

import (
	"bytes"
	"log/slog"
	"maps"
	"net/netip"
	"slices"
	"sync"
	"sync/atomic"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/mailbox"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// machine is a Linux in memory. It learns all that it knows of a route, the table included, from the message
// that the real encoder makes.
type machine struct {
	mutex       sync.Mutex
	tables      map[dataplane.TableID]map[slot]forwarding
	connections []*fakeKernel
}

func newMachine() *machine { return &machine{tables: map[dataplane.TableID]map[slot]forwarding{}} }

// table returns the routes of a table, which exists from then on. The caller holds the mutex.
func (m *machine) table(id dataplane.TableID) map[slot]forwarding {
	if m.tables[id] == nil {
		m.tables[id] = map[slot]forwarding{}
	}
	return m.tables[id]
}

// connect returns the kernel that a plane of one table sees. It has MPLS and SRv6.
func (m *machine) connect(id dataplane.TableID) *fakeKernel {
	m.mutex.Lock()
	defer m.mutex.Unlock()
	k := &fakeKernel{
		machine:        m,
		id:             id,
		routes:         m.table(id),
		switchesLabels: true,
		pushesLabels:   true,
		notifications:  mailbox.New[syscall.NetlinkMessage](),
		closed:         make(chan struct{}),
	}
	k.claimed.Store(&claim{numbers: numbersOf(rib.Appearance{})})
	m.connections = append(m.connections, k)
	return k
}

// fakeKernel implements kernel.
type fakeKernel struct {
	*machine
	id     dataplane.TableID
	routes map[slot]forwarding

	claimed    atomic.Pointer[claim]
	addresses  []netip.Addr
	afterWrite func() // if not nil

	switchesLabels, pushesLabels bool
	noSRv6                       error

	writes        int
	scopes        []uint8 // of each message
	notifications *mailbox.Box[syscall.NetlinkMessage]
	closed        chan struct{}
}

func kernelWithMPLS() *fakeKernel { return newMachine().connect(dataplane.MainTable) }

func kernelWithoutMPLS() *fakeKernel {
	k := kernelWithMPLS()
	k.switchesLabels = false
	k.pushesLabels = false
	return k
}

func (k *fakeKernel) hasMPLS() bool      { return k.switchesLabels }
func (k *fakeKernel) prepareSRv6() error { return k.noSRv6 }
func (k *fakeKernel) cleanUp() error     { return nil }
func (k *fakeKernel) reset()             {}
func (k *fakeKernel) close()             { close(k.closed) }

// This kernel has no next-hop objects.
func (k *fakeKernel) retireGroup(objectID) bool                  { return false }
func (k *fakeKernel) replaceGroup(objectID, []rib.NextHop) error { return unix.EOPNOTSUPP }
func (k *fakeKernel) keepOnlyGroups(map[objectID]bool)           {}
func (k *fakeKernel) needsTidying() bool                         { return false }
func (k *fakeKernel) walkLength() int                            { return 0 }

func (k *fakeKernel) snapshot() map[slot]forwarding {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	return maps.Clone(k.routes)
}

func (k *fakeKernel) dump(bool) (ours []dumpedRoute, err error) {
	for s, f := range k.snapshot() {
		if k.claim().owns(f.protocol) {
			ours = append(ours, dumpedRoute{slot: s, forwarding: f})
		}
	}
	return ours, nil
}

func (k *fakeKernel) claim() *claim { return k.claimed.Load() }

func (k *fakeKernel) setClaim(c claim) error {
	k.claimed.Store(&c)
	return nil
}

func (k *fakeKernel) hasAddress(address netip.Addr) bool {
	return slices.Contains(k.addresses, address)
}

func (k *fakeKernel) labelHolders() map[mpls.Label]uint8 {
	holders := map[mpls.Label]uint8{}
	for s, f := range k.snapshot() {
		if s.IsLabel() {
			holders[s.Label] = f.protocol
		}
	}
	return holders
}

func (k *fakeKernel) resolve([]dumpedRoute, func(slot) purpose) error { return nil }
func (k *fakeKernel) listenFor(dataplane.Interest) error              { return nil }

func (k *fakeKernel) dumpAll(families []uint8, visit func([]byte)) error {
	for s, f := range k.snapshot() {
		out := encoder{table: k.id}
		out.putRoute(&write{slot: s, forwarding: f}, 0)
		if message := out.data[unix.SizeofNlMsghdr:]; slices.Contains(families, message[0]) {
			visit(message)
		}
	}
	return nil
}

func (k *fakeKernel) watch(l linux.Listener) {
	for {
		select {
		case <-k.closed:
			return
		case <-k.notifications.Ready():
			for _, message := range k.notifications.Take() {
				l.Hear(message)
			}
			l.CaughtUp()
		}
	}
}

func (k *fakeKernel) write(writes []write) {
	k.mutex.Lock()
	defer k.mutex.Unlock()
	for i := range writes {
		out := encoder{table: k.id}
		out.putRoute(&writes[i], 0)
		messages, err := syscall.ParseNetlinkMessage(out.data)
		if err == nil {
			err = k.handle(messages[0])
		}
		writes[i].err = err
		k.writes++
		if k.afterWrite != nil {
			k.afterWrite()
		}
	}
}

// handle does what a request asks, and tells every other connection, whatever its table.
func (k *fakeKernel) handle(request syscall.NetlinkMessage) error {
	const scopeOffset = 6 // in struct rtmsg
	k.scopes = append(k.scopes, request.Data[scopeOffset])
	id := tableOf(request.Data)
	routes := k.table(id)
	s, f, _ := parseRoute(request.Data, id)

	switch _, exists := routes[s]; {
	case request.Header.Type == unix.RTM_DELROUTE:
		delete(routes, s)
	case s.IsLabel() && !k.switchesLabels, !s.IsLabel() && f.labelled() && !k.pushesLabels:
		return unix.EOPNOTSUPP
	case request.Header.Flags&unix.NLM_F_EXCL != 0 && exists:
		return unix.EEXIST
	default:
		routes[s] = f
	}

	for _, other := range k.connections {
		if other != k {
			other.notifications.Put(request)
		}
	}
	return nil
}

// primarySlot and standbySlot return the slots of a destination whose cost is not exposed.
func primarySlot(destination rib.Destination) slot {
	if destination.IsLabel() {
		return slot{Destination: destination}
	}
	return slot{Destination: destination, metric: primaryMetric}
}

func standbySlot(destination rib.Destination) slot {
	return slot{Destination: destination, metric: standbyMetric}
}

// primary returns the content of a destination's primary slot.
func (k *fakeKernel) primary(destination rib.Destination) forwarding {
	return k.routes[primarySlot(destination)]
}

// expect fails the test unless the kernel has routes to exactly these destinations.
func (k *fakeKernel) expect(t *testing.T, when string, destinations ...string) {
	t.Helper()
	var got []string
	for s := range k.routes {
		got = append(got, s.String())
	}
	slices.Sort(got)
	slices.Sort(destinations)
	if !slices.Equal(got, destinations) {
		t.Errorf("%s the kernel has %v", when, got)
	}
}

var owner = &igp.Owner{Protocol: isisdata.Protocol}

// onLinkGateway is outside the interface's subnets.
const onLinkGateway = "10.9.9.9"

// via returns a next hop on interface 2.
func via(gateway string, labels ...mpls.Label) rib.NextHop {
	exit := &inet.Exit{Index: 2, Gateway: netip.MustParseAddr(gateway), OnLink: gateway == onLinkGateway}
	return rib.NextHop{Exit: exit, Labels: labels}
}

func prefix(text string) rib.Destination { return rib.Destination{Prefix: netip.MustParsePrefix(text)} }

// change returns an IS-IS route. Without next hops it ends at this router.
func change(destination rib.Destination, hops ...rib.NextHop) rib.Change {
	attributes := rib.Attributes{Owner: owner, Local: len(hops) == 0}
	route := &rib.Route{Destination: destination, Attributes: attributes, NextHops: hops}
	return rib.Change{Destination: destination, Route: route}
}

// start returns a new daemon's table and its log. Its neighbours on interface 2 are up.
func start(t *testing.T, k *fakeKernel) (*table, *bytes.Buffer) {
	t.Helper()
	var log bytes.Buffer
	fib := newTable(k, k.id, slog.New(slog.NewTextHandler(&log, nil)))
	for _, gateway := range []string{onLinkGateway, "10.0.1.1", "10.0.1.2", "fe80::1"} {
		fib.adjacencyUp(*via(gateway).Exit)
	}
	reconcile(t, fib, keepStale)
	return fib, &log
}

func reconcile(t *testing.T, fib *table, stale stalePolicy) {
	t.Helper()
	if err := fib.reconcile(stale); err != nil {
		t.Fatal(err)
	}
}

func (t *table) transition(transitions ...rib.Transition) {
	t.switchOver(dataplane.LivenessChange{Transitions: transitions})
}

func (t *table) adjacencyUp(exit inet.Exit) {
	t.transition(rib.Transition{Protocol: isisdata.Protocol, Exit: exit, Up: true})
}

func (t *table) fail(exit inet.Exit) {
	t.switchOver(dataplane.LivenessChange{Failures: []inet.Exit{exit}})
}
