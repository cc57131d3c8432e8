//go:build kernel

package bench

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/netip"
	"testing"
	"time"

	"github.com/vishvananda/netlink"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// Traffic goes from r1 to r4. With labels, r1 pushes one, r2 swaps it and r3 pops it.
var (
	sender   = labtest.Endpoint{Router: "r1", Address: netip.MustParseAddr("10.255.0.1")}
	receiver = labtest.Endpoint{Router: "r4", Address: netip.MustParseAddr("10.255.0.4")}
)

const (
	labelledPath = "r1 -16004-> r2 -16004-> r3 -ip-> r4"
	// Each plane is measured so many times, and for so long each time.
	forwardingRounds = 7
	forwardingTime   = time.Second
)

func labOf(routers int) setting {
	return setting{protocol: topology.ISIS, network: &network{name: fmt.Sprint(routers)}}
}

// upChain builds four routers in a row, and waits until their traffic has labels in both directions, or has none.
func upChain(b *testing.B, plane router.PlaneName, labelled bool) *labtest.Lab {
	l := labtest.Up(b, fmt.Sprintf("every-router: {dataplane: %s, sr: %t}\nlinks: [r1 r2, r2 r3, r3 r4]", plane, labelled))
	l.Expect("r1", "segue show dataplane", "^The data plane is "+string(plane))
	if labelled {
		l.Carries(receiver.Address, labelledPath)
		l.Carries(sender.Address, "r4 -16001-> r3 -16001-> r2 -ip-> r1")
	} else {
		l.Carries(receiver.Address, "r1 -ip-> r2 -ip-> r3 -ip-> r4")
	}
	return l
}

// inTurns measures some labs one after the other, round after round, so that all meet the same changes of speed.
func inTurns(b *testing.B, labs map[string]*labtest.Lab, measure func(*labtest.Lab) float64) map[string]samples {
	results := map[string]samples{}
	for range forwardingRounds {
		for name, l := range labs {
			results[name] = append(results[name], measure(l))
		}
	}
	b.ReportMetric(0, "ns/op")
	return results
}

// BenchmarkForwardingTCP sets one TCP connection through the eBPF plane beside one through plain IP routes.
func BenchmarkForwardingTCP(b *testing.B) {
	labs := map[string]*labtest.Lab{segue: upChain(b, router.EBPFPlane, true), "plain IP": upChain(b, router.KernelPlane, false)}
	for _, offloads := range []string{"on", "off"} {
		for _, l := range labs {
			for _, r := range l.Routers {
				l.SetOffloads(r.Name, offloads == "on", l.Ports(r.Name)...)
			}
		}
		report(labOf(4), "eBPF plane: TCP with offloads "+offloads+", Mbit/s", 0.8, inTurns(b, labs, throughput)).atLeast = true
	}
}

func throughput(l *labtest.Lab) (megabitsPerSecond float64) {
	client, server := l.Dial(sender, receiver)
	defer server.Close()
	began := time.Now()
	go func() {
		defer client.Close()
		block := make([]byte, 128<<10)
		for time.Since(began) < forwardingTime {
			if _, err := client.Write(block); err != nil {
				return // The reader fails too.
			}
		}
	}()
	received, err := io.CopyBuffer(struct{ io.Writer }{io.Discard}, struct{ io.Reader }{server}, make([]byte, 128<<10))
	l.Must(err)
	return float64(received) * 8 / 1e6 / time.Since(began).Seconds()
}

// BenchmarkForwardingRate sets small packets through the eBPF plane beside the same through the kernel's MPLS.
func BenchmarkForwardingRate(b *testing.B) {
	if !linux.HasMPLS() {
		b.Skip("it needs a kernel with MPLS")
	}
	labs := map[string]*labtest.Lab{segue: upChain(b, router.EBPFPlane, true), "kernel plane": upChain(b, router.KernelPlane, true)}
	report(labOf(4), "eBPF plane: small packets a second", 1, inTurns(b, labs, packetRate)).atLeast = true
}

// packetRate sends UDP as fast as one thread can, and counts what comes in by r4's link. Nobody reads it there.
func packetRate(l *labtest.Lab) float64 {
	var sink, source *net.UDPConn
	l.Must(l.In(receiver.Router, func() (err error) {
		sink, err = net.ListenUDP("udp", &net.UDPAddr{IP: receiver.Address.AsSlice()})
		return err
	}))
	defer sink.Close()
	l.Must(l.In(sender.Router, func() (err error) {
		source, err = net.DialUDP("udp", &net.UDPAddr{IP: sender.Address.AsSlice()}, sink.LocalAddr().(*net.UDPAddr))
		return err
	}))
	defer source.Close()

	before := arrivedAtReceiver(l)
	began := time.Now()
	payload := make([]byte, 18)
	for time.Since(began) < forwardingTime {
		for range 100 {
			_, _ = source.Write(payload) // What is not sent does not arrive.
		}
	}
	elapsed := time.Since(began)
	return float64(arrivedAtReceiver(l)-before) / elapsed.Seconds()
}

func arrivedAtReceiver(l *labtest.Lab) (packets uint64) {
	l.Must(l.In(receiver.Router, func() error {
		port, err := netlink.LinkByName("to-r3")
		if err == nil {
			packets = port.Attrs().Statistics.RxPackets
		}
		return err
	}))
	return packets
}

// BenchmarkForwardingGap cuts a link of a ring under a packet every 100 µs. No router computes until the measurement
// is over, so it is the eBPF plane's repair that ends the gap.
func BenchmarkForwardingGap(b *testing.B) {
	l := labtest.Up(b, `
every-router:
  dataplane: ebpf
  isis: {spf-control: {ietf-spf-delay: {initial-delay: 1000, short-delay: 1000, long-delay: 1000}}}
every-link: {isis: {fast-reroute: {lfa: {enabled: true, ti-lfa: {enabled: true}}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r5, {ends: r5 r1, metric: 30}]`)
	l.Expect("r2", "segue show dataplane", "^The data plane is ebpf")

	var gaps samples
	for range forwardingRounds {
		l.Must(l.SetLink("r3", "to-r2", true))
		l.Carries(receiver.Address, labelledPath)
		l.Expect("r2", "segue show frr 10.255.0.4", `to-r3 +ti-lfa`)
		time.Sleep(1500 * time.Millisecond) // for any computation that is still due
		gaps = append(gaps, milliseconds(gap(b.Context(), l)))
		l.Carries(receiver.Address, "r1 -16004-> r5 -ip-> r4")
	}
	b.Log("gaps in ms:", []float64(gaps))
	b.ReportMetric(0, "ns/op")
	report(labOf(5), "eBPF plane: gap in traffic on a cut link, ms", 1, map[string]samples{segue: gaps, "the limit": {5}})
}

// gap cuts the link once, and returns how long traffic was lost.
func gap(ctx context.Context, l *labtest.Lab) time.Duration {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	stream, err := l.Stream(sender.Router, sender.Address, receiver.Router, receiver.Address, 100*time.Microsecond)
	l.Must(err)
	l.Must(lab.Await(ctx, stream.Flowing(100)))
	l.Must(l.SetLink("r3", "to-r2", false))
	l.Must(lab.Await(ctx, stream.Flowing(1000)))
	return stream.Stop().Outage
}
