package sim

import (
	"container/heap"
	"errors"
	"math/rand/v2"
	"time"
)

// Network is routers, links and the clock.
type Network struct {
	Now     time.Time
	Routers []*Router
	// Tap, if set, sees every frame that is sent.
	Tap func(from *Port, frame []byte)

	random   *rand.Rand
	events   eventQueue
	serial   uint64
	activity time.Time // when a database or a table last changed
}

// New returns an empty network. The seed decides everything that is random in it.
func New(seed uint64) *Network {
	return &Network{
		Now:    time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC),
		random: rand.New(rand.NewPCG(seed, 0)),
	}
}

// Router returns the router of that name, or nil.
func (n *Network) Router(name string) *Router {
	for _, r := range n.Routers {
		if r.Name == name {
			return r
		}
	}
	return nil
}

// event is something that is due to happen.
type event struct {
	at     int64  // in Unix nanoseconds, which compare faster than times
	serial uint64 // events of one moment keep their order
	do     func()
}

// eventQueue is a heap with the next event on top.
type eventQueue []*event

func (q eventQueue) Len() int      { return len(q) }
func (q eventQueue) Swap(i, j int) { q[i], q[j] = q[j], q[i] }
func (q *eventQueue) Push(x any)   { *q = append(*q, x.(*event)) }

func (q eventQueue) Less(i, j int) bool {
	return q[i].at < q[j].at || q[i].at == q[j].at && q[i].serial < q[j].serial
}

func (q *eventQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}

// after has Run call do once the delay has passed.
func (n *Network) after(delay time.Duration, do func()) {
	n.serial++
	at := n.Now.UnixNano() + int64(max(delay, 0))
	heap.Push(&n.events, &event{at: at, serial: n.serial, do: do})
}

// Run moves the clock on, and does in order all that falls due meanwhile.
func (n *Network) Run(duration time.Duration) {
	end := n.Now.Add(duration)
	for len(n.events) > 0 && n.events[0].at <= end.UnixNano() {
		e := heap.Pop(&n.events).(*event)
		n.Now = time.Unix(0, e.at).UTC()
		e.do()
	}
	n.Now = end
}

// Settle runs until no LSP or LSA has been sent and no table has changed for longer than a default hold time.
func (n *Network) Settle() error { return n.SettleFor(35 * time.Second) }

// SettleFor runs until nothing has been flooded and no table has changed for the given time. The caller must know
// that no longer timer is running. It fails if the network is still busy after an hour.
func (n *Network) SettleFor(quiet time.Duration) error {
	const limit = time.Hour
	start := n.Now
	n.activity = n.Now
	for n.Now.Sub(n.activity) < quiet {
		if n.Now.Sub(start) > limit {
			return errors.New("the network does not settle")
		}
		n.Run(time.Second)
	}
	return nil
}
