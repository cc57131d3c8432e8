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
