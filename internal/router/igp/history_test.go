package igp

import (
	"testing"
	"time"
)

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
