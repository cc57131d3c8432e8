package packet

import "bytes"

// MaxFragments is the number of LSPs that one node can originate at a level.
const MaxFragments = 256

// listLeads gives, for each TLV that is a list of entries, the bytes before the first entry.
var listLeads = map[uint8]int{
	codeISReach: 1, codeExtendedISReach: 0, codeInternalReach: 0, codeExternalReach: 0,
	codeExtendedIPReach: 0, codeIPv6Reach: 0, codeIPv4Addresses: 0, codeIPv6Addresses: 0,
	codeMTISReach: 2, codeMTIPReach: 2, codeMTIPv6Reach: 2,
}

// Fragmenter packs TLVs into as few LSP bodies as their order allows, joining
// consecutive lists of one kind.
type Fragmenter struct {
	room    int
	bodies  [][]byte
	lastTLV int // where the last body's last TLV starts
	scratch []byte
}

// NewFragmenter packs for LSPs of at most size bytes.
func NewFragmenter(size int) *Fragmenter {
	return &Fragmenter{room: size - LSPHeaderSize, bodies: [][]byte{nil}}
}

// Add appends a TLV, and reports whether there was room for it.
func (f *Fragmenter) Add(t TLV) bool {
	f.scratch = t.appendTo(f.scratch[:0])
	code, value := t.kind().code, f.scratch
	if f.join(code, value) {
		return true
	}
	size := tlvHeaderSize + len(value)
	if len(value) > maxTLVValue || size > f.room {
		return false
	}
	if len(f.bodies[len(f.bodies)-1])+size > f.room {
		if len(f.bodies) == MaxFragments {
			return false
		}
		f.bodies = append(f.bodies, nil)
	}
	body := &f.bodies[len(f.bodies)-1]
	f.lastTLV = len(*body)
	*body = append(append(*body, code, byte(len(value))), value...)
	return true
}

func (f *Fragmenter) join(code uint8, value []byte) bool {
	body := &f.bodies[len(f.bodies)-1]
	last := (*body)[f.lastTLV:]
	lead, isList := listLeads[code]
	if !isList || len(last) == 0 || last[0] != code || !bytes.HasPrefix(last[tlvHeaderSize:], value[:lead]) {
		return false
	}
	entries := value[lead:]
	if int(last[1])+len(entries) > maxTLVValue || len(*body)+len(entries) > f.room {
		return false
	}
	last[1] += byte(len(entries))
	*body = append(*body, entries...)
	return true
}

// Bodies returns the body of each fragment, from number zero on.
func (f *Fragmenter) Bodies() [][]byte { return f.bodies }
