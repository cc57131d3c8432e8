package lsdb

import (
	"slices"
	"time"
)

// Queue is what is still to be flooded to one neighbour or link: the keys of records that are to be sent, and of
// those that have been sent and await an acknowledgement. It serves as the SRM flags of IS-IS (ISO 10589 7.3.15), and as
// the retransmission list of OSPF (RFC 2328 13.6). A key is in the queue once at most. The zero value is empty.
//
// The times that are given to Await and Sent should not decrease, because keys come due in the order of those calls.
type Queue[K comparable] struct {
	// Window, unless it is zero, holds back the keys that are to be sent while so many await an acknowledgement.
	// It does not hold back retransmissions.
	Window int

	// To remove or move a key, only its status changes. Its old entry stays in its list, and is skipped
	// when it comes to the front. So every operation takes constant time, on average.
	status     map[K]status
	ready      []entry[K] // the keys that are to be sent as soon as possible, in order
	timed      []entry[K] // the keys that are deferred or in flight, in order of time
	lastSerial uint64
	inFlight   int // how many keys are in that state
}

// state is why a key is in a queue.
type state uint8

const (
	ready    state = iota // it is to be sent
	deferred              // it is to be sent at a later time, unless it is removed first
	inFlight              // it has been sent, and awaits an acknowledgement
)

// status is a key's state, and the serial number of the one entry for it that counts.
type status struct {
	serial uint64
	state  state
}

// entry is a key's place in one of the two lists.
type entry[K comparable] struct {
	key    K
	serial uint64
	due    time.Time // zero in the ready list
}

// Add asks for a record to be sent, even if it has been sent before. One that is already waiting to go keeps its place.
func (q *Queue[K]) Add(key K) {
	if s, queued := q.status[key]; !queued || s.state != ready {
		q.enqueue(&q.ready, key, ready, time.Time{})
	}
}

// Await asks for a record to be sent at a later time, unless it is removed before then. It takes no room in the window.
func (q *Queue[K]) Await(key K, due time.Time) { q.enqueue(&q.timed, key, deferred, due) }

// Sent notes that a record has just been sent, and is to be sent again at the given time unless it is removed
// before then. Meanwhile it takes room in the window.
func (q *Queue[K]) Sent(key K, due time.Time) { q.enqueue(&q.timed, key, inFlight, due) }

// Remove takes a record off the queue, because it has been acknowledged or is no longer needed. It may be absent.
func (q *Queue[K]) Remove(key K) {
	if q.inFlight > 0 && q.status[key].state == inFlight {
		q.inFlight--
	}
	delete(q.status, key)
}

// Has reports whether a record is to be sent, or awaits an acknowledgement.
func (q *Queue[K]) Has(key K) bool {
	_, queued := q.status[key]
	return queued
}

// Len returns the number of records for which Has is true.
func (q *Queue[K]) Len() int { return len(q.status) }

// Due returns when to call Next again, where zero means at once. It reports false if the queue is empty.
func (q *Queue[K]) Due() (due time.Time, pending bool) {
	front, found := q.front()
	return front.due, found
}

// Next removes and returns a record that is to be sent now, and reports false if there is none. A caller that wants it
// acknowledged passes it to Sent. New records go before retransmissions. For a retransmission, overdue
// is the time that was given to Sent, and otherwise it is zero.
func (q *Queue[K]) Next(now time.Time) (key K, overdue time.Time, ok bool) {
	for {
		front, found := q.front()
		switch {
		case !found || front.due.After(now):
			return key, time.Time{}, false
		case q.status[front.key].state == deferred:
			q.Add(front.key) // it has not been sent before, and so has to find room in the window
		default:
			q.Remove(front.key)
			return front.key, front.due, true
		}
	}
}

// enqueue gives a key a new state, and an entry at the end of a list.
func (q *Queue[K]) enqueue(list *[]entry[K], key K, newState state, due time.Time) {
	// Behind an entry that is never acknowledged, a neighbour could have stale ones pile up without end.
	const slack = 1024
	if len(*list) > 2*len(q.status)+slack {
		*list = slices.DeleteFunc(*list, q.isStale)
	}
	if q.status == nil {
		q.status = map[K]status{}
	}

	q.Remove(key)
	if newState == inFlight {
		q.inFlight++
	}
	q.lastSerial++
	q.status[key] = status{serial: q.lastSerial, state: newState}
	*list = append(*list, entry[K]{key: key, serial: q.lastSerial, due: due})
}

// isStale reports whether an entry's key has since been removed, or given another entry.
func (q *Queue[K]) isStale(e entry[K]) bool { return q.status[e.key].serial != e.serial }

// front returns the entry that is to be served next, though it may not be due yet.
func (q *Queue[K]) front() (e entry[K], found bool) {
	if len(q.status) == 0 {
		*q = Queue[K]{Window: q.Window} // this gives back the memory that a database exchange has taken
		return e, false
	}
	q.ready = q.skipStale(q.ready)
	q.timed = q.skipStale(q.timed)

	windowIsOpen := q.Window == 0 || q.inFlight < q.Window
	switch {
	case len(q.ready) > 0 && windowIsOpen:
		return q.ready[0], true
	case len(q.timed) > 0:
		return q.timed[0], true
	}
	return e, false
}

// skipStale returns a list from its first entry that counts.
func (q *Queue[K]) skipStale(list []entry[K]) []entry[K] {
	for len(list) > 0 && q.isStale(list[0]) {
		list = list[1:]
	}
	return list
}
