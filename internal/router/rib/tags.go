package rib

import (
	"encoding/binary"
	"slices"
	"unique"
)

// Tags is a route's administrative tags, of which IS-IS allows several (RFC 5130 3). It takes one word of a Route,
// and can be compared with ==. The zero value is no tags.
type Tags struct {
	lists unique.Handle[tagLists]
}

// tagLists has the tags of 32 and of 64 bits. They are packed into strings, because slices cannot be compared.
type tagLists struct{ tags, tags64 string }

// NewTags returns these tags of 32 and of 64 bits, in their order.
func NewTags(tags []uint32, tags64 []uint64) Tags {
	if len(tags)+len(tags64) == 0 {
		return Tags{}
	}
	return Tags{unique.Make(tagLists{packTags(tags), packTags(tags64)})}
}

// OneTag returns a tag as it is configured, where zero means none.
func OneTag(tag uint32) Tags {
	if tag == 0 {
		return Tags{}
	}
	return NewTags([]uint32{tag}, nil)
}

// First returns the first tag of 32 bits, for where there is room for only one. It is zero if there is none.
func (t Tags) First() uint32 {
	if tags := t.All(); len(tags) > 0 {
		return tags[0]
	}
	return 0
}

// All returns the tags of 32 bits.
func (t Tags) All() []uint32 {
	if t == (Tags{}) {
		return nil
	}
	return unpackTags[uint32](t.lists.Value().tags)
}

// All64 returns the tags of 64 bits.
func (t Tags) All64() []uint64 {
	if t == (Tags{}) {
		return nil
	}
	return unpackTags[uint64](t.lists.Value().tags64)
}

// packedTagSize is the bytes that a tag of either size takes in a tagLists.
const packedTagSize = 8

func packTags[T uint32 | uint64](tags []T) string {
	var packed []byte
	for _, tag := range tags {
		packed = binary.BigEndian.AppendUint64(packed, uint64(tag))
	}
	return string(packed)
}

func unpackTags[T uint32 | uint64](packed string) (tags []T) {
	for tag := range slices.Chunk([]byte(packed), packedTagSize) {
		tags = append(tags, T(binary.BigEndian.Uint64(tag)))
	}
	return tags
}
