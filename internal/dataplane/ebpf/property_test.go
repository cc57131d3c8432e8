//go:build kernel

package ebpf

import (
	"encoding/binary"
	"fmt"
	"iter"
	"maps"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/dataplane"
	"github.com/segue-routing/segue/internal/dataplane/forward"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// model is the tables of a simulated router, in which every prefix is a host's. It implements forward.Router.
type model struct {
	rib.Liveness
	routes map[rib.Destination]*rib.Route
}

func (model) Owns(netip.Addr) bool                { return false }
func (model) Attached(netip.Addr) *inet.Exit      { return nil }
func (m model) Label(label mpls.Label) *rib.Route { return m.routes[rib.Destination{Label: label}] }
func (m model) Routes() iter.Seq[*rib.Route]      { return maps.Values(m.routes) }

func (m model) Match(address netip.Addr) *rib.Route {
	return m.routes[rib.Destination{Prefix: netip.PrefixFrom(address, address.BitLen())}]
}

// history makes random routes, failures and packets over few destinations, so that they meet.
type history struct{ *rand.Rand }

func (r history) label() mpls.Label {
	return []mpls.Label{16, 16001, 16002, 16003, 24000, mpls.MaxLabel}[r.IntN(6)]
}

func (r history) address() netip.Addr {
	return netip.MustParseAddr(fmt.Sprint([]string{"10.0.0.", "fd00::"}[r.IntN(2)], 1+r.IntN(3)))
}

func (r history) destination() rib.Destination {
	if r.IntN(2) == 0 {
		return rib.Destination{Label: r.label()}
	}
	address := r.address()
	return rib.Destination{Prefix: netip.PrefixFrom(address, address.BitLen())}
}

// hops returns up to some number of next hops, each on another port.
func (r history) hops(destination rib.Destination, most int) (hops []rib.NextHop) {
	plain := r.IntN(4) == 0
	for _, i := range r.Perm(len(ports))[:1+r.IntN(most)] {
		hop := via(exit4(ports[i]))
		if destination.Prefix.Addr().Is6() || destination.IsLabel() && r.IntN(2) == 0 {
			hop = via(exit6(ports[i]))
		}
		// A static route's next hop depends on an adjacency only if it has a neighbour.
		if r.IntN(4) > 0 {
			hop.Neighbor = spf.Key{ID: uint64(ports[i])}
		}
		for depth := []int{0, 1, 1, 1, 2, 3, 5}[r.IntN(7)]; depth > 0 && !plain; depth-- {
			hop.Labels = append(hop.Labels, mpls.Label(r.Uint32N(uint32(mpls.MaxLabel)-15)+16))
		}
		hops = append(hops, hop)
	}
	return hops
}

func (r history) route(destination rib.Destination) *rib.Route {
	switch choice := r.IntN(10); {
	case choice == 0:
		return nil
	case choice <= 2 && destination.IsLabel():
		return newRoute(destination)
	}
	route := newRoute(destination, r.hops(destination, 3)...)
	if r.IntN(4) == 0 {
		route.Owner = &igp.Owner{Protocol: igp.Static}
	}
	if r.IntN(4) == 0 {
		return route
	}
	for i := range route.NextHops {
		repairs := []rib.Repair{{}, {Except: []int32{int32(i)}}, {Via: r.hops(destination, 2)}, {Via: r.hops(destination, 1)}}
		route.Repairs = append(route.Repairs, repairs[r.IntN(len(repairs))])
	}
	return route
}

func (r history) livenessChange() dataplane.LivenessChange {
	port := ports[r.IntN(len(ports))]
	switch r.IntN(5) {
	case 0:
		return dataplane.LivenessChange{Failures: []inet.Exit{{Index: port}}}
	case 1:
		return adjacencyChange(false, []inet.Exit{exit4(port), exit6(port)}[r.IntN(2)])
	}
	return adjacencyChange(true, exit4(port), exit6(port))
}

func (r history) packet() forward.Packet {
	packet := forward.Packet{To: r.address()}
	for range r.IntN(4) {
		packet.Labels = append(packet.Labels, []mpls.Label{r.label(), r.label(), r.label(), 0, 2}[r.IntN(5)])
	}
	return packet
}

func TestPacketsGoWhereTheSimulatorSendsThem(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	h.sh("cd /proc/sys/net; echo 1 >ipv4/fib_multipath_hash_policy; echo 1 >ipv6/fib_multipath_hash_policy")
	d := h.start()
	m := model{Liveness: rib.Liveness{}, routes: map[rib.Destination]*rib.Route{}}
	for _, port := range ports {
		adjacencyChange(true, exit4(port), exit6(port)).ApplyTo(m.Liveness)
	}

	steps := 1500
	if testing.Short() {
		steps = 100
	}
	r := history{rand.New(rand.NewPCG(20, 20))}
	seen := map[string]int{}
	for step := range steps {
		change := rib.Change{Destination: r.destination()}
		change.Route = r.route(change.Destination)
		change.Sharers = int32(r.IntN(5) / 4)
		m.routes[change.Destination] = change.Route
		d.Update([]rib.Change{change})
		d.Flush(t.Context())

		liveness := r.livenessChange()
		liveness.ApplyTo(m.Liveness)
		d.switchOver(liveness)

		for range 3 {
			outcome, err := h.compare(m, r.packet())
			if err != nil {
				t.Fatalf("at step %d, %v", step, err)
			}
			seen[outcome]++
		}
	}
	for _, outcome := range []string{"lost", "forwarded", "spread", "repaired"} {
		if seen[outcome] < steps/20 {
			t.Errorf("too few packets were %s: %v", outcome, seen)
		}
	}
}

// compare sends a packet through the model and the plane, and says what kind of case it was.
func (h *host) compare(m model, packet forward.Packet) (outcome string, err error) {
	decision := forward.Decide(m, packet)
	if decision.Lost != "" && decision.Route != nil && !decision.Route.IsLabel() {
		return "", nil // The kernel plane may go on using a dead next hop.
	}
	var want []string
	for _, hop := range decision.Hops {
		sent, _ := forward.Send(m, hop, decision.Packet)
		want = append(want, path(hop.Index, sent.Labels))
	}
	slices.Sort(want)

	p := probe{labels: packet.Labels, to: packet.To.String()}
	frames := p.flows()
	if len(want) < 2 {
		frames = frames[:8]
	}
	got := slices.DeleteFunc(h.paths(h.send(frames...)), func(way string) bool { return way == path(loopbackIndex, nil) })
	if !slices.Equal(got, want) {
		return "", fmt.Errorf("%v leaves by %v, not %v, by the route %+v", packet, got, want, decision.Route)
	}

	switch {
	case decision.Lost != "":
		return "lost", nil
	case !m.Intact(decision.Route):
		return "repaired", nil
	case len(want) > 1:
		return "spread", nil
	}
	return "forwarded", nil
}

// Each frame must be forwarded, or be counted for the reason that a plain reading of RFC 3032 gives.
func TestRandomAndTruncatedStacksAreDroppedAndCounted(t *testing.T) {
	t.Parallel()
	const swapped, popped = 16001, 16002
	h := newHost(t)
	d := h.start()
	d.install(labelRoute(swapped, via(exit4(portB), 17001)), labelRoute(popped, via(exit4(portB))))

	random := rand.New(rand.NewPCG(3, 3))
	want := d.drops()
	var frames [][]byte
	forwarded := 0
	for range 3000 {
		frame := probe{labels: mpls.Stack{swapped}, to: "10.0.0.1"}.frame()[:ethernetHeaderSize]
		for range random.IntN(4) {
			label := []uint32{swapped, popped, 16 + random.Uint32N(16000-16)}[random.IntN(3)]
			frame = binary.BigEndian.AppendUint32(frame, label<<12|random.Uint32N(16)<<8|random.Uint32N(6))
		}
		for range []int{0, random.IntN(4), random.IntN(60)}[random.IntN(3)] {
			frame = append(frame, []byte{0x45, 0x60, byte(random.Uint32())}[random.IntN(3)])
		}
		if len(frame) >= ethernetHeaderSize+labelSize && binary.BigEndian.Uint32(frame[ethernetHeaderSize:])>>12 < 16 {
			continue
		}
		frames = append(frames, frame)
		if reason := reasonToDrop(frame[ethernetHeaderSize:], swapped, popped); reason != "" {
			want[reason]++
		} else {
			forwarded++
		}
	}

	arrived := 0
	for chunk := range slices.Chunk(frames, 200) {
		arrived += len(h.send(chunk...))
	}
	if got := d.drops(); !maps.Equal(got, want) || arrived != forwarded {
		t.Errorf("%d frames were forwarded, and the drops are %v\nbut those should be %d and %v", arrived, got, forwarded, want)
	}
	if min(want[rib.DropUnknownLabel], want[rib.DropMalformed], want[rib.DropTTLExpired], uint64(forwarded)) < 50 {
		t.Errorf("some case is too rare: %d forwarded, and %v", forwarded, want)
	}
	h.expectPaths("afterwards", probe{labels: mpls.Stack{swapped}, to: "10.0.0.1"}, "102 [17001]")
}

func reasonToDrop(data []byte, swapped, popped uint32) rib.DropReason {
	if len(data) < labelSize {
		return rib.DropMalformed
	}
	top := binary.BigEndian.Uint32(data)
	if top>>12 != swapped && top>>12 != popped {
		return rib.DropUnknownLabel
	}
	payload := data
	for bottom := false; !bottom; payload = payload[labelSize:] {
		if len(payload) <= labelSize {
			return rib.DropMalformed
		}
		bottom = payload[2]&1 == 1
	}
	if top&0xff <= 1 {
		return rib.DropTTLExpired
	}

	beneath := data[labelSize:]
	isIP := beneath[0]>>4 == 4 && len(beneath) >= 20 || beneath[0]>>4 == 6 && len(beneath) >= 40
	isLast := len(payload) == len(beneath)
	if top>>12 == popped && (isLast && !isIP || len(beneath) < 20) {
		return rib.DropMalformed
	}
	return ""
}

func TestFramesForOthersAreLeftAlone(t *testing.T) {
	t.Parallel()
	h := newHost(t)
	d := h.start()
	d.install(labelRoute(16001, via(exit4(portB), 17001)))

	frame := probe{labels: mpls.Stack{16001}, to: "10.0.0.1"}.frame()
	toAnother := slices.Concat(farAddress(portD), frame[6:])
	tagged := slices.Concat(frame[:typeOffset], binary.BigEndian.AppendUint32(nil, unix.ETH_P_8021Q<<16|100), frame[typeOffset:])
	if got := h.send(toAnother, tagged); len(got) > 0 {
		t.Errorf("it forwards %s", got[0].Dump())
	}

	d.Configure(Settings{Interfaces: []int{portB}})
	d.install()
	h.expectPaths("once the port has ceased to accept labels", probe{labels: mpls.Stack{16001}, to: "10.0.0.1"})
}
