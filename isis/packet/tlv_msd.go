package packet

import (
	"fmt"

	"github.com/segue-routing/segue/internal/base/wire"
)

// MSDType says what a maximum SID depth limits.
type MSDType uint8

// The MSD types (RFC 8491 6, RFC 9088 4, RFC 9352 4).
const (
	BaseMPLSImposition MSDType = 1  // labels put on a packet
	ReadableLabelDepth MSDType = 2  // labels searched for entropy
	MaxSegmentsLeft    MSDType = 41 // in a header that an endpoint receives
	MaxEndPop          MSDType = 42 // SIDs in a header that PSP or USP removes
	MaxHEncaps         MSDType = 44 // SIDs in a header that a headend adds
	MaxEndD            MSDType = 45 // SIDs in a header that is decapsulated
)

var msdNames = map[MSDType]string{
	BaseMPLSImposition: "mpls-imposition",
	ReadableLabelDepth: "readable-label-depth",
	MaxSegmentsLeft:    "segments-left",
	MaxEndPop:          "end-pop",
	MaxHEncaps:         "h-encaps",
	MaxEndD:            "end-d",
}

// MSD is one maximum SID depth: how many SIDs a router can handle in the way that Type names.
type MSD struct {
	Type  MSDType `json:"type"`
	Value uint8   `json:"value"`
}

func (m MSD) String() string {
	text := fmt.Sprintf("type %d depth %d", m.Type, m.Value)
	if name, known := msdNames[m.Type]; known {
		text += " (" + name + ")"
	}
	return text
}

func readMSD(r *wire.Reader) MSD { return MSD{MSDType(r.Uint8()), r.Uint8()} }

// NodeMSD is the sub-TLV of a RouterCapability that lists the router's maximum SID depths (RFC 8491 2).
type NodeMSD []MSD

func (NodeMSD) kind() kind { return kind{subNodeMSD, "node-msd"} }

func (t NodeMSD) appendTo(b []byte) []byte {
	for _, m := range t {
		b = append(b, byte(m.Type), m.Value)
	}
	return b
}

// Depth returns the depth of one type, and whether it is advertised. If it is not, the depth is zero, which
// for the SRv6 types is also what the absence means (RFC 9352 4).
func (t NodeMSD) Depth(of MSDType) (depth uint8, advertised bool) {
	for _, m := range t {
		if m.Type == of {
			return m.Value, true
		}
	}
	return 0, false
}

// LinkMSD is the sub-TLV that lists a link's maximum SID depths. They override those of its router
// (RFC 8491 3, 4).
type LinkMSD []MSD

func (LinkMSD) kind() kind                 { return kind{subLinkMSD, "link-msd"} }
func (t LinkMSD) appendTo(b []byte) []byte { return NodeMSD(t).appendTo(b) }

// Depth returns the depth of one type, and whether it is advertised.
func (t LinkMSD) Depth(of MSDType) (depth uint8, advertised bool) { return NodeMSD(t).Depth(of) }
