// This file writes the state of /key-chains of ietf-key-chain (RFC 8177).

package binding

import (
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// writeKeyChains says of each key whether it can be used now.
func writeKeyChains(root tree.Writer, chains map[string]keychain.Chain, now time.Time) {
	for name, chain := range chains {
		for _, key := range chain {
			entry := root.At("key-chains/key-chain", name).At("key", yangtext.Number(key.ID))
			entry.Set("send-lifetime-active", yangtext.Boolean(key.Send.Contains(now)))
			entry.Set("accept-lifetime-active", yangtext.Boolean(key.Accept.Contains(now)))
		}
	}
}
