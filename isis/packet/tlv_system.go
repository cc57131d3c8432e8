package packet

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/wire"
)

func decodeSystemTLV(code uint8, r *wire.Reader) TLV {
	switch code {
	case codeAreas:
		return Areas(wire.List(r, readArea))
	case codeAuthentication, codeIPAuthentication:
		return Authentication{r.Uint8(), r.Rest(), code == codeIPAuthentication}
	case codePurgeOriginator:
		if count := int(r.Uint8()); count*len(SystemID{}) != r.Len() {
			r.Fail()
		}
		return PurgeOriginator(wire.List(r, readSystemID))
	case codeBufferSize:
		return BufferSize(r.Uint16())
	case codeProtocols:
		return Protocols(wire.List(r, func(r *wire.Reader) NLPID { return NLPID(r.Uint8()) }))
	case codeIPv4Addresses:
		return IPv4Addresses(wire.List(r, (*wire.Reader).IPv4))
	case codeIPv6Addresses:
		return IPv6Addresses(wire.List(r, (*wire.Reader).IPv6))
	case codeIPv4RouterID:
		return RouterID{r.IPv4()}
	case codeIPv6RouterID:
		return RouterID{r.IPv6()}
	case codeHostname:
		if !r.More() {
			r.Fail()
		}
		return Hostname(r.Rest())
	case codeTopologies:
		return Topologies(wire.List(r, readTopology))
	}
	return nil
}

// Areas lists area addresses (ISO 10589 9.5).
type Areas []Area

func readArea(r *wire.Reader) Area {
	area := r.Bytes(int(r.Uint8()))
	if len(area) == 0 || len(area) > maxAreaSize {
		r.Fail()
	}
	return Area(area)
}

func (Areas) kind() kind { return kind{codeAreas, "areas"} }

func (t Areas) appendTo(b []byte) []byte {
	for _, area := range t {
		b = append(append(b, byte(len(area))), area...)
	}
	return b
}

// PurgeOriginator names who purged an LSP, and from whom they had it (RFC 6232).
type PurgeOriginator []SystemID

func (PurgeOriginator) kind() kind { return kind{codePurgeOriginator, "purge-originator"} }

func (t PurgeOriginator) appendTo(b []byte) []byte {
	b = append(b, byte(len(t)))
	for _, id := range t {
		b = append(b, id[:]...)
	}
	return b
}

// BufferSize is the largest LSP that the router originates.
type BufferSize uint16

func (BufferSize) kind() kind                 { return kind{codeBufferSize, "lsp-buffer-size"} }
func (t BufferSize) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(t)) }

// NLPID identifies a network protocol.
type NLPID uint8

// The protocols that segue routes.
const (
	NLPIDIPv4 NLPID = 0xcc
	NLPIDIPv6 NLPID = 0x8e
)

func (n NLPID) String() string {
	switch n {
	case NLPIDIPv4:
		return "ipv4"
	case NLPIDIPv6:
		return "ipv6"
	}
	return fmt.Sprintf("0x%02x", uint8(n))
}

// MarshalText gives the protocol's name.
func (n NLPID) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

// Protocols lists the network protocols supported (RFC 1195 5.2).
type Protocols []NLPID

func (Protocols) kind() kind { return kind{codeProtocols, "protocols"} }

func (t Protocols) appendTo(b []byte) []byte {
	for _, n := range t {
		b = append(b, byte(n))
	}
	return b
}

// IPv4Addresses lists interface addresses (RFC 1195 5.2).
type IPv4Addresses []netip.Addr

func (IPv4Addresses) kind() kind                 { return kind{codeIPv4Addresses, "ipv4-addresses"} }
func (t IPv4Addresses) appendTo(b []byte) []byte { return appendAddresses(b, t...) }

// IPv6Addresses lists interface addresses: link-local in hellos, others in LSPs (RFC 5308 3).
type IPv6Addresses []netip.Addr

func (IPv6Addresses) kind() kind                 { return kind{codeIPv6Addresses, "ipv6-addresses"} }
func (t IPv6Addresses) appendTo(b []byte) []byte { return appendAddresses(b, t...) }

func appendAddresses(b []byte, addresses ...netip.Addr) []byte {
	for _, addr := range addresses {
		b = append(b, addr.AsSlice()...)
	}
	return b
}

// RouterID is the IPv4 or IPv6 TE router ID (RFC 5305 4.3, RFC 6119 4.1).
type RouterID struct{ netip.Addr }

func (t RouterID) kind() kind {
	if t.Is4() {
		return kind{codeIPv4RouterID, "ipv4-router-id"}
	}
	return kind{codeIPv6RouterID, "ipv6-router-id"}
}

func (t RouterID) appendTo(b []byte) []byte { return appendAddresses(b, t.Addr) }

// Hostname is the router's name, as the bytes on the wire (RFC 5301).
type Hostname string

func (Hostname) kind() kind                 { return kind{codeHostname, "hostname"} }
func (t Hostname) appendTo(b []byte) []byte { return append(b, t...) }

// String returns the name with anything unprintable spelt out.
func (t Hostname) String() string { return text.Printable(string(t)) }

// MarshalText gives the printable form.
func (t Hostname) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Topology is a multi-topology ID under four bits of flags (RFC 5120 7.1).
type Topology uint16

// The topology that carries IPv6 apart from IPv4, and the flags.
const (
	IPv6Topology     Topology = 2
	TopologyOverload Topology = 0x8000
	TopologyAttached Topology = 0x4000
)

// ID returns the topology without its flags.
func (t Topology) ID() Topology { return t & 0x0fff }

// MarshalJSON gives the ID and the flags apart.
func (t Topology) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		ID       uint16 `json:"id"`
		Overload bool   `json:"overload,omitzero"`
		Attached bool   `json:"attached,omitzero"`
	}{uint16(t.ID()), t&TopologyOverload != 0, t&TopologyAttached != 0})
}

func readTopology(r *wire.Reader) Topology { return Topology(r.Uint16()) }

// readOptionalTopology reads the field that only the multi-topology form of a TLV has.
func readOptionalTopology(r *wire.Reader, present bool) *Topology {
	if !present {
		return nil
	}
	return new(readTopology(r))
}

func appendOptionalTopology(b []byte, t *Topology) []byte {
	if t == nil {
		return b
	}
	return binary.BigEndian.AppendUint16(b, uint16(*t))
}

// Topologies lists the topologies that a router or a link takes part in.
type Topologies []Topology

func (Topologies) kind() kind { return kind{codeTopologies, "topologies"} }

func (t Topologies) appendTo(b []byte) []byte {
	for _, topology := range t {
		b = binary.BigEndian.AppendUint16(b, uint16(topology))
	}
	return b
}
