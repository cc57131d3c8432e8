package lsdb

import (
	"slices"
	"time"
)

// Queue is what is still to be flooded to one neighbour or link: records to
// send, in order, and records sent that await an acknowledgement. The zero
// value is an empty queue.
type Queue[K comparable] struct {
	// Window, unless zero, holds new records back while so many are in flight.
	Window int

	// Each key's newest ticket is the one that counts. Older tickets stay in
	// line and are skipped, which makes every operation constant time.
	current  map[K]stamp
	fresh    []ticket[K]
	unacked  []ticket[K]
	issued   uint64
	inFlight int
}

type state uint8

const (
	ready state = iota
	awaited
	inFlight
)

type stamp struct {
	serial uint64
	state  state
}

type ticket[K comparable] struct {
	key    K
	serial uint64
	due    time.Time
}

func (q *Queue[K]) stale(t ticket[K]) bool { return q.current[t.key].serial != t.serial }

func (q *Queue[K]) issue(line *[]ticket[K], key K, state state, due time.Time) {
	// Behind a ticket that must wait, a neighbour could have stale ones pile up without end.
	const slack = 1024
	if len(*line) > 2*len(q.current)+slack {
		*line = slices.DeleteFunc(*line, q.stale)
	}
	if q.current == nil {
		q.current = map[K]stamp{}
	}
	q.Remove(key)
	if state == inFlight {
		q.inFlight++
	}
	q.issued++
	q.current[key] = stamp{q.issued, state}
	*line = append(*line, ticket[K]{key, q.issued, due})
}

// Add asks for a record to be sent, also if it was sent before.
func (q *Queue[K]) Add(key K) {
	if s, queued := q.current[key]; !queued || s.state != ready {
		q.issue(&q.fresh, key, ready, time.Time{})
	}
}

// Await has a record sent at due, unless it is removed before then.
func (q *Queue[K]) Await(key K, due time.Time) { q.issue(&q.unacked, key, awaited, due) }

// Sent is Await for a record that has just been sent, and so takes room in the window.
func (q *Queue[K]) Sent(key K, due time.Time) { q.issue(&q.unacked, key, inFlight, due) }

// Remove takes a record off the queue: it was acknowledged, or is not needed.
func (q *Queue[K]) Remove(key K) {
	if q.inFlight > 0 && q.current[key].state == inFlight {
		q.inFlight--
	}
	delete(q.current, key)
}

// Has reports whether the record is queued or unacknowledged.
func (q *Queue[K]) Has(key K) bool {
	_, ok := q.current[key]
	return ok
}

// Len is the number of records queued or unacknowledged.
func (q *Queue[K]) Len() int { return len(q.current) }

// Due returns when Next will next have a record; a zero time means at once.
func (q *Queue[K]) Due() (due time.Time, pending bool) {
	if line := q.nextLine(); line != nil {
		return (*line)[0].due, true
	}
	return time.Time{}, false
}

// Next removes and returns a record that is due. New ones go before retransmissions,
// and for those it says when the acknowledgement was due.
func (q *Queue[K]) Next(now time.Time) (key K, overdue time.Time, ok bool) {
	for line := q.nextLine(); line != nil && !(*line)[0].due.After(now); line = q.nextLine() {
		if next := (*line)[0]; q.current[next.key].state == awaited {
			q.Add(next.key) // it has yet to find room in the window
		} else {
			q.Remove(next.key)
			return next.key, next.due, true
		}
	}
	return key, overdue, false
}

// nextLine drops stale tickets from the front of both lines, and returns the one to serve.
func (q *Queue[K]) nextLine() (next *[]ticket[K]) {
	if len(q.current) == 0 {
		*q = Queue[K]{Window: q.Window} // gives back the memory of a database exchange
		return nil
	}
	for _, line := range [...]*[]ticket[K]{&q.unacked, &q.fresh} {
		for len(*line) > 0 && q.stale((*line)[0]) {
			*line = (*line)[1:]
		}
		if len(*line) > 0 && (line == &q.unacked || q.Window == 0 || q.inFlight < q.Window) {
			next = line
		}
	}
	return next
}
