package decode

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gopacket/gopacket/layers"
)

// maxKinds is how many kinds of traffic a census tells apart, and maxKindsShown how many of them it names.
const (
	maxKinds      = 1000
	maxKindsShown = 6
)

// ErrNoPackets is the error for a capture without an IGP packet. The error that wraps it says what there is instead.
var ErrNoPackets = errors.New("there is no IS-IS or OSPF packet in it")

// census counts what a capture holds, so that a user who gets no IGP packet from it can be told why.
type census struct {
	frames  int
	packets int            // of the IGPs
	others  map[string]int // the frames of each other kind of traffic
}

// countOther counts a frame that has no IGP packet.
func (c *census) countOther(p Packet) {
	kind := p.instead
	if len(p.Tunnels) > 0 {
		kind += " inside " + string(p.Tunnels[len(p.Tunnels)-1].Type)
	}
	if c.others == nil {
		c.others = map[string]int{}
	}
	if c.others[kind] > 0 || len(c.others) < maxKinds {
		c.others[kind]++
	}
}

// err returns nil if the capture has an IGP packet, and otherwise ErrNoPackets with the commonest kinds of traffic.
func (c *census) err() error {
	switch {
	case c.packets > 0:
		return nil
	case c.frames == 0:
		return fmt.Errorf("%w, nor any other frame", ErrNoPackets)
	}

	commonestFirst := slices.SortedFunc(maps.Keys(c.others), func(a, b string) int {
		return cmp.Or(cmp.Compare(c.others[b], c.others[a]), cmp.Compare(a, b))
	})
	var counts []string
	rest := c.frames
	for _, kind := range commonestFirst[:min(len(commonestFirst), maxKindsShown)] {
		counts = append(counts, fmt.Sprintf("%d %s", c.others[kind], kind))
		rest -= c.others[kind]
	}
	if rest > 0 {
		counts = append(counts, fmt.Sprintf("%d other", rest))
	}
	return fmt.Errorf("%w; its frames are: %s", ErrNoPackets, strings.Join(counts, ", "))
}

// The names of the traffic that is often found beside an IGP.
var (
	etherTypeNames = map[layers.EthernetType]string{
		0x0806: "ARP",
		0x8809: "LACP",
		0x8864: "PPPoE",
		0x88cc: "LLDP",
		0x88e5: "MACsec (encrypted)",
		0x9000: "Ethernet keepalive",
	}
	ipProtocolNames = map[layers.IPProtocol]string{
		1:   "ICMP",
		2:   "IGMP",
		46:  "RSVP",
		50:  "ESP (encrypted)",
		58:  "ICMPv6",
		88:  "EIGRP",
		103: "PIM",
		112: "VRRP",
		115: "L2TP",
	}
)

func otherEtherType(etherType layers.EthernetType) Packet {
	if name, known := etherTypeNames[etherType]; known {
		return other(name)
	}
	return other(fmt.Sprintf("EtherType 0x%04x", uint16(etherType)))
}

func otherIPProtocol(protocol layers.IPProtocol) Packet {
	if name, known := ipProtocolNames[protocol]; known {
		return other(name)
	}
	return other(fmt.Sprintf("IP protocol %d", uint8(protocol)))
}
