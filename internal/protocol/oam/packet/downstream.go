package packet

import (
	"encoding/binary"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// WantArrival is the flag I of a Downstream, which asks for an Interface and Label Stack TLV.
const WantArrival = 2

// The types of a Downstream Detailed Mapping's sub-TLVs.
const (
	subMultipath = 1
	subLabels    = 2
	subFECChange = 3
)

// LabelProtocol is the protocol that has distributed a label (RFC 8029 3.4.1.2, RFC 8287 6).
type LabelProtocol uint8

// The protocols.
const (
	ByUnknown LabelProtocol = 0
	ByStatic  LabelProtocol = 1
	ByLDP     LabelProtocol = 3
	ByOSPF    LabelProtocol = 5
	ByISIS    LabelProtocol = 6
)

// Downstream is a Downstream Detailed Mapping: a next hop, and how a packet will arrive there.
type Downstream struct {
	// Deprecated is set for the Downstream Mapping TLV of RFC 4379, which has neither a code nor FEC changes.
	Deprecated bool `json:"deprecated,omitempty"`
	Interface
	MTU     uint16 `json:"mtu"`
	Flags   uint8  `json:"flags,omitempty"`
	Code    Code   `json:"return_code,omitempty"`
	Subcode uint8  `json:"return_subcode,omitempty"`
	// Labels has Implicit Null for each that has been popped on the way.
	Labels    []DownstreamLabel `json:"labels,omitempty"`
	Multipath *Multipath        `json:"multipath,omitempty"`
	Changes   []FECChange       `json:"fec_changes,omitempty"`
}

// DownstreamLabel is a label that a downstream router will get.
type DownstreamLabel struct {
	Label    mpls.Label    `json:"label"`
	Protocol LabelProtocol `json:"protocol"`
}

// Operation is what a FECChange does.
type Operation uint8

// The operations.
const (
	Push Operation = 1
	Pop  Operation = 2
)

// FECChange is a change to the top of the Target FEC Stack (RFC 8029 3.4.1.3).
type FECChange struct {
	Operation Operation  `json:"operation"`
	Peer      netip.Addr `json:"peer,omitzero"`
	// FEC may be nil with Pop.
	FEC *FEC `json:"fec,omitempty"`
}

// AllRouters returns the interface by which a sender says that it does not know where or how its request will arrive.
func AllRouters(ipv4 bool) Interface {
	if ipv4 {
		return Interface{Router: netip.AddrFrom4([4]byte{224, 0, 0, 2})}
	}
	return Interface{Router: netip.IPv6LinkLocalAllRouters()}
}

// UnknownNeighbor returns the interface by which a router says that it does not know its neighbour's address.
func UnknownNeighbor(ipv4 bool) Interface {
	if ipv4 {
		return Interface{Router: netip.AddrFrom4([4]byte{127, 0, 0, 1})}
	}
	return Interface{Router: netip.IPv6Loopback()}
}

// IsAllRouters reports whether the interface is that of AllRouters.
func (i Interface) IsAllRouters() bool { return i.Router == AllRouters(i.Router.Is4()).Router }

// IsUnknownNeighbor reports whether the interface is that of UnknownNeighbor.
func (i Interface) IsUnknownNeighbor() bool {
	return i.Router == UnknownNeighbor(i.Router.Is4()).Router
}

// OnWire returns the labels that are really on the packet.
func (d *Downstream) OnWire() (labels mpls.Stack) {
	for _, entry := range d.Labels {
		if entry.Label != ImplicitNull {
			labels = append(labels, entry.Label)
		}
	}
	return labels
}

// read reports whether it has understood every mandatory sub-TLV.
func (d *Downstream) read(r *wire.Reader, deprecated bool) (understood bool) {
	d.Deprecated = deprecated
	d.MTU = r.Uint16()
	addressType := r.Uint8()
	d.Flags = r.Uint8()
	d.Interface = readInterface(r, addressType)
	if deprecated {
		kind := MultipathType(r.Uint8())
		r.Uint8() // the depth limit
		d.Multipath = readMultipath(r, kind, int(r.Uint16()))
		d.Labels = readLabels(r)
		return true
	}

	d.Code = Code(r.Uint8())
	d.Subcode = r.Uint8()
	if int(r.Uint16()) != r.Len() {
		r.Fail()
	}
	understood = true
	for _, sub := range wire.List(r, readTLV) {
		value := wire.NewReader(sub.Value)
		switch sub.Type {
		case subMultipath:
			kind := MultipathType(value.Uint8())
			size := int(value.Uint16())
			value.Uint8() // reserved
			d.Multipath = readMultipath(value, kind, size)
		case subLabels:
			d.Labels = readLabels(value)
		case subFECChange:
			d.Changes = append(d.Changes, readFECChange(value))
		default:
			understood = understood && sub.Type >= firstOptional
		}
		if value.Failed() {
			r.Fail()
		}
	}
	return understood
}

// readLabels reads what are label stack entries, but for having a protocol in place of the TTL.
func readLabels(r *wire.Reader) (labels []DownstreamLabel) {
	for _, entry := range readEntries(r) {
		labels = append(labels, DownstreamLabel{entry.Label, LabelProtocol(entry.TTL)})
	}
	return labels
}

func (d *Downstream) appendLabels(b []byte) []byte {
	var stack Stack
	for _, label := range d.Labels {
		stack = append(stack, Entry{Label: label.Label, TTL: uint8(label.Protocol)})
	}
	return stack.Append(b)
}

// The address types of a FECChange's peer.
const (
	noPeer   = 0
	ipv4Peer = 1
	ipv6Peer = 2
)

func readFECChange(r *wire.Reader) FECChange {
	change := FECChange{Operation: Operation(r.Uint8())}
	addressType := r.Uint8()
	hasFEC := r.Uint8() != 0
	r.Uint8() // reserved
	if addressType != noPeer {
		change.Peer = readAddress(r, addressType == ipv6Peer)
	}
	if hasFEC {
		change.FEC = new(readFEC(r))
	}
	if addressType > ipv6Peer || change.Operation != Pop && (change.Operation != Push || !hasFEC) {
		r.Fail()
	}
	return change
}

func (c FECChange) encode() []byte {
	var addressType byte
	switch {
	case c.Peer.Is4():
		addressType = ipv4Peer
	case c.Peer.Is6():
		addressType = ipv6Peer
	}
	var fec []byte
	if c.FEC != nil {
		fec = c.FEC.tlv().append(nil)
	}
	b := append([]byte{byte(c.Operation), addressType, byte(min(len(fec), 255)), 0}, c.Peer.AsSlice()...)
	return append(b, fec...)
}

func (d *Downstream) tlv() TLV {
	b := binary.BigEndian.AppendUint16(nil, d.MTU)
	b = d.append(append(b, d.addressType(), d.Flags))
	var multipath Multipath
	if d.Multipath != nil {
		multipath = *d.Multipath
	}
	if d.Deprecated {
		b = binary.BigEndian.AppendUint16(append(b, byte(multipath.Type), 0), uint16(len(multipath.Data)))
		return TLV{tlvDeprecatedDownstream, d.appendLabels(append(b, multipath.Data...))}
	}

	var subs []byte
	if len(d.Labels) > 0 {
		subs = TLV{subLabels, d.appendLabels(nil)}.append(subs)
	}
	for _, change := range d.Changes {
		subs = TLV{subFECChange, change.encode()}.append(subs)
	}
	// This comes last, because Wireshark 4.0 loses its place after it.
	if d.Multipath != nil {
		value := binary.BigEndian.AppendUint16([]byte{byte(multipath.Type)}, uint16(len(multipath.Data)))
		subs = TLV{subMultipath, append(append(value, 0), multipath.Data...)}.append(subs)
	}
	b = binary.BigEndian.AppendUint16(append(b, byte(d.Code), d.Subcode), uint16(len(subs)))
	return TLV{tlvDownstream, append(b, subs...)}
}
