package router

import (
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// KeysLast returns for how much longer a chain has a key to send with, without a gap. That is zero if it has none
// now. If it always will have one, ends is false.
func KeysLast(chain keychain.Chain, now time.Time) (remaining time.Duration, ends bool) {
	covered := now
	for {
		next := covered
		for _, key := range chain {
			if !key.Send.Contains(covered) {
				continue
			}
			if key.Send.End.IsZero() {
				return 0, false
			}
			next = clock.Latest(next, key.Send.End)
		}
		if next.Equal(covered) {
			return covered.Sub(now), true
		}
		covered = next
	}
}
