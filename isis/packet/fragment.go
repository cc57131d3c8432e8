package packet

import "bytes"

// LastFragment is the highest number that one of a node's LSPs can have.
const LastFragment = 255

// listLeads gives, for each TLV that is a list of entries, the bytes before the first entry.
var listLeads = map[uint8]int{
	codeISReach: 1, codeExtendedISReach: 0, codeInternalReach: 0, codeExternalReach: 0,
	codeExtendedIPReach: 0, codeIPv6Reach: 0, codeIPv4Addresses: 0, codeIPv6Addresses: 0,
	codeMTISReach: 2, codeMTIPReach: 2, codeMTIPv6Reach: 2, codeLocators: 2,
}

// Fragmenter packs TLVs into LSP bodies, joining consecutive lists of one kind.
type Fragmenter struct {
	room      int
	fragments []fragment
	scratch   []byte
}

type fragment struct {
	body    []byte
	lastTLV int // where the last TLV starts
}

// NewFragmenter packs for LSPs of at most size bytes.
func NewFragmenter(size int) *Fragmenter {
	return &Fragmenter{room: size - LSPHeaderSize, fragments: make([]fragment, 1)}
}

// Add puts a TLV in the first fragment from first to last that has room, and returns its number.
func (f *Fragmenter) Add(t TLV, first, last uint8) (number uint8, fits bool) {
	f.scratch = t.appendTo(f.scratch[:0])
	if len(f.scratch) > maxTLVValue || tlvHeaderSize+len(f.scratch) > f.room {
		return 0, false
	}
	lead, isList := listLeads[t.kind().code]
	for n := int(first); n <= int(last); n++ {
		f.fragments = append(f.fragments, make([]fragment, max(0, n+1-len(f.fragments)))...)
		if into := &f.fragments[n]; isList && into.join(t.kind().code, f.scratch, lead, f.room) || into.add(t.kind().code, f.scratch, f.room) {
			return uint8(n), true
		}
	}
	return 0, false
}

func (f *fragment) add(code uint8, value []byte, room int) bool {
	if len(f.body)+tlvHeaderSize+len(value) > room {
		return false
	}
	f.lastTLV = len(f.body)
	f.body = append(append(f.body, code, byte(len(value))), value...)
	return true
}

func (f *fragment) join(code uint8, value []byte, lead, room int) bool {
	last := f.body[f.lastTLV:]
	entries := value[lead:]
	if len(last) == 0 || last[0] != code || !bytes.HasPrefix(last[tlvHeaderSize:], value[:lead]) ||
		int(last[1])+len(entries) > maxTLVValue || len(f.body)+len(entries) > room {
		return false
	}
	last[1] += byte(len(entries))
	f.body = append(f.body, entries...)
	return true
}

// Bodies returns the body of each fragment, from number zero on. Some may be empty.
func (f *Fragmenter) Bodies() [][]byte {
	bodies := make([][]byte, len(f.fragments))
	for i := range bodies {
		bodies[i] = f.fragments[i].body
	}
	return bodies
}
