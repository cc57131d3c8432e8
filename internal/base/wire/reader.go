package wire

import (
	"encoding/binary"
	"net/netip"
)

// Reader consumes a byte slice from the front.
type Reader struct {
	data   []byte
	failed bool
}

// NewReader returns a reader of data.
func NewReader(data []byte) *Reader { return &Reader{data: data} }

// More reports whether there is anything left to read.
func (r *Reader) More() bool { return len(r.data) > 0 }

// Len is the number of bytes left.
func (r *Reader) Len() int { return len(r.data) }

// Fail marks the input as invalid, and discards what is left of it.
func (r *Reader) Fail() {
	r.data = nil
	r.failed = true
}

// Failed reports whether a read came up short or Fail was called.
func (r *Reader) Failed() bool { return r.failed }

// Done reports whether the input was valid and is used up.
func (r *Reader) Done() bool { return !r.failed && len(r.data) == 0 }

// Bytes returns the next n bytes, without copying them. If fewer are left, the reader fails and Bytes returns
// n zeros.
func (r *Reader) Bytes(n int) []byte {
	if n > len(r.data) {
		r.Fail()
		return make([]byte, n)
	}
	head := r.data[:n:n]
	r.data = r.data[n:]
	return head
}

// Rest returns all that is left.
func (r *Reader) Rest() []byte { return r.Bytes(len(r.data)) }

// Uint8 reads one byte.
func (r *Reader) Uint8() uint8 { return r.Bytes(1)[0] }

// Uint16 reads two bytes.
func (r *Reader) Uint16() uint16 { return binary.BigEndian.Uint16(r.Bytes(2)) }

// Uint24 reads three bytes.
func (r *Reader) Uint24() uint32 {
	high := uint32(r.Uint8())
	low := uint32(r.Uint16())
	return high<<16 | low
}

// Uint32 reads four bytes.
func (r *Reader) Uint32() uint32 { return binary.BigEndian.Uint32(r.Bytes(4)) }

// Uint64 reads eight bytes.
func (r *Reader) Uint64() uint64 { return binary.BigEndian.Uint64(r.Bytes(8)) }

// IPv4 reads an IPv4 address.
func (r *Reader) IPv4() netip.Addr { return netip.AddrFrom4([4]byte(r.Bytes(4))) }

// IPv6 reads an IPv6 address.
func (r *Reader) IPv6() netip.Addr { return netip.AddrFrom16([16]byte(r.Bytes(16))) }

// List calls read for one item after another until the input ends. Each call must consume a byte or fail.
func List[T any](r *Reader, read func(*Reader) T) []T {
	var items []T
	for r.More() {
		items = append(items, read(r))
	}
	return items
}

// AppendUint24 appends the low three bytes of v.
func AppendUint24(b []byte, v uint32) []byte { return append(b, byte(v>>16), byte(v>>8), byte(v)) }
