package igp

import "time"

// throttleGap is what RFC 9130 asks for between notifications that packets can cause at any rate.
const throttleGap = 5 * time.Second

// Throttle spaces out the events of each kind. The zero value is ready for use.
type Throttle struct{ last map[string]time.Time }

// Allows reports whether a notification may be sent now, and if so takes it as sent.
func (t *Throttle) Allows(now time.Time, notification string) bool {
	if last, sent := t.last[notification]; sent && now.Sub(last) < throttleGap {
		return false
	}
	if t.last == nil {
		t.last = map[string]time.Time{}
	}
	t.last[notification] = now
	return true
}
