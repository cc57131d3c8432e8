package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Version is 2 or 3.
type Version uint8

// The versions.
const (
	V2 Version = 2
	V3 Version = 3
)

func (v Version) String() string { return fmt.Sprint("ospfv", uint8(v)) }

// Format is what must be known to read an LSA.
type Format struct {
	Version Version
	IPv4    bool // always in OSPFv2; in OSPFv3, for the address families of RFC 5838
}

// ID is a router ID, area ID or link state ID.
type ID uint32

// IDFrom converts an IPv4 address. Any other gives zero.
func IDFrom(addr netip.Addr) ID {
	if !addr.Is4() {
		return 0
	}
	return ID(binary.BigEndian.Uint32(addr.AsSlice()))
}

// Addr is the inverse of IDFrom.
func (id ID) Addr() netip.Addr {
	return netip.AddrFrom4([4]byte{byte(id >> 24), byte(id >> 16), byte(id >> 8), byte(id)})
}

func (id ID) String() string { return id.Addr().String() }

// MarshalText gives the dotted form.
func (id ID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// UnmarshalText reads the dotted form.
func (id *ID) UnmarshalText(text []byte) error {
	addr, err := netip.ParseAddr(string(text))
	*id = IDFrom(addr)
	return err
}

// coder moves values to bytes, or with in set from them.
type coder struct {
	Format
	kind    Kind // of the LSA, if it is one
	in      *wire.Reader
	out     []byte
	problem string // the first
}

func (c *coder) reading() bool { return c.in != nil }

func (c *coder) fail(format string, args ...any) {
	if c.problem == "" {
		c.problem = fmt.Sprintf(format, args...)
	}
	c.in.Fail()
}

func (c *coder) err(what fmt.Stringer) error {
	switch {
	case c.problem != "":
		return decodeErrorf(ErrMalformed, "malformed %s: %s", what, c.problem)
	case c.in.Failed():
		return decodeErrorf(ErrMalformed, "malformed %s: it ends in the middle of a field", what)
	}
	return nil
}

type integer interface {
	~uint8 | ~uint16 | ~uint32 | ~int32 | ~int
}

// field is a big-endian number of size bytes.
func field[T integer](c *coder, value *T, size int) {
	if !c.reading() {
		for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
			c.out = append(c.out, byte(uint32(*value)>>shift))
		}
		return
	}
	var sum uint32
	for _, b := range c.in.Bytes(size) {
		sum = sum<<8 | uint32(b)
	}
	*value = T(sum)
}

// reserved is bytes that are sent as zero and ignored.
func (c *coder) reserved(size int) { field(c, new(0), size) }

// rest is all the remaining bytes.
func (c *coder) rest(value *[]byte) {
	if c.reading() {
		*value = c.in.Rest()
	} else {
		c.out = append(c.out, *value...)
	}
}

// list is items up to the end.
func list[S ~[]T, T any](c *coder, items *S, code func(*T)) {
	for i := 0; c.reading() && c.in.More() || !c.reading() && i < len(*items); i++ {
		if c.reading() {
			*items = append(*items, *new(T))
		}
		code(&(*items)[i])
	}
}

func words[S ~[]T, T ~uint32](c *coder, items *S) { list(c, items, func(v *T) { field(c, v, 4) }) }

// widen returns an address as OSPFv3 carries it: IPv4 in the first four of sixteen bytes (RFC 5838 2.5).
func widen(addr netip.Addr) netip.Addr {
	var b [16]byte
	copy(b[:], addr.AsSlice())
	return netip.AddrFrom16(b)
}

// address is the first size bytes of an address.
func (c *coder) address(addr *netip.Addr, size int, ipv4 bool) {
	if !c.reading() {
		c.out = append(c.out, widen(*addr).AsSlice()[:size]...)
		return
	}
	var b [16]byte
	copy(b[:], c.in.Bytes(size))
	*addr = netip.AddrFrom16(b)
	if ipv4 {
		*addr = netip.AddrFrom4([4]byte(b[:]))
	}
}

// prefix is the words that hold a prefix of some length (RFC 5340 A.4.1).
func (c *coder) prefix(prefix *netip.Prefix, length int) {
	if length > 128 || c.Version == V2 && length > 32 {
		c.fail("a prefix is %d bits long", length)
		return
	}
	addr := prefix.Addr()
	c.address(&addr, (length+31)/32*4, c.IPv4 && length <= 32)
	if c.reading() {
		*prefix = netip.PrefixFrom(addr, length)
	}
}
