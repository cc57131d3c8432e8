package packet

import (
	"encoding/binary"
	"iter"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// MaxPathMetric is the highest metric of a usable prefix (RFC 5305 4, RFC 5308 2).
const MaxPathMetric = 0xfe000000

// Prefixes is the extended IP (RFC 5305 4) or IPv6 (RFC 5308 2) reachability
// TLV, or with a topology its multi-topology form (RFC 5120 7.3, 7.4).
type Prefixes struct {
	IPv6     bool      `json:"-"`
	Topology *Topology `json:"topology,omitzero"`
	Prefixes []Prefix  `json:"prefixes"`
}

// Prefix is one reachable prefix. Its host bits are as received.
type Prefix struct {
	Prefix   netip.Prefix `json:"prefix"`
	Metric   uint32       `json:"metric"`
	Down     bool         `json:"down,omitzero"`     // leaked from level 2
	External bool         `json:"external,omitzero"` // IPv6 only
	Sub      TLVs         `json:"sub_tlvs,omitempty"`

	hasSub   bool // a sub-TLV length was present, though perhaps zero
	reserved uint8
}

// The sizes of an address in bytes.
const (
	ipv4Size = 4
	ipv6Size = 16
)

// The bits of the control byte before a prefix (RFC 5305 4, RFC 5308 2).
const (
	prefixDown   = 0x80
	ipv4HasSub   = 0x40
	ipv4Length   = 0x3f
	ipv6External = 0x40
	ipv6HasSub   = 0x20
	ipv6Reserved = 0x1f
)

func decodePrefixes(code uint8, r *wire.Reader) Prefixes {
	t := Prefixes{IPv6: code == codeIPv6Reach || code == codeMTIPv6Reach}
	t.Topology = readOptionalTopology(r, code == codeMTIPReach || code == codeMTIPv6Reach)
	for r.More() {
		p := Prefix{Metric: r.Uint32()}
		control := r.Uint8()
		p.Down = control&prefixDown != 0
		if t.IPv6 {
			p.External = control&ipv6External != 0
			p.hasSub = control&ipv6HasSub != 0
			p.reserved = control & ipv6Reserved
			p.Prefix = readPrefix(r, int(r.Uint8()), ipv6Size)
		} else {
			p.hasSub = control&ipv4HasSub != 0
			p.Prefix = readPrefix(r, int(control&ipv4Length), ipv4Size)
		}
		if p.hasSub {
			p.Sub = readSubTLVs(r, decodePrefixAttribute)
		}
		t.Prefixes = append(t.Prefixes, p)
	}
	return t
}

// readPrefix reads a prefix of length bits, of which only the bytes that hold those bits are on the wire. A
// whole address of its family has size bytes.
func readPrefix(r *wire.Reader, length, size int) netip.Prefix {
	if length > 8*size {
		r.Fail()
		return netip.Prefix{}
	}
	var b [ipv6Size]byte
	copy(b[:], r.Bytes(bytesFor(length)))
	addr, _ := netip.AddrFromSlice(b[:size])
	return netip.PrefixFrom(addr, length)
}

func appendPrefix(b []byte, p netip.Prefix) []byte {
	address := p.Addr().AsSlice()
	return append(b, address[:bytesFor(p.Bits())]...)
}

// bytesFor returns how many bytes hold a number of bits.
func bytesFor(bits int) int { return (bits + 7) / 8 }

func (t Prefixes) kind() kind {
	switch {
	case t.IPv6 && t.Topology != nil:
		return kind{codeMTIPv6Reach, "mt-ipv6-reachability"}
	case t.IPv6:
		return kind{codeIPv6Reach, "ipv6-reachability"}
	case t.Topology != nil:
		return kind{codeMTIPReach, "mt-ip-reachability"}
	}
	return kind{codeExtendedIPReach, "extended-ip-reachability"}
}

func (t Prefixes) appendTo(b []byte) []byte {
	b = appendOptionalTopology(b, t.Topology)
	for _, p := range t.Prefixes {
		b = binary.BigEndian.AppendUint32(b, p.Metric)
		hasSub := p.hasSub || len(p.Sub) > 0
		length := byte(p.Prefix.Bits())
		control := bit(p.Down, prefixDown)
		if t.IPv6 {
			control |= bit(p.External, ipv6External) | bit(hasSub, ipv6HasSub) | p.reserved
			b = append(b, control, length)
		} else {
			control |= bit(hasSub, ipv4HasSub) | length
			b = append(b, control)
		}
		b = appendPrefix(b, p.Prefix)
		if hasSub {
			b = appendSized(b, p.Sub.appendTo)
		}
	}
	return b
}

func (t Prefixes) subTLVs() iter.Seq[TLVs] {
	return eachEntry(t.Prefixes, func(e *Prefix) TLVs { return e.Sub })
}

// Sub-TLVs of a prefix.
const (
	subTags           = 1
	subTags64         = 2
	subPrefixSID      = 3
	subPrefixFlags    = 4
	subEndSID         = 5
	subFlexAlgoMetric = 6
	subIPv4SourceID   = 11
	subIPv6SourceID   = 12
)

func decodePrefixAttribute(code uint8, r *wire.Reader) TLV {
	switch code {
	case subTags:
		return Tags(wire.List(r, (*wire.Reader).Uint32))
	case subTags64:
		return Tags64(wire.List(r, (*wire.Reader).Uint64))
	case subPrefixSID:
		return decodePrefixSID(r)
	case subFlexAlgoMetric:
		return FlexAlgoMetric{Algorithm: readAlgorithm(r), Metric: r.Uint32()}
	case subPrefixFlags:
		return PrefixAttributes(r.Rest())
	case subIPv4SourceID:
		return SourceRouterID{r.IPv4()}
	case subIPv6SourceID:
		return SourceRouterID{r.IPv6()}
	}
	return nil
}

// Tags lists a prefix's administrative tags (RFC 5130).
type Tags []uint32

func (Tags) kind() kind { return kind{subTags, "tags"} }

func (t Tags) appendTo(b []byte) []byte { return appendUint32s(b, t...) }

// Tags64 lists a prefix's 64-bit administrative tags (RFC 5130).
type Tags64 []uint64

func (Tags64) kind() kind { return kind{subTags64, "tags64"} }

func (t Tags64) appendTo(b []byte) []byte {
	for _, tag := range t {
		b = binary.BigEndian.AppendUint64(b, tag)
	}
	return b
}

// PrefixAttributes is the Prefix Attribute Flags sub-TLV, a string of flags of any length (RFC 7794 2.1).
type PrefixAttributes []byte

// The flags in the first byte of PrefixAttributes.
const (
	AttributeExternal     = 0x80
	AttributeReadvertised = 0x40
	AttributeNode         = 0x20
	AttributeAnycast      = 0x08
)

// Has reports whether a flag of the first byte is set. The node flag counts as clear if the anycast flag is set
// (RFC 9352 6).
func (t PrefixAttributes) Has(flag uint8) bool {
	if len(t) == 0 {
		return false
	}
	if flag == AttributeNode && t[0]&AttributeAnycast != 0 {
		return false
	}
	return t[0]&flag != 0
}

func (t PrefixAttributes) String() string {
	if len(t) == 0 {
		return ""
	}
	return letters(t[0], "XRNEA")
}

// MarshalText gives the letters of the flags that are set.
func (t PrefixAttributes) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

func (PrefixAttributes) kind() kind                 { return kind{subPrefixFlags, "prefix-attributes"} }
func (t PrefixAttributes) appendTo(b []byte) []byte { return append(b, t...) }

// SourceRouterID names the router that first advertised a prefix (RFC 7794 2.2),
// or in a capability the router that has no IPv4 ID (RFC 7981 3).
type SourceRouterID struct{ netip.Addr }

func (t SourceRouterID) kind() kind {
	if t.Is4() {
		return kind{subIPv4SourceID, "ipv4-source-router-id"}
	}
	return kind{subIPv6SourceID, "ipv6-source-router-id"}
}

func (t SourceRouterID) appendTo(b []byte) []byte { return appendAddresses(b, t.Addr) }
