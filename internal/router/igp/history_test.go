package igp

import (
	"testing"
	"time"
)

func TestHistoryKeepsTheLatestInOrder(t *testing.T) {
	var h History[int]
	for added := 1; added <= 3*HistorySize; added++ {
		h.Add(added)
		entries := h.Entries()
		if len(entries) != min(added, HistorySize) {
			t.Fatalf("%d entries after %d", len(entries), added)
		}
		for i, e := range entries {
			if want := added - len(entries) + 1 + i; e.Entry != want || e.ID != uint32(want) {
				t.Fatalf("after %d, entry %d is %v", added, i, e)
			}
		}
	}
}

func TestThrottleSpacesEachKindAlone(t *testing.T) {
	var throttle Throttle
	for _, step := range []struct {
		second int64
		kind   string
		want   bool
	}{{0, "a", true}, {4, "a", false}, {4, "b", true}, {5, "a", true}, {5, "b", false}} {
		if got := throttle.Allows(time.Unix(step.second, 0), step.kind); got != step.want {
			t.Errorf("%v: got %t", step, got)
		}
	}
}
