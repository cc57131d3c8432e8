package radixheap

import (
	"math/bits"
	"slices"
)

// Heap holds nodes and gives them back nearest first. At equal distances a LAN comes before a router, because
// the LAN's links cost nothing and may be further equal-cost paths to that router. The zero value is empty.
type Heap struct {
	// An item waits in the bucket of the highest bit in which its rank differs from lastRank.
	buckets  [64 - nodeBits + 1][]item
	occupied uint64 // a bit for each bucket that is not empty
	lastRank uint64 // of the last item that was popped
}

// item packs a node into one word. From the top it has a distance of 32 bits, routerBit, and the node's number.
type item uint64

const (
	nodeBits      = 31
	nodeMask      = 1<<nodeBits - 1
	routerBit     = 1 << nodeBits // clear for a LAN, which therefore sorts first
	distanceShift = 32
)

// rank is the part of an item that orders it: the distance and routerBit.
func (i item) rank() uint64 { return uint64(i) >> nodeBits }

// Empty reports whether no node is waiting.
func (h *Heap) Empty() bool { return h.occupied == 0 }

// Restart prepares an empty heap for a new search, whose distances start from zero again.
func (h *Heap) Restart() { h.lastRank = 0 }

// Clear is Restart for a heap in which nodes may still be waiting.
func (h *Heap) Clear() {
	for ; h.occupied != 0; h.occupied &= h.occupied - 1 {
		bucket := bits.TrailingZeros64(h.occupied)
		h.buckets[bucket] = h.buckets[bucket][:0]
	}
	h.Restart()
}

// Push adds a node. Its number must not be negative, nor its distance less than the last that Pop returned.
func (h *Heap) Push(distance uint32, node int32, lan bool) {
	packed := item(distance)<<distanceShift | item(node)
	if !lan {
		packed |= routerBit
	}
	h.insert(packed)
}

func (h *Heap) insert(i item) {
	// A LAN at no distance from the last router ranks before it. It counts as equal, and so comes next.
	bucket := bits.Len64(max(i.rank(), h.lastRank) ^ h.lastRank)
	h.buckets[bucket] = append(h.buckets[bucket], i)
	h.occupied |= 1 << bucket
}

// Pop removes and returns the nearest node. The heap must not be empty.
func (h *Heap) Pop() (distance uint32, node int32) {
	// Bucket 0 holds the nearest items. When it is empty, the lowest other bucket is spread over those below it.
	if bucket := bits.TrailingZeros64(h.occupied); bucket > 0 {
		items := h.buckets[bucket]
		h.buckets[bucket] = items[:0]
		h.occupied &^= 1 << bucket
		h.lastRank = slices.Min(items).rank()
		for _, i := range items {
			h.insert(i)
		}
	}

	last := len(h.buckets[0]) - 1
	nearest := h.buckets[0][last]
	h.buckets[0] = h.buckets[0][:last]
	if last == 0 {
		h.occupied &^= 1
	}
	return uint32(nearest >> distanceShift), int32(nearest & nodeMask)
}
