package spf

import (
	"math/bits"
	"slices"
)

// queue is a radix heap of nodes by distance. It is quicker than a binary heap, and will do because Dijkstra's
// algorithm never adds a node that is nearer than the last one taken.
type queue struct {
	// An item waits in the bucket of the highest bit in which its rank differs from the last.
	buckets  [64 - idBits + 1][]item
	occupied uint64 // a bit for each bucket
	last     uint64
}

// item is a distance, a bit that puts a router after a LAN, whose links to it cost nothing, and a NodeID.
type item uint64

const idBits = 31

func (i item) rank() uint64 { return uint64(i) >> idBits }

func (q *queue) empty() bool { return q.occupied == 0 }

// restart must come before the first push of a search.
func (q *queue) restart() { q.last = 0 }

func (q *queue) push(distance uint32, id NodeID, lan bool) {
	i := item(distance)<<32 | item(id)
	if !lan {
		i |= 1 << idBits
	}
	q.file(i)
}

func (q *queue) file(i item) {
	// A LAN at no distance from the last router ranks before it, and comes next.
	at := bits.Len64(max(i.rank(), q.last) ^ q.last)
	q.buckets[at] = append(q.buckets[at], i)
	q.occupied |= 1 << at
}

func (q *queue) pop() (distance uint32, id NodeID) {
	if at := bits.TrailingZeros64(q.occupied); at > 0 {
		lowest := q.buckets[at]
		q.buckets[at] = lowest[:0]
		q.occupied = q.occupied &^ (1 << at)
		q.last = slices.Min(lowest).rank()
		for _, i := range lowest {
			q.file(i)
		}
	}
	rest := len(q.buckets[0]) - 1
	next := q.buckets[0][rest]
	q.buckets[0] = q.buckets[0][:rest]
	if rest == 0 {
		q.occupied &^= 1
	}
	return uint32(next >> 32), NodeID(next & (1<<idBits - 1))
}
