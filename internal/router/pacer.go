package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

const (
	// notificationGap is the least time between two notifications of one name.
	notificationGap = 5 * time.Second
	// mostWaiting limits the queue. An event that finds it full is only in the log.
	mostWaiting = 64
)

// pacer spaces out Segment Routing's notifications, as RFC 9020 asks.
type pacer struct {
	waiting []Notification
	allowed map[string]time.Time // when the next of each name may go
}

func newPacer() *pacer { return &pacer{allowed: map[string]time.Time{}} }

func (p *pacer) add(n Notification) {
	if len(p.waiting) < mostWaiting {
		p.waiting = append(p.waiting, n)
	}
}

// release moves to out the notifications that may go now, and asks to be woken for the others.
func (p *pacer) release(now time.Time, out *Output) {
	stillWaiting := p.waiting[:0]
	for _, n := range p.waiting {
		name := n.Event.Notification()
		if p.allowed[name].After(now) {
			stillWaiting = append(stillWaiting, n)
			out.Wake = clock.Earliest(out.Wake, p.allowed[name])
		} else {
			p.allowed[name] = now.Add(notificationGap)
			out.Notifications = append(out.Notifications, n)
		}
	}
	p.waiting = stillWaiting
}
