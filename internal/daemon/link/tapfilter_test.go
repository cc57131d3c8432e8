package link

import (
	"net/netip"
	"testing"

	"golang.org/x/net/bpf"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// passes runs a filter on a packet that has arrived on an interface.
func passes(t *testing.T, interest Interest, index uint32, stack packet.Stack, ip datagram.Packet) bool {
	known := map[bpf.Extension]uint32{bpf.ExtProto: unix.ETH_P_IPV6, bpf.ExtInterfaceIndex: index, bpf.ExtType: unix.PACKET_HOST}
	if len(stack) > 0 {
		known[bpf.ExtProto] = unix.ETH_P_MPLS_UC
	} else if ip.Destination.Is4() {
		known[bpf.ExtProto] = unix.ETH_P_IP
	}
	program := interest.filter()
	for i, instruction := range program {
		if load, isExtension := instruction.(bpf.LoadExtension); isExtension {
			program[i] = bpf.LoadConstant{Dst: bpf.RegA, Val: known[load.Num]}
		}
	}
	machine, err := bpf.NewVM(program)
	if err != nil || len(program) > unix.BPF_MAXINSNS {
		t.Fatalf("%d instructions: %v", len(program), err)
	}
	size, _ := machine.Run(append(stack.Append(nil), ip.Encode()...))
	return size > 0
}

func TestTheTapCopiesOnlyWhatMayBeAnswered(t *testing.T) {
	to := func(address string) datagram.Packet {
		return datagram.Packet{Source: netip.MustParseAddr(address), Destination: netip.MustParseAddr(address)}
	}
	labels := func(count int, ttl uint8) packet.Stack { return packet.StackOf(make(mpls.Stack, count), ttl) }
	ping := []byte{128, 0, 0, 0, 0, 0, 0, 0}
	lastSegment := to("fc00:0:1::")
	lastSegment.Segments = []netip.Addr{lastSegment.Destination, lastSegment.Destination}
	notLast := lastSegment
	notLast.SegmentsLeft = 1

	// So many interfaces and locators take jumps beyond the reach of a test.
	for _, many := range []int{1, maxListed / 4, maxListed} {
		interest := Interest{Requests: true, Expiries: true}
		for i := range many {
			interest.Interfaces = append(interest.Interfaces, i+1)
		}
		for i := range min(many, maxListed/4) {
			interest.Locators = append(interest.Locators, netip.PrefixFrom(netip.AddrFrom16([16]byte{0: 0xfc, 5: byte(i + 1)}), 48))
		}
		shedding := interest
		shedding.Expiries = false

		for name, c := range map[string]struct{ got, want bool }{
			"a request":                 {passes(t, interest, 1, nil, to("127.0.0.1")), true},
			"one on another interface":  {passes(t, interest, 999, nil, to("127.0.0.1")), false},
			"one in IPv6 under labels":  {passes(t, interest, 1, labels(16, 9), to("::ffff:127.0.0.1")), true},
			"an expired label":          {passes(t, interest, uint32(many), labels(1, 1), to("10.0.0.1")), true},
			"one while shedding":        {passes(t, shedding, 1, labels(1, 1), to("10.0.0.1")), false},
			"a request while shedding":  {passes(t, shedding, 1, labels(2, 1), to("127.0.0.1")), true},
			"labelled traffic":          {passes(t, interest, 1, labels(2, 2), to("10.0.0.1")), false},
			"IP traffic":                {passes(t, interest, 1, nil, to("10.0.0.1")), false},
			"a ping to a SID":           {passes(t, interest, 1, nil, to("fc00:0:1::").WithICMP(ping)), true},
			"one as the last segment":   {passes(t, interest, 1, nil, lastSegment.WithICMP(ping)), true},
			"one with a segment left":   {passes(t, interest, 1, nil, notLast.WithICMP(ping)), false},
			"a ping to another locator": {passes(t, interest, 1, nil, to("fc00:0:999::").WithICMP(ping)), false},
			"a traceroute to a SID":     {passes(t, interest, 1, nil, lastSegment.WithUDP(datagram.UDPMessage{DestinationPort: 33440})), true},
			"other UDP":                 {passes(t, interest, 1, nil, lastSegment.WithUDP(datagram.UDPMessage{DestinationPort: 53})), false},
		} {
			if c.got != c.want {
				t.Errorf("with %d interfaces, %s passes: %v", many, name, c.got)
			}
		}
	}
}
