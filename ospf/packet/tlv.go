package packet

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"iter"
	"reflect"
	"strings"

	"github.com/segue-routing/segue/internal/base/wire"
)

// TLV is a pointer to one of this package's values. Its type number depends on where it is put.
type TLV interface{ code(*coder) }

// TLVs is the content of an LSA or of another TLV, in order.
type TLVs []TLV

type pointer[T any] interface {
	*T
	TLV
}

// All yields the TLVs of one type.
func All[T any, P pointer[T]](tlvs TLVs) iter.Seq[P] {
	return func(yield func(P) bool) {
		for _, tlv := range tlvs {
			if match, ok := tlv.(P); ok && !yield(match) {
				return
			}
		}
	}
}

// First returns the first TLV of one type, and whether there is one.
func First[T any, P pointer[T]](tlvs TLVs) (first P, found bool) {
	for tlv := range All[T, P](tlvs) {
		return tlv, true
	}
	return nil, false
}

// has reports whether the list holds a TLV of one type.
func has[T any, P pointer[T]](tlvs TLVs) bool {
	_, found := First[T, P](tlvs)
	return found
}

// Unknown is a TLV that has no meaning where it was found.
type Unknown struct {
	Type  uint16 `json:"type"`
	Value []byte `json:"value"`
}

func (t *Unknown) code(c *coder) { c.rest(&t.Value) }
func (t *Unknown) String() string {
	return fmt.Sprintf("type %d value %s", t.Type, hex.EncodeToString(t.Value))
}

// registry is the TLVs that may appear in one place, each as a nil pointer.
type registry map[uint16]TLV

func of[T any, P pointer[T]]() TLV { return P(nil) }

var (
	informationTLVs = registry{ // RFC 7770, 5642, 8665, 7777, 7884, 8476
		1: of[Capabilities](), 2: of[Functions](), 7: of[Hostname](), 8: of[Algorithms](), 9: of[GlobalRange](),
		10: of[NodeTags](), 11: of[Discriminators](), 12: of[MSDs](), 14: of[LocalRange](), 15: of[SRMSPreference](),
	}
	rangeSubTLVs = registry{1: of[SID]()}

	opaqueTLVs = map[Kind]registry{
		TELSA:             {1: of[IPv4Address](), 2: of[TELink]()},
		ExtendedPrefixLSA: {1: of[ExtendedPrefix](), 2: of[PrefixRange]()},
		ExtendedLinkLSA:   {1: of[Link]()},
		GraceLSA:          graceTLVs,
	}
	teLinkSubTLVs = registry{ // RFC 3630 2.5, RFC 4203 1
		1: of[LinkType](), 2: of[LinkID](), 3: of[LocalAddresses](), 4: of[RemoteAddresses](), 5: of[TEMetric](), 6: of[MaxBandwidth](),
		7: of[ReservableBandwidth](), 8: of[UnreservedBandwidth](), 9: of[AdminGroup](), 11: of[InterfaceIDs](), 16: of[SRLGs](),
	}

	extendedTLVs = map[Kind]registry{ // RFC 8362 3, RFC 8666 5
		RouterLSA:          {1: of[Link]()},
		NetworkLSA:         {2: of[AttachedRouters]()},
		InterAreaPrefixLSA: {3: of[Prefix](), 9: of[PrefixRange]()},
		InterAreaRouterLSA: {4: of[InterAreaRouter]()},
		ExternalLSA:        {5: of[Prefix](), 9: of[PrefixRange]()},
		NSSALSA:            {5: of[Prefix](), 9: of[PrefixRange]()},
		LinkLSA:            {6: of[Prefix](), 7: of[IPv6Address](), 8: of[IPv4Address]()},
		IntraAreaPrefixLSA: {6: of[Prefix](), 9: of[PrefixRange]()},
	}

	prefixSubTLVs = map[Version]registry{
		V2: {2: of[PrefixSID]()},
		V3: {1: of[IPv6Address](), 2: of[IPv4Address](), 3: of[RouteTag](), 4: of[PrefixSID]()},
	}
	linkSubTLVs = map[Version]registry{
		V2: {2: of[AdjSID](), 3: of[LANAdjSID](), 6: of[MSDs]()},
		V3: {5: of[AdjSID](), 6: of[LANAdjSID](), 9: of[MSDs]()},
	}
)

func (r registry) number(tlv TLV) uint16 {
	for number, kind := range r {
		if reflect.TypeOf(kind) == reflect.TypeOf(tlv) {
			return number
		}
	}
	return tlv.(*Unknown).Type // anything else is a mistake in segue
}

// tlvs follows RFC 3630 2.3.2. A value may be longer than we know, but not shorter (RFC 8362 5).
func (c *coder) tlvs(tlvs *TLVs, known registry) {
	list(c, tlvs, func(tlv *TLV) {
		if c.reading() {
			*tlv = c.readTLV(known)
			return
		}
		c.out = binary.BigEndian.AppendUint32(c.out, uint32(known.number(*tlv))<<16)
		start := len(c.out)
		(*tlv).code(c)
		binary.BigEndian.PutUint16(c.out[start-2:], uint16(len(c.out)-start))
		c.reserved(-len(c.out) & 3)
	})
}

func (c *coder) readTLV(known registry) TLV {
	number := c.in.Uint16()
	length := int(c.in.Uint16())
	outer := c.in
	if length > outer.Len() {
		c.fail("TLV %d claims %d bytes and has %d", number, length, outer.Len())
		return nil
	}
	var tlv TLV = &Unknown{Type: number}
	if kind := known[number]; kind != nil {
		tlv = reflect.New(reflect.TypeOf(kind).Elem()).Interface().(TLV)
	}
	c.in = wire.NewReader(outer.Bytes(length))
	tlv.code(c)
	failed := c.in.Failed()
	c.in = outer
	if failed {
		c.fail("the %s TLV cannot be %d bytes long", Name(tlv), length)
	}
	outer.Bytes(min(-length&3, outer.Len())) // the last padding may be left to the parent
	return tlv
}

var acronyms = strings.NewReplacer("MSDs", "Msd", "InterAreaRouter", "BoundaryRouter", "IPv", "Ipv", "SID", "Sid", "LAN", "Lan", "MSD", "Msd", "SRMS", "Srms", "SRLG", "Srlg", "TE", "Te", "ID", "Id")

// Name returns a TLV's name, like lan-adj-sid.
func Name(tlv TLV) string {
	var name []byte
	for i, letter := range []byte(acronyms.Replace(reflect.TypeOf(tlv).Elem().Name())) {
		if letter >= 'A' && letter <= 'Z' && i > 0 {
			name = append(name, '-')
		}
		name = append(name, letter)
	}
	return strings.ToLower(string(name))
}

// MarshalJSON gives each TLV as its name and value.
func (tlvs TLVs) MarshalJSON() ([]byte, error) {
	type named struct {
		Name  string `json:"name"`
		Value TLV    `json:"value"`
	}
	all := make([]named, len(tlvs))
	for i, tlv := range tlvs {
		all[i] = named{Name(tlv), tlv}
	}
	return json.Marshal(all)
}

// Nested is part of each TLV that has sub-TLVs.
type Nested struct {
	Sub TLVs `json:"sub_tlvs,omitempty"`
}

// SubTLVs returns Sub, for code that walks TLVs of any type.
func (n *Nested) SubTLVs() TLVs { return n.Sub }
