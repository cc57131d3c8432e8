package keychain_test

import (
	"fmt"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
)

// The routers change from key 1 to key 2 at noon. They accept both for an hour on either side, so their clocks need
// not agree.
func Example() {
	noon := time.Date(2030, time.January, 1, 12, 0, 0, 0, time.UTC)
	chain := keychain.Chain{
		{
			ID: 1, Algorithm: keychain.HMACSHA256, Secret: "old secret",
			Send:   keychain.Lifetime{End: noon},
			Accept: keychain.Lifetime{End: noon.Add(time.Hour)},
		},
		{
			ID: 2, Algorithm: keychain.HMACSHA256, Secret: "new secret",
			Send:   keychain.Lifetime{Start: noon},
			Accept: keychain.Lifetime{Start: noon.Add(-time.Hour)},
		},
	}

	for hours := -2; hours <= 1; hours++ {
		now := noon.Add(time.Duration(hours) * time.Hour)
		var accepted []uint64
		for _, key := range chain.AcceptKeys(now) {
			accepted = append(accepted, key.ID)
		}
		fmt.Println(now.Format("15:04"), "send with", chain.SendKey(now).ID, "and accept", accepted)
	}
	// Output:
	// 10:00 send with 1 and accept [1]
	// 11:00 send with 1 and accept [1 2]
	// 12:00 send with 2 and accept [1 2]
	// 13:00 send with 2 and accept [2]
}
