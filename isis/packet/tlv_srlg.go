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

func number(addr netip.Addr) uint32 { return binary.BigEndian.Uint32(addr.AsSlice()) }

// NewSRLG names a link as its sub-TLVs do.
func NewSRLG(link Neighbor, groups []uint32) SRLG {
	t := SRLG{Neighbor: link.ID, Groups: groups}
	if local, numbered := First[LocalAddress](link.Sub); numbered {
		t.Flags = SRLGNumbered
		t.Local = number(local.Addr)
		if remote, ok := First[RemoteAddress](link.Sub); ok {
			t.Remote = number(remote.Addr)
		}
	} else if ids, ok := First[LinkIDs](link.Sub); ok {
		t.Local = ids.Local
		t.Remote = ids.Remote
	}
	return t
}

func decodeSRLG(r *wire.Reader) SRLG {
	return SRLG{readNodeID(r), r.Uint8(), r.Uint32(), r.Uint32(), wire.List(r, (*wire.Reader).Uint32)}
}

func (SRLG) kind() kind { return kind{codeSRLG, "srlg"} }

func (t SRLG) appendTo(b []byte) []byte {
	return Tags(t.Groups).appendTo(Tags{t.Local, t.Remote}.appendTo(append(t.Neighbor.appendTo(b), t.Flags)))
}
