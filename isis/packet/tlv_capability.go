package packet

import (
	"iter"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// RouterCapability is the Router CAPABILITY TLV (RFC 7981 2). Its sub-TLVs say what the router supports, such
// as Segment Routing.
type RouterCapability struct {
	RouterID netip.Addr      `json:"router_id"`
	Flags    CapabilityFlags `json:"flags"`
	Sub      TLVs            `json:"sub_tlvs,omitempty"`
}

// CapabilityFlags says how far a capability is flooded.
type CapabilityFlags uint8

// The capability flags (RFC 7981 2).
const (
	CapabilityDomainWide CapabilityFlags = 0x01
	CapabilityDown       CapabilityFlags = 0x02
)

func (f CapabilityFlags) String() string { return letters(uint8(f)<<6, "DS") }

// MarshalText gives the letters of the flags that are set.
func (f CapabilityFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// Usable reports whether the TLV identifies its router. One whose RouterID is 0.0.0.0 must have an IPv6 router
// ID as a sub-TLV, or else is ignored (RFC 7981 3).
func (t RouterCapability) Usable() bool {
	return !t.RouterID.IsUnspecified() || t.Sub.Has(subIPv6SourceID)
}

func decodeCapability(r *wire.Reader) RouterCapability {
	return RouterCapability{
		RouterID: r.IPv4(),
		Flags:    CapabilityFlags(r.Uint8()),
		Sub:      decodeTLVs(r.Rest(), decodeRouterAttribute),
	}
}

func (RouterCapability) kind() kind { return kind{codeCapability, "router-capability"} }

func (t RouterCapability) appendTo(b []byte) []byte {
	b = appendAddresses(b, t.RouterID)
	b = append(b, byte(t.Flags))
	return t.Sub.appendTo(b)
}

func (t RouterCapability) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

// Sub-TLVs of a capability.
const (
	subSRCapability       = 2
	subAlgorithms         = 19
	subNodeTags           = 21
	subLocalBlock         = 22
	subNodeMSD            = 23
	subSRMSPreference     = 24
	subSRv6Capability     = 25
	subFlexAlgoDefinition = 26
)

func decodeRouterAttribute(code uint8, r *wire.Reader) TLV {
	switch code {
	case subSRCapability:
		return SRCapability{SRFlags(r.Uint8()), readLabelRanges(r)}
	case subLocalBlock:
		return SRLocalBlock{r.Uint8(), readLabelRanges(r)}
	case subNodeTags:
		return NodeTags(wire.List(r, (*wire.Reader).Uint32))
	case subNodeMSD:
		return NodeMSD(wire.List(r, readMSD))
	case subSRv6Capability:
		return decodeSRv6Capability(r)
	case subFlexAlgoDefinition:
		return decodeFlexAlgoDefinition(r)
	case subSRMSPreference:
		return SRMSPreference(r.Uint8())
	case subAlgorithms:
		return Algorithms(wire.List(r, readAlgorithm))
	case subIPv4SourceID:
		return SourceRouterID{r.IPv4()}
	case subIPv6SourceID:
		return SourceRouterID{r.IPv6()}
	}
	return nil
}

// NodeTags lists a router's administrative tags (RFC 7917 3).
type NodeTags []uint32

func (NodeTags) kind() kind                 { return kind{subNodeTags, "node-tags"} }
func (t NodeTags) appendTo(b []byte) []byte { return appendUint32s(b, t...) }
