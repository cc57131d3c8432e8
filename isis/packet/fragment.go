package packet

import "bytes"

// LastFragment is the highest LSP number that one of a node's LSPs can have.
const LastFragment = 255

// listHeaderSizes has the codes of the TLVs that are lists of entries, so that two of them can be joined into
// one. It gives the number of bytes before the first entry, such as a topology, in which the two must agree.
var listHeaderSizes = map[uint8]int{
	codeISReach:         1,
	codeExtendedISReach: 0,
	codeInternalReach:   0,
	codeExternalReach:   0,
	codeExtendedIPReach: 0,
	codeIPv6Reach:       0,
	codeIPv4Addresses:   0,
	codeIPv6Addresses:   0,
	codeMTISReach:       2,
	codeMTIPReach:       2,
	codeMTIPv6Reach:     2,
	codeLocators:        2,
}

// Fragmenter packs a node's TLVs into the bodies of its LSPs, which are also called fragments. Add links and
// prefixes one to a TLV: consecutive lists of the same type are joined into one TLV for as long as that has room.
type Fragmenter struct {
	room      int // the size of the largest body
	fragments []fragment
	scratch   []byte // the value that is being added
}

// fragment is the body of one LSP.
type fragment struct {
	body    []byte
	lastTLV int // the offset at which the last TLV starts
}

// NewFragmenter returns a Fragmenter for LSPs of at most size bytes, header included.
func NewFragmenter(size int) *Fragmenter {
	return &Fragmenter{room: size - LSPHeaderSize, fragments: make([]fragment, 1)}
}

// Add puts a TLV in the lowest fragment that has room, of those numbered from first to last, and returns that
// fragment's number. If none has room, or the value is longer than 255 bytes, the TLV is not added.
func (f *Fragmenter) Add(t TLV, first, last uint8) (number uint8, fits bool) {
	f.scratch = t.appendTo(f.scratch[:0])
	value := f.scratch
	if len(value) > maxTLVValue || tlvHeaderSize+len(value) > f.room {
		return 0, false
	}

	code := Code(t)
	headerSize, isList := listHeaderSizes[code]
	for n := int(first); n <= int(last); n++ {
		for len(f.fragments) <= n {
			f.fragments = append(f.fragments, fragment{})
		}
		into := &f.fragments[n]
		fits = isList && into.join(code, value[:headerSize], value[headerSize:], f.room)
		if !fits {
			fits = into.add(code, value, f.room)
		}
		if fits {
			return uint8(n), true
		}
	}
	return 0, false
}

// add appends a new TLV, and reports whether the body had room for it.
func (f *fragment) add(code uint8, value []byte, room int) bool {
	if len(f.body)+tlvHeaderSize+len(value) > room {
		return false
	}
	f.lastTLV = len(f.body)
	f.body = append(f.body, code, byte(len(value)))
	f.body = append(f.body, value...)
	return true
}

// join appends entries to the last TLV, and reports whether it could. That TLV must have the same code and
// list header, and both it and the body must have room.
func (f *fragment) join(code uint8, header, entries []byte, room int) bool {
	last := f.body[f.lastTLV:]
	if len(last) == 0 || last[0] != code || !bytes.HasPrefix(last[tlvHeaderSize:], header) {
		return false
	}
	if int(last[1])+len(entries) > maxTLVValue || len(f.body)+len(entries) > room {
		return false
	}
	last[1] += byte(len(entries))
	f.body = append(f.body, entries...)
	return true
}

// Bodies returns the body of each fragment, indexed by LSP number, for BuildLSP. Some may be empty.
func (f *Fragmenter) Bodies() [][]byte {
	bodies := make([][]byte, len(f.fragments))
	for i := range bodies {
		bodies[i] = f.fragments[i].body
	}
	return bodies
}
