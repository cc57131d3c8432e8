//go:build kernel

package bench

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/ebpf"
	"github.com/segue-routing/segue/internal/dataplane/kernel"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// BenchmarkLabelRepair runs the eBPF plane by itself. It times from the report of a failure until a packet with the first
// label and one with the last have both come out by their repairs. Each label has a repair of its own, and so shares nothing.
func BenchmarkLabelRepair(b *testing.B) {
	if err := ebpf.Probe(); err != nil {
		b.Skip(err)
	}
	few, many := newRepairTrial(b, 100), newRepairTrial(b, 100_000)
	var fewTimes, manyTimes samples
	for range 200 {
		fewTimes = append(fewTimes, few.cut())
		manyTimes = append(manyTimes, many.cut())
	}
	few.expectAllRepaired()
	many.expectAllRepaired()
	s := setting{network: &network{name: "1"}}
	report(s, "eBPF: failure to last of 100,000 labels, µs", 2, map[string]samples{segue: manyTimes, "100 labels": fewTimes})
}

const firstRepairedLabel = 16000

var (
	protectedExit = inet.Exit{Index: 101, Gateway: netip.MustParseAddr("192.168.101.2")}
	repairExit    = inet.Exit{Index: 102, Gateway: netip.MustParseAddr("192.168.102.2")}
)

// repairTrial is a router whose labels all leave by one link. The packets go in by the other, and their repairs bring them back.
type repairTrial struct {
	*labtest.Lab
	b      *testing.B
	plane  *ebpf.Plane
	labels mpls.Label
	socket int
}

func newRepairTrial(b *testing.B, labels mpls.Label) *repairTrial {
	t := &repairTrial{Lab: labtest.Up(b, "routers: {x: {external: true}}"), b: b, labels: labels}
	for _, exit := range []inet.Exit{protectedExit, repairExit} {
		const pair = "ip link add port%d index %[1]d address 0e:00:00:00:00:01 up type veth peer far%[1]d index 1%[1]d"
		t.Run("x", fmt.Sprintf(pair, exit.Index))
		t.Run("x", fmt.Sprintf("ip link set far%d address 0e:00:00:00:00:02 up", exit.Index))
		t.Run("x", fmt.Sprintf("ip neighbor add %s lladdr 0e:00:00:00:00:02 dev port%d", exit.Gateway, exit.Index))
	}
	t.Expect("x", "ip -brief link show type veth", `!DOWN`)
	t.Must(t.In("x", t.open))

	ctx, cancel := context.WithCancel(context.Background())
	stopped := make(chan error)
	go func() {
		stopped <- t.In("x", func() error {
			t.plane.Run(ctx)
			return nil
		})
	}()
	b.Cleanup(func() {
		cancel()
		t.Must(errors.Join(<-stopped, unix.Close(t.socket)))
	})

	t.plane.Configure(ebpf.Settings{Interfaces: []int{repairExit.Index}})
	t.plane.Update(t.routes())
	if status := t.plane.Status(ctx); len(status.Refused) > 0 || status.Lacks.LabelTable {
		b.Fatal("the labels are not all installed")
	}
	return t
}

func (t *repairTrial) open() error {
	log := slog.New(slog.DiscardHandler)
	routes, err := kernel.Open(dataplane.MainTable, log)
	if err != nil {
		return err
	}
	t.plane = ebpf.Open(routes, log)

	t.socket, err = unix.Socket(unix.AF_PACKET, unix.SOCK_RAW|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return err
	}
	labelled := binary.NativeEndian.Uint16(binary.BigEndian.AppendUint16(nil, unix.ETH_P_MPLS_UC))
	return errors.Join(
		unix.SetsockoptTimeval(t.socket, unix.SOL_SOCKET, unix.SO_RCVTIMEO, &unix.Timeval{Sec: 10}),
		unix.Bind(t.socket, &unix.SockaddrLinklayer{Ifindex: 1000 + repairExit.Index, Protocol: labelled}))
}

func (t *repairTrial) routes() (changes []rib.Change) {
	owner := &igp.Owner{Protocol: isisdata.Protocol}
	for i := range t.labels {
		label := firstRepairedLabel + i
		route := &rib.Route{
			Destination: rib.Destination{Label: label},
			NextHops:    []rib.NextHop{{Exit: &protectedExit, Labels: mpls.Stack{label}}},
			Repairs:     []rib.Repair{{Via: []rib.NextHop{{Exit: &repairExit, Labels: mpls.Stack{repairLabel(label), label}}}}},
		}
		route.Owner = owner
		changes = append(changes, rib.Change{Destination: route.Destination, Route: route})
	}
	return changes
}

func repairLabel(label mpls.Label) mpls.Label { return label + 500_000 }

// cut brings both neighbours up and then fails one. It returns the time of the repair, in microseconds.
func (t *repairTrial) cut() float64 {
	done := make(chan struct{}, 1)
	var up dataplane.LivenessChange
	for _, exit := range []inet.Exit{protectedExit, repairExit} {
		up.Transitions = append(up.Transitions, rib.Transition{Protocol: isisdata.Protocol, Exit: exit, Up: true})
	}
	t.plane.SwitchOver(up, func() { done <- struct{}{} })
	<-done
	t.plane.Flush(t.b.Context())

	failure := dataplane.LivenessChange{Failures: []inet.Exit{{Index: protectedExit.Index}}}
	start := time.Now()
	t.plane.SwitchOver(failure, func() { done <- struct{}{} })
	t.expectRepaired(firstRepairedLabel)
	t.expectRepaired(firstRepairedLabel + t.labels - 1)
	<-done
	return 1000 * milliseconds(time.Since(start))
}

func (t *repairTrial) expectAllRepaired() {
	for i := range t.labels {
		t.expectRepaired(firstRepairedLabel + i)
	}
}

func (t *repairTrial) expectRepaired(label mpls.Label) {
	const bottomOfStack, ttl = 1 << 8, 64
	header := []byte{0x0e, 0, 0, 0, 0, 1, 0x0e, 0, 0, 0, 0, 2, 0x88, 0x47}
	frame := slices.Concat(binary.BigEndian.AppendUint32(header, uint32(label)<<12|bottomOfStack|ttl), make([]byte, 46))
	_, err := unix.Write(t.socket, frame)
	t.Must(err)

	_, err = unix.Read(t.socket, frame)
	for errors.Is(err, unix.EINTR) {
		_, err = unix.Read(t.socket, frame)
	}
	want := binary.BigEndian.AppendUint32(nil, uint32(repairLabel(label))<<12|ttl-1)
	if err != nil || !bytes.HasPrefix(frame[len(header):], want) {
		t.b.Fatalf("label %d is not repaired: %x, %v", label, frame, err)
	}
}
