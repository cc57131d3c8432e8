package packet

import (
	"encoding/binary"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// SRLG lists the shared risk link groups of one link (RFC 5307 1.4).
type SRLG struct {
	Neighbor NodeID `json:"neighbor"`
	Flags    uint8  `json:"flags"`
	// Local and Remote are the link's IPv4 addresses, or on an unnumbered link its identifiers.
	Local  uint32   `json:"local"`
	Remote uint32   `json:"remote"`
	Groups []uint32 `json:"groups"`
}

// SRLGNumbered is the flag of a link that has addresses.
const SRLGNumbered = 1

// addressBits returns an IPv4 address as a number.
func addressBits(addr netip.Addr) uint32 { return binary.BigEndian.Uint32(addr.AsSlice()) }

// NewSRLG returns the SRLG TLV for a link. It identifies the link by the IPv4 addresses among its sub-TLVs, or
// else by its LinkIDs.
func NewSRLG(link Neighbor, groups []uint32) SRLG {
	t := SRLG{Neighbor: link.ID, Groups: groups}
	if local, numbered := First[LocalAddress](link.Sub); numbered {
		t.Flags = SRLGNumbered
		t.Local = addressBits(local.Addr)
		if remote, ok := First[RemoteAddress](link.Sub); ok {
			t.Remote = addressBits(remote.Addr)
		}
	} else if ids, ok := First[LinkIDs](link.Sub); ok {
		t.Local = ids.Local
		t.Remote = ids.Remote
	}
	return t
}

func decodeSRLG(r *wire.Reader) SRLG {
	return SRLG{
		Neighbor: readNodeID(r),
		Flags:    r.Uint8(),
		Local:    r.Uint32(),
		Remote:   r.Uint32(),
		Groups:   wire.List(r, (*wire.Reader).Uint32),
	}
}

func (SRLG) kind() kind { return kind{codeSRLG, "srlg"} }

func (t SRLG) appendTo(b []byte) []byte {
	b = t.Neighbor.appendTo(b)
	b = append(b, t.Flags)
	b = appendUint32s(b, t.Local, t.Remote)
	return appendUint32s(b, t.Groups...)
}

// IPv6SRLG lists the groups of a link that is known only by its IPv6 addresses (RFC 6119 4.4).
type IPv6SRLG struct {
	Neighbor NodeID     `json:"neighbor"`
	Local    netip.Addr `json:"local"`
	Remote   netip.Addr `json:"remote,omitzero"` // the zero Addr leaves it out
	Groups   []uint32   `json:"groups"`
}

// srlgHasRemote is the NA flag, which is the only one. A TLV with any other cannot be read, and is to be ignored.
const srlgHasRemote = 1

func decodeIPv6SRLG(r *wire.Reader) TLV {
	t := IPv6SRLG{Neighbor: readNodeID(r)}
	flags := r.Uint8()
	if flags&^srlgHasRemote != 0 {
		return nil
	}
	t.Local = r.IPv6()
	if flags == srlgHasRemote {
		t.Remote = r.IPv6()
	}
	t.Groups = wire.List(r, (*wire.Reader).Uint32)
	return t
}

func (IPv6SRLG) kind() kind { return kind{codeIPv6SRLG, "ipv6-srlg"} }

func (t IPv6SRLG) appendTo(b []byte) []byte {
	b = t.Neighbor.appendTo(b)
	b = append(b, bit(t.Remote.IsValid(), srlgHasRemote))
	b = appendAddresses(b, t.Local)
	if t.Remote.IsValid() {
		b = appendAddresses(b, t.Remote)
	}
	return appendUint32s(b, t.Groups...)
}
