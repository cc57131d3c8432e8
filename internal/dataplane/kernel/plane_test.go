package kernel

import (
	"fmt"
	"log/slog"
	"net/netip"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/planetest"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// host lets the contract test look into one table of a machine.
type host struct {
	t       *testing.T
	machine *machine
	id      dataplane.TableID
}

func (h host) Open() dataplane.Plane {
	plane, err := newPlane(h.machine.connect(h.id), h.id, slog.New(slog.DiscardHandler))
	if err != nil {
		h.t.Fatal(err)
	}
	return plane
}

func (h host) AddForeign(prefix netip.Prefix) {
	h.machine.connect(h.id).write([]write{{
		slot:       slot{Destination: rib.Destination{Prefix: prefix}, metric: 100},
		forwarding: forwarding{protocol: unix.RTPROT_STATIC, special: rib.Blackhole},
	}})
}

func (h host) Gateways(prefix netip.Prefix) []netip.Addr {
	h.machine.mutex.Lock()
	defer h.machine.mutex.Unlock()
	route := h.machine.table(h.id)[primarySlot(rib.Destination{Prefix: prefix})]
	return planetest.Gateways(route.nextHops)
}

func TestContract(t *testing.T) {
	for _, id := range []dataplane.TableID{dataplane.MainTable, 100_000} {
		t.Run(fmt.Sprint("table ", id), func(t *testing.T) {
			planetest.Run(t, func(t *testing.T) planetest.Host { return host{t, newMachine(), id} })
		})
	}
}

// The low byte of each large ID is that of another table here.
func TestPlanesOfTwoTablesLeaveEachOtherAlone(t *testing.T) {
	for _, pair := range [][2]dataplane.TableID{
		{dataplane.MainTable, 100},
		{dataplane.MainTable, 256 + dataplane.MainTable},
		{256 + dataplane.MainTable, dataplane.MainTable},
		{1000, 1256},
	} {
		t.Run(fmt.Sprint(pair), func(t *testing.T) {
			m := newMachine()
			planetest.RunTablesApart(t, host{t, m, pair[0]}, host{t, m, pair[1]})
		})
	}
}

func TestOnlyTheNotificationsOfItsTableReachAPlane(t *testing.T) {
	m := newMachine()
	watching := m.connect(1000)
	p, _ := newPlane(watching, watching.id, slog.New(slog.DiscardHandler))
	theirs := netip.MustParsePrefix("10.0.0.2/32")
	p.foreign.interest.Store(&dataplane.Interest{Prefixes: []netip.Prefix{theirs}})
	for id, want := range map[dataplane.TableID]int{1000: 1, 1256: 0, dataplane.MainTable: 0} {
		fib, _ := start(t, m.connect(id))
		fib.apply([]rib.Change{change(prefix("10.0.0.1/32"), via("10.0.1.1"))})
		host{t, m, id}.AddForeign(theirs)

		w := watcher{plane: p}
		for _, message := range watching.notifications.Take() {
			w.hear(message)
		}
		own, foreign := len(p.rechecks.Take()), len(w.notices)
		if own != want || foreign != want {
			t.Errorf("of table %d it hears %d changes to our routes and %d to others", id, own, foreign)
		}
	}
}

func TestOnlyTheMainTableHasLabelsAndSIDs(t *testing.T) {
	k := newMachine().connect(100)
	fib, _ := start(t, k)
	label := change(rib.Destination{Label: 16001}, via("10.0.1.1"))
	sid := ownSID("fc00:0:1:41::", endpoint.EndX, 0)
	pushing := change(prefix("10.0.0.1/32"), via("10.0.1.1", 16001))
	fib.apply([]rib.Change{label, sid, pushing})

	k.expect(t, "in another table", "10.0.0.1/32")
	if got := k.primary(pushing.Destination).nextHops[0].Labels; got.String() != (mpls.Stack{16001}).String() {
		t.Errorf("the IP route pushes %v", got)
	}
	for _, destination := range []rib.Destination{label.Destination, sid.Destination} {
		if note := fib.notes()[destination]; !strings.Contains(note, "only the main table") {
			t.Errorf("the note on %s is %q", destination, note)
		}
	}
}

func TestTheKernelsOwnTablesAreRefused(t *testing.T) {
	for _, id := range []dataplane.TableID{unix.RT_TABLE_UNSPEC, unix.RT_TABLE_LOCAL} {
		if _, err := Open(id, slog.New(slog.DiscardHandler)); err == nil || !strings.Contains(err.Error(), "reserved") {
			t.Errorf("table %d gives the error %v", id, err)
		}
	}
}
