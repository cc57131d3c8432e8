package decode

import (
	"fmt"
	"slices"
	"strings"

	"github.com/gopacket/gopacket/layers"

	"github.com/segue-routing/segue/internal/base/wire"
	ldp "github.com/segue-routing/segue/internal/protocol/ldp/packet"
	oam "github.com/segue-routing/segue/internal/protocol/oam/packet"
)

// maxTunnels is how deep tunnels may be nested.
const maxTunnels = 16

// TunnelType names a kind of header that carries another packet or frame.
type TunnelType string

const (
	inIP         TunnelType = "ip"
	inGRE        TunnelType = "gre"
	inERSPAN     TunnelType = "erspan"
	inVXLAN      TunnelType = "vxlan"
	inMPLS       TunnelType = "mpls"
	inPseudowire TunnelType = "pseudowire"
)

// Tunnel is one encapsulation around a packet.
type Tunnel struct {
	Type TunnelType `json:"type"`
	// ID is GRE's key, ERSPAN's session, VXLAN's network identifier or a pseudowire's label. It is zero if there is none.
	ID uint32 `json:"id,omitempty"`
}

// Tunnels is the encapsulations around a packet, with the outermost first.
type Tunnels []Tunnel

// String gives text such as "gre > erspan 7".
func (ts Tunnels) String() string {
	names := make([]string, len(ts))
	for i, t := range ts {
		names[i] = string(t.Type)
		if t.ID != 0 {
			names[i] += fmt.Sprint(" ", t.ID)
		}
	}
	return strings.Join(names, " > ")
}

// enter goes into a tunnel, whose header has been read from r. It gives the rest of r to inner.
func (d *dissector) enter(t Tunnel, inner func([]byte) Packet, r *wire.Reader) Packet {
	switch {
	case r.Failed():
		return cutShort()
	case len(d.tunnels) == maxTunnels:
		return other(fmt.Sprintf("nested more than %d deep", maxTunnels))
	}
	d.tunnels = append(slices.Clip(d.tunnels), t) // A datagram that awaits fragments may share the old slice.
	return inner(r.Rest())
}

// The flags in a GRE header.
const (
	greChecksum = 0x8000
	greRouting  = 0x4000
	greKey      = 0x2000
	greSequence = 0x1000
	greVersion  = 0x0007
)

// The protocol types that GRE has besides the EtherTypes.
const (
	greOSI       layers.EthernetType = 0x00fe
	greERSPAN    layers.EthernetType = 0x88be // types I and II
	greERSPANIII layers.EthernetType = 0x22eb
)

// gre reads a GRE header, with any of its optional fields. The checksum is not verified.
func (d *dissector) gre(data []byte) Packet {
	r := wire.NewReader(data)
	flags := r.Uint16()
	protocol := readEtherType(r)
	if flags&greVersion != 0 {
		return other("PPTP")
	}

	t := Tunnel{Type: inGRE}
	if flags&(greChecksum|greRouting) != 0 {
		r.Uint32() // the checksum, and the offset into the route
	}
	if flags&greKey != 0 {
		t.ID = r.Uint32()
	}
	if flags&greSequence != 0 {
		r.Uint32()
	}
	if flags&greRouting != 0 {
		skipSourceRoute(r)
	}
	return d.enter(t, d.grePayload(protocol, flags), r)
}

// skipSourceRoute reads the source route entries that early GRE may have. An empty one ends them.
func skipSourceRoute(r *wire.Reader) {
	for {
		r.Uint24() // the address family and the offset
		length := int(r.Uint8())
		if length == 0 {
			return
		}
		r.Bytes(length)
	}
}

// grePayload returns the reader for what follows a GRE header.
func (d *dissector) grePayload(protocol layers.EthernetType, flags uint16) func([]byte) Packet {
	switch {
	case protocol == greOSI:
		return osi
	case protocol == layers.EthernetTypeTransparentEthernetBridging:
		return d.ethernet
	case protocol == greERSPAN && flags&greSequence == 0:
		return d.erspanI
	case protocol == greERSPAN:
		return d.erspanII
	case protocol == greERSPANIII:
		return d.erspanIII
	case protocol == 0:
		return func([]byte) Packet { return other("keepalive") }
	}
	return func(data []byte) Packet { return d.byEtherType(protocol, wire.NewReader(data)) }
}

// erspanSession is the bits that hold the session, in the first word of an ERSPAN header.
const erspanSession = 0x3ff

// erspanI reads ERSPAN type I, which has no header. It differs from type II in that GRE has no sequence number.
func (d *dissector) erspanI(data []byte) Packet {
	return d.enter(Tunnel{Type: inERSPAN}, d.ethernet, wire.NewReader(data))
}

func (d *dissector) erspanII(data []byte) Packet {
	r := wire.NewReader(data)
	session := r.Uint32() & erspanSession
	r.Uint32() // the index of the port
	return d.enter(Tunnel{inERSPAN, session}, d.ethernet, r)
}

func (d *dissector) erspanIII(data []byte) Packet {
	const (
		frameType    = 0x7c00
		frameTypeIP  = 0x0800
		hasSubheader = 0x0001
	)
	r := wire.NewReader(data)
	session := r.Uint32() & erspanSession
	r.Uint32() // the timestamp
	r.Uint16() // the security group tag
	flags := r.Uint16()
	if flags&hasSubheader != 0 {
		r.Uint64()
	}

	if flags&frameType == frameTypeIP {
		return d.enter(Tunnel{inERSPAN, session}, d.ip, r)
	}
	return d.enter(Tunnel{inERSPAN, session}, d.ethernet, r)
}

// The UDP ports of tunnels.
const (
	portGRE        = 4754
	portVXLAN      = 4789
	portMPLS       = 6635
	portLinuxVXLAN = 8472 // Linux's default, which is older than the standard
)

func (d *dissector) udp(h ipHeader, data []byte) Packet {
	r := wire.NewReader(data)
	sourcePort := r.Uint16()
	port := r.Uint16()
	r.Uint32() // the length and the checksum
	if r.Failed() {
		return cutShort()
	}

	switch port {
	case ldp.Port:
		return Packet{Protocol: LDP, From: h.from, To: h.to, fromPort: sourcePort, toPort: port, Data: r.Rest()}
	case portGRE:
		return d.gre(r.Rest())
	case portMPLS:
		return d.mpls(r.Rest())
	case portVXLAN, portLinuxVXLAN:
		return d.vxlan(r.Rest())
	}

	// The answers to probes come from their port, and go to any.
	probe := Packet{From: h.from, To: h.to, fromPort: sourcePort, toPort: port, Data: r.Rest()}
	switch {
	case port == oam.Port || sourcePort == oam.Port:
		probe.Protocol = LSPPing
	case port == portSBFD || sourcePort == portSBFD:
		probe.Protocol = SBFD
	default:
		return other("UDP")
	}
	return probe
}

func (d *dissector) vxlan(data []byte) Packet {
	r := wire.NewReader(data)
	r.Uint32() // the flags
	network := r.Uint24()
	r.Uint8() // reserved
	return d.enter(Tunnel{inVXLAN, network}, d.ethernet, r)
}
