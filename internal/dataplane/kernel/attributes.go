package kernel

import (
	"encoding/binary"
	"iter"
	"net/netip"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// A label stack entry has the label in its top 20 bits (RFC 3032 2.1).
const (
	labelBits      = 20
	labelShift     = 32 - labelBits
	stackEntrySize = 4
)

var (
	native          = binary.NativeEndian
	addressFamilies = [...]uint8{inet.IPv4: unix.AF_INET, inet.IPv6: unix.AF_INET6}
)

// buffer holds netlink messages while they are built. They are written straight into one slice, because
// building them from attribute objects would cost more than the kernel takes to apply them.
type buffer struct{ data []byte }

// beginMessage writes the struct nlmsghdr of a request, and returns the offset to give to endMessage.
func (b *buffer) beginMessage(kind, flags uint16, sequence uint32) (start int) {
	start = len(b.data)
	b.data = native.AppendUint32(b.data, 0) // the length
	b.data = native.AppendUint16(b.data, kind)
	b.data = native.AppendUint16(b.data, unix.NLM_F_REQUEST|flags)
	b.data = native.AppendUint32(b.data, sequence)
	b.data = native.AppendUint32(b.data, 0) // the port ID
	return start
}

// endMessage fills in the length of a message.
func (b *buffer) endMessage(start int) {
	native.PutUint32(b.data[start:], uint32(len(b.data)-start))
}

// open starts an attribute, and returns the offset to give to close.
func (b *buffer) open(kind uint16) (start int) {
	start = len(b.data)
	b.data = native.AppendUint16(b.data, 0) // the length
	b.data = native.AppendUint16(b.data, kind)
	return start
}

// close fills in the length of an attribute, and pads it.
func (b *buffer) close(start int) {
	native.PutUint16(b.data[start:], uint16(len(b.data)-start))
	for len(b.data)%unix.NLMSG_ALIGNTO != 0 {
		b.data = append(b.data, 0)
	}
}

// openEncap writes the type of a lightweight tunnel, and opens the attribute that holds its settings.
func (b *buffer) openEncap(kind uint16) (start int) {
	start = b.open(unix.RTA_ENCAP_TYPE)
	b.data = native.AppendUint16(b.data, kind)
	b.close(start)
	return b.open(unix.RTA_ENCAP | unix.NLA_F_NESTED)
}

func (b *buffer) putUint32(kind uint16, value uint32) {
	start := b.open(kind)
	b.data = native.AppendUint32(b.data, value)
	b.close(start)
}

func (b *buffer) putUint8(kind uint16, value uint8) {
	start := b.open(kind)
	b.data = append(b.data, value)
	b.close(start)
}

// putAddress writes an address of either family. RTA_VIA alone names the family before it.
func (b *buffer) putAddress(kind uint16, addr netip.Addr) {
	start := b.open(kind)
	if kind == unix.RTA_VIA {
		b.data = native.AppendUint16(b.data, uint16(addressFamilies[inet.FamilyOf(addr)]))
	}
	bytes := addr.As16() // unlike AsSlice, this never allocates
	b.data = append(b.data, bytes[len(bytes)-addr.BitLen()/8:]...)
	b.close(start)
}

// putLabels writes a stack of at least one label.
func (b *buffer) putLabels(kind uint16, stack ...mpls.Label) {
	start := b.open(kind)
	for _, label := range stack {
		b.data = binary.BigEndian.AppendUint32(b.data, uint32(label)<<labelShift)
	}
	const bottomOfStack = 1 // the last bit before the TTL
	b.data[len(b.data)-2] |= bottomOfStack
	b.close(start)
}

func parseLabels(data []byte) (stack mpls.Stack) {
	for entry := range slices.Chunk(data, stackEntrySize) {
		stack = append(stack, mpls.Label(binary.BigEndian.Uint32(entry)>>labelShift))
	}
	return stack
}

// attributes yields the type and the value of each attribute in data, and stops at one that is malformed.
//
// It also reads the next hops of RTA_MULTIPATH. A struct rtnexthop starts with its length too, and has its
// flags and weight where an attribute has its type.
func attributes(data []byte) iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for len(data) >= unix.SizeofRtAttr {
			length := int(native.Uint16(data))
			kind := native.Uint16(data[2:]) &^ unix.NLA_F_NESTED
			if length < unix.SizeofRtAttr || length > len(data) {
				return
			}
			if !yield(kind, data[unix.SizeofRtAttr:length]) {
				return
			}
			padded := (length + unix.RTA_ALIGNTO - 1) &^ (unix.RTA_ALIGNTO - 1)
			data = data[min(len(data), padded):]
		}
	}
}

// findEncap returns the type and the settings of the lightweight tunnel among some attributes, if there is one.
func findEncap(data []byte) (encapType uint16, settings []byte) {
	for kind, value := range attributes(data) {
		switch kind {
		case unix.RTA_ENCAP_TYPE:
			encapType = native.Uint16(value)
		case unix.RTA_ENCAP:
			settings = value
		}
	}
	return encapType, settings
}
