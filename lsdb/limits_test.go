package lsdb

import (
	"slices"
	"testing"
	"time"
)

var start = time.Unix(1e9, 0)

func TestANewcomerDisplacesTheOldestRefusalWithoutALogLine(t *testing.T) {
	var refusals Refusals[int]
	refuse := func(router int, reason string) bool {
		refusal := Refusal[int]{Neighbor: router, Reason: reason, Expires: start.Add(18 * time.Hour)}
		return refusals.Add(start, refusal, func(earlier Refusal[int]) bool { return earlier.Neighbor == router })
	}
	for router := range maxRefusals {
		if !refuse(router, "area") || refuse(router, "area") || !refuse(router, "MTU") {
			t.Fatalf("router %d is not logged once for each reason", router)
		}
	}
	if refuse(100, "area") {
		t.Error("a full list still logs")
	}

	listed := refusals.Current(start.Add(maxRefusalTime - time.Second))
	if len(listed) != maxRefusals || listed[0].Neighbor != 1 || listed[maxRefusals-1].Neighbor != 100 {
		t.Errorf("listed: %v", listed)
	}
	if late := refusals.Current(start.Add(maxRefusalTime)); len(late) > 0 {
		t.Errorf("%d are listed for as long as their hellos ask", len(late))
	}
}

func TestANearlyFullDatabaseWarnsOnceUntilItIsRelieved(t *testing.T) {
	var overload Overload
	var warned []int
	for step, held := range []int64{50, 90, 91, 95, 85, 91, 80, 90, 91} {
		if overload.Measure(Usage{Held: 1, Limit: 1000}, Usage{Held: held, Limit: 100}) {
			warned = append(warned, step)
		}
	}
	if !slices.Equal(warned, []int{2, 8}) {
		t.Errorf("warned at steps %v", warned)
	}
}

func TestAnOverloadLastsUntilTheLatestRefusalHasRunOut(t *testing.T) {
	var overload Overload
	if !overload.Refuse(start.Add(time.Minute)) || overload.Refuse(start.Add(time.Second)) {
		t.Error("it does not begin exactly once")
	}
	if overload.Expire(start.Add(time.Second)) || !overload.Active() {
		t.Error("a shorter refusal has ended it early")
	}
	if !overload.Expire(start.Add(time.Minute)) || overload.Active() {
		t.Error("it outlasts its time")
	}
}

type version struct{ record, sequence int }

func (v version) SameRecord(other version) bool { return v.record == other.record }

func TestARecordThatKeepsChangingHidesNoOtherTrigger(t *testing.T) {
	var first, second Cause[version]
	first.Schedule(start)
	second.Schedule(start.Add(time.Second))
	for sequence := range 100 {
		first.AddTrigger(version{0, sequence})
		second.AddTrigger(version{sequence, 100})
	}
	first.Merge(second)

	if !first.Scheduled.Equal(start) || len(first.Triggers) != maxTriggers {
		t.Fatalf("got %v", first)
	}
	for record, trigger := range first.Triggers {
		if trigger != (version{record, 100}) {
			t.Errorf("trigger %d is %v", record, trigger)
		}
	}
}

func TestHistoryKeepsTheLatestInOrder(t *testing.T) {
	var h History[int]
	for added := 1; added <= 3*historySize; added++ {
		h.Add(added)
		entries := h.Entries()
		if len(entries) != min(added, historySize) {
			t.Fatalf("%d entries after %d", len(entries), added)
		}
		for i, e := range entries {
			if want := added - len(entries) + 1 + i; e.Entry != want || e.ID != uint32(want) {
				t.Fatalf("after %d, entry %d is %v", added, i, e)
			}
		}
	}
}
