package packet

import (
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// The reserved labels that package mpls has no use for (RFC 3032 2.1).
const (
	RouterAlert  mpls.Label = 1
	ImplicitNull mpls.Label = 3
)

// EntrySize is the size of a label stack entry.
const EntrySize = 4

const (
	labelShift    = 12
	classShift    = 9
	classMask     = 7
	bottomOfStack = 1 << 8
)

// Entry is a label stack entry.
type Entry struct {
	Label        mpls.Label `json:"label"`
	TrafficClass uint8      `json:"traffic_class"`
	TTL          uint8      `json:"ttl"`
}

// Stack is the entries on a packet, the outermost first.
type Stack []Entry

// StackOf returns entries for some labels that all have one TTL.
func StackOf(labels mpls.Stack, ttl uint8) (stack Stack) {
	for _, label := range labels {
		stack = append(stack, Entry{Label: label, TTL: ttl})
	}
	return stack
}

// Labels returns the label of each entry.
func (s Stack) Labels() (labels mpls.Stack) {
	for _, entry := range s {
		labels = append(labels, entry.Label)
	}
	return labels
}

// SplitStack returns the stack that data begins with, and what is under it. It is not ok if the stack has no bottom.
func SplitStack(data []byte) (stack Stack, payload []byte, ok bool) {
	r := wire.NewReader(data)
	for r.Len() >= EntrySize {
		word := r.Uint32()
		stack = append(stack, entryOf(word))
		if word&bottomOfStack != 0 {
			return stack, r.Rest(), true
		}
	}
	return nil, nil, false
}

func entryOf(word uint32) Entry {
	return Entry{Label: mpls.Label(word >> labelShift), TrafficClass: uint8(word >> classShift & classMask), TTL: uint8(word)}
}

// readEntries reads entries to the end of the input, whichever of them is marked as the bottom.
func readEntries(r *wire.Reader) Stack {
	return wire.List(r, func(r *wire.Reader) Entry { return entryOf(r.Uint32()) })
}

// Append adds the stack to b, with its last entry marked as the bottom.
func (s Stack) Append(b []byte) []byte {
	for i, entry := range s {
		word := uint32(entry.Label)<<labelShift | uint32(entry.TrafficClass&classMask)<<classShift | uint32(entry.TTL)
		if i == len(s)-1 {
			word |= bottomOfStack
		}
		b = binary.BigEndian.AppendUint32(b, word)
	}
	return b
}
