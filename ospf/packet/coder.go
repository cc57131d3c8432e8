package packet

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// A coder either decodes or encodes, so that each wire format needs only one description. A code method passes it a
// pointer to each field in wire order. When decoding, the coder fills the field from in. When encoding, it appends
// the field to out.
//
// A failure ends the input, and later reads give zeros. A code method therefore need not check for errors: its
// caller checks once, at the end.
type coder struct {
	Format
	kind    Kind         // of the LSA whose body this is, if it is one
	in      *wire.Reader // nil when encoding
	out     []byte
	problem string // the reason for the first failure, if one was given
}

// wordSize is the unit to which OSPF aligns its fields, in bytes.
const wordSize = 4

// The sizes of an address in bytes.
const (
	ipv4Size = 4
	ipv6Size = 16
)

func (c *coder) decoding() bool { return c.in != nil }

// fail ends decoding, and records the reason unless there is one already.
func (c *coder) fail(format string, args ...any) {
	if c.problem == "" {
		c.problem = fmt.Sprintf(format, args...)
	}
	c.in.Fail()
}

// err returns why decoding failed, or nil. The argument names what was being decoded.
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

// field codes a big-endian number of size bytes, at most four.
func field[T integer](c *coder, value *T, size int) {
	if !c.decoding() {
		for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
			c.out = append(c.out, byte(uint32(*value)>>shift))
		}
		return
	}

	var number uint32
	for _, b := range c.in.Bytes(size) {
		number = number<<8 | uint32(b)
	}
	*value = T(number)
}

// reserved codes bytes that are sent as zero and ignored on receipt.
func (c *coder) reserved(size int) {
	var zero int
	field(c, &zero, size)
}

// topBit codes a byte that has a flag in its top bit, and whose other bits are reserved.
func (c *coder) topBit(set *bool) {
	const bit = 0x80
	var flags uint8
	if *set {
		flags = bit
	}
	field(c, &flags, 1)
	if c.decoding() {
		*set = flags&bit != 0
	}
}

// bytes codes a string of bytes whose size is known.
func (c *coder) bytes(value *[]byte, size int) {
	switch {
	case !c.decoding():
		c.out = append(c.out, *value...)
	case size > 0:
		*value = c.in.Bytes(size)
	}
}

// rest codes all the remaining bytes.
func (c *coder) rest(value *[]byte) {
	if c.decoding() {
		*value = c.in.Rest()
	} else {
		c.out = append(c.out, *value...)
	}
}

// list codes items that go on to the end of the input, by calling code for each.
func list[S ~[]T, T any](c *coder, items *S, code func(*T)) {
	if !c.decoding() {
		for i := range *items {
			code(&(*items)[i])
		}
		return
	}

	for c.in.More() {
		var item T
		*items = append(*items, item)
		last := len(*items) - 1
		code(&(*items)[last])
	}
}

// words codes a list of 32-bit numbers.
func words[S ~[]T, T ~uint32](c *coder, items *S) {
	list(c, items, func(word *T) { field(c, word, wordSize) })
}

// address codes the first size bytes of an address. An IPv4 address may be given a field of 16 bytes, of which it
// takes the first four (RFC 5838 2.5).
func (c *coder) address(addr *netip.Addr, size int, ipv4 bool) {
	var b [ipv6Size]byte
	if !c.decoding() {
		copy(b[:], addr.AsSlice())
		c.out = append(c.out, b[:size]...)
		return
	}

	copy(b[:], c.in.Bytes(size))
	if ipv4 {
		*addr = netip.AddrFrom4([ipv4Size]byte(b[:]))
	} else {
		*addr = netip.AddrFrom16(b)
	}
}

// prefix codes the address of a prefix of length bits, in as few words as hold it (RFC 5340 A.4.1).
func (c *coder) prefix(prefix *netip.Prefix, length int) {
	if length > 128 || c.Version == V2 && length > 32 {
		c.fail("a prefix is %d bits long", length)
		return
	}

	size := (length + 31) / 32 * wordSize
	addr := prefix.Addr()
	c.address(&addr, size, c.IPv4 && length <= 32)
	if c.decoding() {
		*prefix = netip.PrefixFrom(addr, length)
	}
}
