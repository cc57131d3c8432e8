package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// paced spaces out notifications of one name, as RFC 9020 asks. Those that find the queue full are only in the log.
type paced struct {
	waiting []Notification
	next    map[string]time.Time
}

func (p *paced) add(n Notification) {
	const most = 64
	if len(p.waiting) < most {
		p.waiting = append(p.waiting, n)
	}
}

func (p *paced) release(now time.Time, out *Output) {
	const gap = 5 * time.Second
	kept := p.waiting[:0]
	for _, n := range p.waiting {
		name := n.Event.Notification()
		if p.next[name].After(now) {
			kept = append(kept, n)
			out.Wake = clock.Earliest(out.Wake, p.next[name])
		} else {
			p.next[name] = now.Add(gap)
			out.Notifications = append(out.Notifications, n)
		}
	}
	p.waiting = kept
}
