package lsdb_test

import (
	"cmp"
	"fmt"
	"time"

	"github.com/segue-routing/segue/lsdb"
)

// A router floods two records to a neighbour. It retransmits the one that is not acknowledged,
// and deletes each when its lifetime ends. The clock is simulated: it jumps to whatever is due next.
func Example() {
	const retransmitInterval = 5 * time.Second
	start := time.Date(2030, time.January, 1, 0, 0, 0, 0, time.UTC)
	now := start

	database := lsdb.New[string, int](cmp.Compare) // from a record's name to its sequence number
	var queue lsdb.Queue[string]

	install := func(name string, sequence int, lifetime time.Duration) {
		database.Put(name, sequence, now.Add(lifetime))
		queue.Add(name)
	}
	flood := func() {
		for {
			name, overdue, found := queue.Next(now)
			if !found {
				return
			}
			action := "send"
			if !overdue.IsZero() {
				action = "retransmit"
			}
			fmt.Println(now.Sub(start), action, name, "version", database.Get(name).Value)
			queue.Sent(name, now.Add(retransmitInterval))
		}
	}

	// Two versions of r1 come before anything is sent, so only the later one goes out.
	install("r1", 1, time.Minute)
	install("r2", 1, 30*time.Second)
	install("r1", 2, time.Minute)
	flood()

	// The neighbour acknowledges r1 at once, and r2 only when it comes again.
	queue.Remove("r1")
	now, _ = queue.Due()
	flood()
	queue.Remove("r2")
	fmt.Println(queue.Len(), "unacknowledged")

	// Nobody refreshes the records, so they age out.
	for database.Len() > 0 {
		oldest := database.Oldest()
		now = oldest.Deadline
		database.Delete(oldest.Key)
		fmt.Println(now.Sub(start), oldest.Key, "expires, which leaves", database.Keys())
	}

	// Output:
	// 0s send r1 version 2
	// 0s send r2 version 1
	// 5s retransmit r2 version 1
	// 0 unacknowledged
	// 30s r2 expires, which leaves [r1]
	// 1m0s r1 expires, which leaves []
}
