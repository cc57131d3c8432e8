package packet

import (
	"encoding/binary"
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
		return Authentication{Method: r.Uint8(), Value: r.Rest(), obsolete: code == codeIPAuthentication}
	case codePurgeOriginator:
		return decodePurgeOriginator(r)
	case codeBufferSize:
		return BufferSize(r.Uint16())
	case codeProtocols:
		return Protocols(wire.List(r, readNLPID))
	case codeIPv4Addresses:
		return IPv4Addresses(wire.List(r, (*wire.Reader).IPv4))
	case codeIPv6Addresses:
		return IPv6Addresses(wire.List(r, (*wire.Reader).IPv6))
	case codeGlobalIPv6Addresses:
		return GlobalIPv6Addresses(wire.List(r, (*wire.Reader).IPv6))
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
	length := int(r.Uint8())
	area := r.Bytes(length)
	if len(area) == 0 || len(area) > maxAreaSize {
		r.Fail()
	}
	return Area(area)
}

func (Areas) kind() kind { return kind{codeAreas, "areas"} }

func (t Areas) appendTo(b []byte) []byte {
	for _, area := range t {
		b = append(b, byte(len(area)))
		b = append(b, area...)
	}
	return b
}

// PurgeOriginator identifies the router that put this TLV in a purge. A second ID, if there is one, is the
// neighbour from which that router received the purge (RFC 6232 3).
type PurgeOriginator []SystemID

func decodePurgeOriginator(r *wire.Reader) PurgeOriginator {
	count := int(r.Uint8())
	if count*systemIDSize != r.Len() {
		r.Fail()
	}
	return wire.List(r, readSystemID)
}

func (PurgeOriginator) kind() kind { return kind{codePurgeOriginator, "purge-originator"} }

func (t PurgeOriginator) appendTo(b []byte) []byte {
	b = append(b, byte(len(t)))
	for _, id := range t {
		b = append(b, id[:]...)
	}
	return b
}

// BufferSize is the size in bytes of the largest LSP that the router originates.
type BufferSize uint16

func (BufferSize) kind() kind                 { return kind{codeBufferSize, "lsp-buffer-size"} }
func (t BufferSize) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(t)) }

// NLPID is a network layer protocol identifier.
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

func readNLPID(r *wire.Reader) NLPID { return NLPID(r.Uint8()) }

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

// GlobalIPv6Addresses lists, in a hello, the interface's addresses that are not link-local (RFC 6119 4.5).
type GlobalIPv6Addresses []netip.Addr

func (GlobalIPv6Addresses) kind() kind                 { return kind{codeGlobalIPv6Addresses, "global-ipv6-addresses"} }
func (t GlobalIPv6Addresses) appendTo(b []byte) []byte { return appendAddresses(b, t...) }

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

// String returns the name with unprintable bytes escaped, so that it is safe to show.
func (t Hostname) String() string { return text.Printable(string(t)) }

// MarshalText gives the printable form.
func (t Hostname) MarshalText() ([]byte, error) { return []byte(t.String()), nil }
