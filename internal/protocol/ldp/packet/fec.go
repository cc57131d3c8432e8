package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/spf/inet"
)

// FECType is the kind of a FEC element.
type FECType uint8

// These are the kinds that are understood. Those of pseudowires and multipoint LSPs are not among them.
const (
	WildcardFEC      FECType = 0x01
	PrefixFEC        FECType = 0x02
	TypedWildcardFEC FECType = 0x05 // RFC 5918 3
)

// FEC is a FEC element.
type FEC struct {
	Type FECType
	// Prefix is that of a PrefixFEC, without any bits beyond its length.
	Prefix netip.Prefix
	// Family is that of the prefixes which a TypedWildcardFEC stands for.
	Family inet.Family
	// Unread is the rest of the TLV after the type, if the element is not understood. Its message then has an Err.
	Unread []byte
}

// ForPrefix returns the FEC element of a prefix.
func ForPrefix(prefix netip.Prefix) FEC { return FEC{Type: PrefixFEC, Prefix: prefix} }

// ForFamily returns the FEC element that stands for all prefixes of a family (RFC 5918 6).
func ForFamily(family inet.Family) FEC { return FEC{Type: TypedWildcardFEC, Family: family} }

// Covers reports whether the element is a prefix's own, or a wildcard that stands for it.
func (f FEC) Covers(prefix netip.Prefix) bool {
	switch f.Type {
	case WildcardFEC:
		return true
	case TypedWildcardFEC:
		return f.Family == inet.FamilyOf(prefix.Addr())
	}
	return f.Prefix == prefix
}

func (f FEC) String() string {
	switch {
	case f.Unread != nil:
		return fmt.Sprintf("FEC of type %d", f.Type)
	case f.Type == WildcardFEC:
		return "all FECs"
	case f.Type == TypedWildcardFEC:
		return fmt.Sprintf("all %s prefixes", f.Family)
	}
	return f.Prefix.String()
}

// familyNumber returns IANA's Address Family Number.
func familyNumber(family inet.Family) uint16 { return uint16(family) + 1 }

func familyNumbered(number uint16) (inet.Family, *Error) {
	for _, family := range inet.Families {
		if familyNumber(family) == number {
			return family, nil
		}
	}
	return 0, errorf(UnsupportedAddressFamily, "the address family is %d", number)
}

// decodeFECs reads the elements of a FEC TLV. It stops at one that it does not understand, because an element does not
// say how long it is (RFC 5036 3.4.1.1).
func (m *Message) decodeFECs(value []byte) *Error {
	if len(value) == 0 {
		return errorf(MalformedTLVValue, "the FEC TLV is empty")
	}
	r := wire.NewReader(value)
	for r.More() {
		start := len(value) - r.Len()
		fec, err := decodeFEC(r)
		if r.Failed() {
			return errorf(MalformedTLVValue, "a FEC element of type %d is cut short", value[start])
		}
		if err != nil {
			m.FECs = append(m.FECs, FEC{Type: FECType(value[start]), Unread: value[start+1:]})
			return err
		}
		if fec.Type == TypedWildcardFEC {
			m.FECs = append(m.FECs[:0], fec) // RFC 5918 4: any others are ignored.
			break
		}
		m.FECs = append(m.FECs, fec)
	}
	return m.checkFECs()
}

func decodeFEC(r *wire.Reader) (FEC, *Error) {
	switch kind := FECType(r.Uint8()); kind {
	case WildcardFEC:
		return FEC{Type: kind}, nil
	case PrefixFEC:
		return decodePrefix(r)
	case TypedWildcardFEC:
		return decodeTypedWildcard(r)
	default:
		return FEC{}, errorf(UnknownFEC, "the FEC element has type %d", kind)
	}
}

func decodePrefix(r *wire.Reader) (FEC, *Error) {
	family, err := familyNumbered(r.Uint16())
	if err != nil {
		return FEC{}, err
	}
	bits := int(r.Uint8())
	if bits > family.Default().Addr().BitLen() {
		return FEC{}, errorf(MalformedTLVValue, "an %s prefix has length %d", family, bits)
	}

	var bytes [16]byte
	copy(bytes[:], r.Bytes((bits+7)/8))
	addr := netip.AddrFrom16(bytes)
	if family == inet.IPv4 {
		addr = netip.AddrFrom4([4]byte(bytes[:4]))
	}
	return ForPrefix(netip.PrefixFrom(addr, bits).Masked()), nil
}

func decodeTypedWildcard(r *wire.Reader) (FEC, *Error) {
	kind := FECType(r.Uint8())
	information := r.Bytes(int(r.Uint8()))
	if kind != PrefixFEC {
		return FEC{}, errorf(UnknownFEC, "the wildcard is for FECs of type %d", kind)
	}
	if len(information) != 2 {
		return FEC{}, errorf(MalformedTLVValue, "the wildcard for prefixes has %d bytes for its family", len(information))
	}
	family, err := familyNumbered(binary.BigEndian.Uint16(information))
	return ForFamily(family), err
}

// checkFECs judges whether the elements may stand in this kind of message (RFC 5036 3.4.1, RFC 5918 4).
func (m *Message) checkFECs() *Error {
	if len(m.FECs) > 1 && m.Type != LabelMapping && m.Type != Notification {
		return errorf(MalformedTLVValue, "it has %d FEC elements", len(m.FECs))
	}
	for _, fec := range m.FECs {
		switch {
		case fec.Type == WildcardFEC && len(m.FECs) > 1:
			return errorf(MalformedTLVValue, "a wildcard stands among other FEC elements")
		case fec.Type == PrefixFEC, m.Type == LabelWithdraw, m.Type == LabelRelease, m.Type == Notification:
		case fec.Type == WildcardFEC, m.Type != LabelRequest:
			return errorf(UnknownFEC, "it is for %s", fec)
		}
	}
	return nil
}

func (f FEC) append(b []byte) []byte {
	b = append(b, byte(f.Type))
	switch {
	case f.Unread != nil:
		return append(b, f.Unread...)
	case f.Type == TypedWildcardFEC:
		return binary.BigEndian.AppendUint16(append(b, byte(PrefixFEC), 2), familyNumber(f.Family))
	case f.Type == PrefixFEC:
		addr := f.Prefix.Addr()
		bytes := addr.As16()
		first := len(bytes) - addr.BitLen()/8
		b = binary.BigEndian.AppendUint16(b, familyNumber(inet.FamilyOf(addr)))
		b = append(b, byte(f.Prefix.Bits()))
		return append(b, bytes[first:first+(f.Prefix.Bits()+7)/8]...)
	}
	return b
}
