package daemon

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/memory"
	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

// bug makes code panic a number of times.
type bug struct{ left atomic.Int32 }

func (b *bug) strike() {
	if b.left.Add(-1) >= 0 {
		panic("a bug")
	}
}

// offer sends a value unless the channel is full.
func offer[T any](to chan T, value T) {
	select {
	case to <- value:
	default:
	}
}

// buggyTransport is a protocol's sockets, on a link without neighbours.
type buggyTransport struct {
	inReader, inTransmit bug
	read, sent           chan struct{}
}

func (*buggyTransport) Join([]int) error { return nil }
func (*buggyTransport) Close()           {}

func (s *buggyTransport) Readers(func(igp.Packet)) []func() {
	return []func(){func() {
		s.inReader.strike()
		close(s.read)
	}}
}

func (s *buggyTransport) Transmit(igp.Packet) error {
	s.inTransmit.strike()
	offer(s.sent, struct{}{})
	return nil
}

type buggyPlane struct {
	dataplane.Plane
	inUpdate  bug
	installed chan rib.Destination
}

func (p *buggyPlane) Update(changes []rib.Change) {
	for _, change := range changes {
		p.inUpdate.strike()
		offer(p.installed, change.Destination)
	}
}

func loadConfig(t *testing.T, text string) *router.Config {
	t.Helper()
	loaded, err := mgmt.Load(testenv.Write(t, "config.yaml", []byte(text)))
	if err != nil {
		t.Fatal(err)
	}
	return northbound.Config(loaded)
}

const isisAndStatic = `
interfaces: {interface: [{name: eth1, type: ethernetCsmacd}]}
routing: {control-plane-protocols: {control-plane-protocol: [
  {type: isis, name: a, isis: {system-id: "0000.0000.0001", area-address: ["49"], interfaces: {interface: [{name: eth1}]}}},
  {type: static, name: b, static-routes: {ipv4: {route: [
    {destination-prefix: 192.0.2.0/24, next-hop: {special-next-hop: blackhole}}]}}}]}}`

// runLoops runs the protocols' loop and the routing loop until the test ends. arm first plants the bugs.
func runLoops(t *testing.T, arm func(*buggyTransport, *buggyPlane)) (*daemon, *buggyTransport, *buggyPlane) {
	t.Helper()
	socket := &buggyTransport{read: make(chan struct{}), sent: make(chan struct{}, 1)}
	plane := &buggyPlane{Plane: memory.New(), installed: make(chan rib.Destination, 16)}
	arm(socket, plane)

	d, err := newDaemon(filepath.Join(t.TempDir(), "segue.sock"), nil, slog.New(slog.DiscardHandler))
	if err != nil {
		t.Fatal(err)
	}
	d.restartFile, err = openRestartFile(t.TempDir(), d.log)
	if err != nil {
		t.Fatal(err)
	}
	d.plane = plane
	d.sockets[isisdata.Protocol] = socket
	d.protocols = router.NewProtocols(time.Now(), "r1", router.Inheritance{}, newRandom(), d.log)
	d.protocols.Supervise()
	d.startReaders(socket)

	var running sync.WaitGroup
	t.Cleanup(running.Wait)
	for _, loop := range []func(context.Context){d.runProtocols, d.runRouting, d.bfd.run, d.stamp.run, d.ldp.run} {
		running.Go(func() { loop(t.Context()) })
	}
	eth1 := iface.Interface{Name: "eth1", Index: 2, MTU: 1500, Ethernet: true, AdminUp: true, Up: true}
	eth1.Addresses = []iface.Address{iface.AddressFrom(netip.MustParsePrefix("10.0.0.1/24"))}
	d.reconfigure(loadConfig(t, isisAndStatic), iface.Table{eth1}, nil, nil)
	return d, socket, plane
}

func expectPanics(t *testing.T, d *daemon, part string, want uint64) {
	t.Helper()
	if got := d.supervisor.Panics(); len(got) != 1 || got[part] != want {
		t.Errorf("the panics are %v, and not %d of %s", got, want, part)
	}
}

func TestASocketsReaderStartsAgain(t *testing.T) {
	d, socket, _ := runLoops(t, func(s *buggyTransport, _ *buggyPlane) { s.inReader.left.Store(3) })
	<-socket.read
	expectPanics(t, d, "socket-reader", 3)
}

func TestTheInstancesStartAgainAfterAPanicInTheirLoop(t *testing.T) {
	d, socket, _ := runLoops(t, func(s *buggyTransport, _ *buggyPlane) { s.inTransmit.left.Store(1) })
	<-socket.sent
	for instances := 0; instances == 0; <-time.After(time.Millisecond) {
		state, err := within(t.Context(), d, d.protocols.Snapshot)
		if err != nil {
			t.Fatal(err)
		}
		instances = len(state.Instances)
	}
	expectPanics(t, d, "protocols", 1)
}

// The first panic is contained by package router, and the second interrupts its rebuilding of the RIB.
func TestRoutesAreInstalledAfterAPanicInTheRoutingLoop(t *testing.T) {
	d, _, plane := runLoops(t, func(_ *buggyTransport, p *buggyPlane) { p.inUpdate.left.Store(2) })
	for destination := range plane.installed {
		if destination.String() == "192.0.2.0/24" {
			break
		}
	}
	expectPanics(t, d, "routing", 1)
}

func TestAQuestionThatPanicsGetsAnError(t *testing.T) {
	d, _, _ := runLoops(t, func(*buggyTransport, *buggyPlane) {})
	_, protocolsErr := within(t.Context(), d, func(time.Time) int { panic("a bug") })
	_, routingErr := ask(t.Context(), d.routingQuestions, func(*routingLoop) int { panic("a bug") })
	_, bfdErr := await(t.Context(), d.bfd.do, func(time.Time) int { panic("a bug") })
	for _, err := range []error{protocolsErr, routingErr, bfdErr} {
		if !errors.Is(err, errPanic) {
			t.Errorf("the error is %v", err)
		}
	}

	state, err := d.stateReader(t.Context())()
	if err != nil {
		t.Fatal(err)
	}
	if got := state.Outline().DaemonPanics; got["protocols"] != 1 || got["routing"] != 1 || got["bfd"] != 1 {
		t.Errorf("the state counts %v", got)
	}
}
