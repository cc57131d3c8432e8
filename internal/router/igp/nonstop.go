package igp

import (
	"errors"
	"fmt"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/base/kept"
)

// Resumer is the Engine of a protocol that has non-stop routing: a new engine can go on where an old one was, and its
// neighbours need do nothing for that.
//
// The router writes an engine's changes after each Poll, and before it sends the packets of that Poll. So whatever
// a neighbour has been told or has had acknowledged is kept.
type Resumer interface {
	// TrackChanges has the engine note what changes from now on, or cease to. WriteAll follows the start.
	TrackChanges(on bool)
	// WriteAll writes all that Resume needs. It has no effect on what WriteChanges writes.
	WriteAll(now time.Time, w *kept.Writer)
	// WriteChanges writes what has changed of that since the last call.
	WriteChanges(now time.Time, w *kept.Writer)
	// Resume takes the place of the first Configure. The engine is then Restarting until the decision of its first job
	// has been delivered, and originates nothing before that. After an error the engine is not to be used.
	Resume(now time.Time, config Config, interfaces iface.Table, image kept.Image) (Resumption, error)
	// Exposure says what the neighbours would notice if another engine were to resume from this one now.
	Exposure() Exposure
}

// These are the reasons not to resume by which nothing is lost.
var (
	ErrIdle  = errors.New("the instance was not running")
	ErrAlone = errors.New("the instance had no neighbours")
)

// Resumption counts the adjacencies that an engine found in what was kept.
type Resumption struct {
	Resumed int
	// Lapsed is those whose neighbours have waited for our hello for longer than the hold time.
	Lapsed int
	// Unfit is those that the configuration or the interfaces no longer allow.
	Unfit int
}

// longestLoneOutage is how old the state of an instance without adjacencies may be.
const longestLoneOutage = time.Minute

// Stale returns an error if nothing is to be gained by going on from state of some age, because no adjacency would.
func (r Resumption) Stale(age time.Duration) error {
	switch {
	case r.Resumed > 0:
		return nil
	case r.Lapsed > 0:
		return fmt.Errorf("the kept state is stale: it is %s old, and no neighbour waits that long", age.Round(time.Second))
	case r.Unfit > 0:
		return errors.New("no kept adjacency fits the configuration and the interfaces as they are now")
	case age > longestLoneOutage:
		return ErrAlone
	}
	return nil
}

// Exposure is what a restart would cost an instance at one moment.
type Exposure struct {
	// Idle is set if the instance is not running.
	Idle bool
	// Unresumable says why no engine could resume from this one. It is empty if one could.
	Unresumable string
	// Noticed says why a neighbour would notice even so. It is empty if none would.
	Noticed string
	// Tolerance is the longest silence that all the neighbours are sure to wait for, and Interface is where the least
	// patient of them is. Both are zero without neighbours.
	Tolerance time.Duration
	Interface string
}

// Limit lowers the tolerance to that of the neighbours on an interface, who may be about to get our next hello.
func (e *Exposure) Limit(name string, holdTime, helloInterval time.Duration) {
	if tolerance := max(0, holdTime-helloInterval); e.Interface == "" || tolerance < e.Tolerance {
		e.Tolerance = tolerance
		e.Interface = name
	}
}

// Unacknowledged stands for the LSPs or LSAs that a neighbour has yet to acknowledge, in what is kept. To keep their
// keys would cost two writes for each of them and each neighbour. This changes only when the queue fills or empties, and
// covers more than is in it: after a restart amid flooding, the neighbour gets some duplicates.
type Unacknowledged struct {
	// since is a time before which none of them was installed. It is zero if the queue is empty.
	since time.Time
	// anyAge is set if there is no such time.
	anyAge bool
}

// AddOld notes that the queue has been given something that has not just been installed.
func (u *Unacknowledged) AddOld() { u.anyAge = true }

// Review follows the length of the queue, and reports whether that is a change. lastReview is zero if the queue has
// not been followed so far.
func (u *Unacknowledged) Review(queued int, lastReview time.Time) (changed bool) {
	before := *u
	switch {
	case queued == 0:
		*u = Unacknowledged{}
	case u.since.IsZero() && lastReview.IsZero():
		u.anyAge = true
	case u.since.IsZero():
		u.since = lastReview
	}
	return *u != before
}

// Any reports whether the queue has anything in it.
func (u *Unacknowledged) Any() bool { return u.anyAge || !u.since.IsZero() }

// Covers reports whether something that was installed at some time may be in the queue.
func (u *Unacknowledged) Covers(installed time.Time) bool {
	return u.anyAge || !u.since.IsZero() && !installed.Before(u.since)
}

// Code is its part of a record.
func (u *Unacknowledged) Code(c *kept.Coder) {
	c.Time(&u.since)
	c.Bool(&u.anyAge)
}
