package lsdb

import (
	"cmp"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"
	"time"
)

var epoch = time.Unix(1000, 0)

func TestDatabaseAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 0))
	db := New[int, string](cmp.Compare)
	plain := map[int]time.Time{}
	for range 5000 {
		key := random.IntN(40)
		if random.IntN(3) == 0 {
			db.Delete(key)
			delete(plain, key)
		} else {
			plain[key] = epoch.Add(time.Duration(random.IntN(1000)))
			db.Put(key, "", plain[key])
		}
		if random.IntN(8) > 0 {
			continue // so that changes gather between two sorts
		}
		keys := slices.Sorted(maps.Keys(plain))
		first := random.IntN(40)
		last := random.IntN(40)
		between := slices.DeleteFunc(slices.Clone(keys), func(k int) bool { return k < first || k > last })
		if !slices.Equal(db.Keys(), keys) || !slices.Equal(db.Between(first, last), between) {
			t.Fatalf("keys %v, want %v; from %d to %d: %v", db.Keys(), keys, first, last, db.Between(first, last))
		}
		deadlines := slices.SortedFunc(maps.Values(plain), time.Time.Compare)
		if len(deadlines) > 0 && !db.Oldest().Deadline.Equal(deadlines[0]) {
			t.Fatalf("%v is not the oldest", db.Oldest())
		}
	}
}

func TestSnapshotDoesNotChange(t *testing.T) {
	db := New[int, string](cmp.Compare)
	db.Put(2, "old", epoch)
	db.Put(1, "gone", epoch.Add(1))
	snapshot := db.Snapshot()
	db.Put(2, "new", epoch)
	db.Delete(1)
	if records := snapshot.Sorted(); len(records) != 2 || records[0].Value != "gone" || records[1].Value != "old" {
		t.Errorf("got %v", records)
	}
}

// A reader in another goroutine keeps each snapshot while the database changes, in many runs of records.
func TestSnapshotsKeepTheirMoment(t *testing.T) {
	const keys = 10_000
	random := rand.New(rand.NewPCG(2, 0))
	db := New[int, int](cmp.Compare)
	plain := map[int]int{}
	var readers sync.WaitGroup
	for version := range 4 * keys {
		key := random.IntN(keys)
		if random.IntN(3) == 0 {
			db.Delete(key)
			delete(plain, key)
		} else {
			db.Put(key, version, epoch)
			plain[key] = version
		}
		if version%(keys/2) != 20 {
			continue
		}

		snapshot, want := db.Snapshot(), maps.Clone(plain)
		check := func() {
			var got []int
			for record := range snapshot.From(key) {
				got = append(got, record.Key)
			}
			later := slices.DeleteFunc(slices.Sorted(maps.Keys(want)), func(k int) bool { return k < key })
			if snapshot.Len() != len(want) || !slices.Equal(got, later) {
				t.Errorf("version %d has %d records and %d from %d, want %d and %d",
					version, snapshot.Len(), len(got), key, len(want), len(later))
			}
			for k := range keys {
				value, present := want[k]
				if record := snapshot.Get(k); (record != nil) != present || present && record.Value != value {
					t.Errorf("version %d has %v for %d, want %d", version, record, k, value)
				}
			}
		}
		readers.Go(check)
		defer check()
	}
	for _, key := range random.Perm(keys) {
		db.Delete(key)
	}
	db.Put(1, 1, epoch)
	if keys := db.Keys(); !slices.Equal(keys, []int{1}) {
		t.Errorf("emptied and given one record, it has %v", keys)
	}
	readers.Wait()
}

func TestQueueOrder(t *testing.T) {
	var q Queue[string]
	drain := func(now time.Time) (keys []string) {
		for key, _, ok := q.Next(now); ok; key, _, ok = q.Next(now) {
			keys = append(keys, key)
		}
		return keys
	}
	later := epoch.Add(5 * time.Second)
	q.Await("unacknowledged", later)
	q.Await("acknowledged", later)
	q.Await("superseded", later)
	q.Add("new")
	q.Add("superseded")
	q.Add("new")
	q.Remove("acknowledged")
	if got := drain(epoch); !slices.Equal(got, []string{"new", "superseded"}) {
		t.Errorf("at once: %v", got)
	}
	if due, pending := q.Due(); !pending || !due.Equal(later) {
		t.Errorf("next due %v", due)
	}
	if got := drain(later); !slices.Equal(got, []string{"unacknowledged"}) {
		t.Errorf("later: %v", got)
	}
}

func TestStaleEntriesDoNotPileUp(t *testing.T) {
	var q Queue[string]
	q.Sent("unacknowledged", epoch)
	for range 10000 {
		q.Sent("ever newer", epoch)
		q.Due()
	}
	if first, _, _ := q.Next(epoch); first != "unacknowledged" || q.Len() != 1 || len(q.timed) > 2000 {
		t.Errorf("first %q, and %d entries for %d keys", first, len(q.timed), q.Len())
	}
}

func TestThrottleBacksOffAndRecovers(t *testing.T) {
	throttle := Throttle{Min: 10, Max: 50}
	now := epoch
	var gaps []time.Duration
	for _, idle := range []time.Duration{0, 0, 0, 0, 0, 51} {
		now = now.Add(idle)
		throttle.Used(now)
		gaps = append(gaps, throttle.Ready().Sub(now))
		now = throttle.Ready()
	}
	if !slices.Equal(gaps, []time.Duration{10, 20, 40, 50, 50, 10}) {
		t.Errorf("gaps %v", gaps)
	}
}
