package packet

import (
	"iter"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// RouterCapability is the router capability TLV (RFC 7981).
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

// Usable reports whether the capability names its router: with no IPv4 ID it
// needs an IPv6 one (RFC 7981 3).
func (t RouterCapability) Usable() bool {
	return !t.RouterID.IsUnspecified() || t.Sub.Has(subIPv6SourceID)
}

func decodeCapability(r *wire.Reader) RouterCapability {
	return RouterCapability{r.IPv4(), CapabilityFlags(r.Uint8()), decodeTLVs(r.Rest(), decodeRouterAttribute)}
}

func (RouterCapability) kind() kind { return kind{codeCapability, "router-capability"} }

func (t RouterCapability) appendTo(b []byte) []byte {
	return t.Sub.appendTo(append(appendAddresses(b, t.RouterID), byte(t.Flags)))
}

func (t RouterCapability) subTLVs() iter.Seq[TLVs] { return only(t.Sub) }

// Sub-TLVs of a capability.
const (
	subSRCapability   = 2
	subAlgorithms     = 19
	subNodeTags       = 21
	subLocalBlock     = 22
	subNodeMSD        = 23
	subSRMSPreference = 24
	subSRv6Capability = 25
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
	case subSRMSPreference:
		return SRMSPreference(r.Uint8())
	case subAlgorithms:
		return Algorithms(wire.List(r, func(r *wire.Reader) Algorithm { return Algorithm(r.Uint8()) }))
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
func (t NodeTags) appendTo(b []byte) []byte { return Tags(t).appendTo(b) }
