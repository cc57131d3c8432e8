// This file reads authentication, and an interface's hello-authentication, of ietf-isis (RFC 9130).

package isis

import (
	"math"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// readAuthentication returns the keys of each level. Index zero has the common ones, which a level uses unless it
// has its own.
func readAuthentication(v tree.View, global *binding.Global) isisdata.PerLevel[keychain.Chain] {
	common := readKeys(v, global)
	keysOf := func(level tree.View) keychain.Chain {
		if own := readKeys(level, global); len(own) > 0 {
			return own
		}
		return common
	}
	return isisdata.PerLevel[keychain.Chain]{common, keysOf(v.At("level-1")), keysOf(v.At("level-2"))}
}

// readKeys reads a key chain's name or one key. The model gives such a key no ID, so it is sent as key 0.
func readKeys(v tree.View, global *binding.Global) keychain.Chain {
	leaves := binding.KeyLeaves{Chain: v.At("key-chain"), Algorithm: v.At("crypto-algorithm"), Secret: v.At("key")}
	return global.ReadKeys(leaves, whyUnusable)
}

// whyUnusable says why a key does not fit the authentication TLV, or returns "" if it does. Only the HMAC-SHA
// algorithms send a key ID (RFC 5310).
func whyUnusable(key keychain.Key) string {
	const maxPasswordLength = 254 // The type of authentication takes one of the TLV's 255 bytes.
	switch {
	case key.Algorithm == keychain.SHA1:
		return "sha-1 is for BFD, and IS-IS takes hmac-sha-1"
	case key.Algorithm == keychain.Cleartext && len(key.Secret) > maxPasswordLength:
		return "an IS-IS password has at most 254 bytes"
	case key.Algorithm > keychain.MD5 && key.ID > math.MaxUint16:
		return "IS-IS has key IDs up to 65535"
	}
	return ""
}
