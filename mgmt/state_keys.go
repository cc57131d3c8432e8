package mgmt

import (
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

func writeKeyChains(w tree.Writer, chains map[string]keychain.Chain, now time.Time) {
	for name, chain := range chains {
		for _, key := range chain {
			entry := w.At("key-chains/key-chain", name).At("key", number(key.ID))
			entry.Set("send-lifetime-active", boolean(key.Send.Contains(now)))
			entry.Set("accept-lifetime-active", boolean(key.Accept.Contains(now)))
		}
	}
}
