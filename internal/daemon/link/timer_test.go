package link

import (
	"testing"
	"time"
)

func TestTimerExpiresForTheLastSetAndNeverEarly(t *testing.T) {
	timer, err := NewTimer()
	if err != nil {
		t.Fatal(err)
	}
	defer timer.Close()
	await := func(at time.Time) {
		t.Helper()
		select {
		case <-timer.C:
		case <-time.After(time.Minute):
			t.Fatal("it did not expire")
		}
		if early := time.Until(at); early > 0 {
			t.Fatalf("it expired %s early", early)
		}
	}
	for _, delay := range []time.Duration{-time.Second, 0, 300 * time.Microsecond, 2 * time.Millisecond} {
		at := time.Now().Add(delay)
		timer.Set(at.Add(time.Hour))
		timer.Set(at)
		await(at)
		timer.Set(at) // work that is still due
		await(at)
	}
}
