// This file reads /key-chains of ietf-key-chain (RFC 8177), and the keys that a protocol's model gives in place.

package binding

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// readKeyChains returns the chains by name.
func readKeyChains(v tree.View) map[string]keychain.Chain {
	chains := map[string]keychain.Chain{}
	for _, chain := range v.Each("key-chain") {
		name := chain.At("name").Text()
		tolerance := time.Duration(chain.At("accept-tolerance/duration").Uint()) * time.Second
		for _, entry := range chain.Each("key") {
			secret := entry.At("key-string/keystring").Or(entry.At("key-string/hexadecimal-string"))
			key := readKey(entry.At("key-id"), entry.At("crypto-algorithm"), secret)

			both := entry.At("lifetime/send-accept-lifetime")
			key.Send = readLifetime(entry.At("lifetime/send-lifetime").Or(both), 0)
			key.Accept = readLifetime(entry.At("lifetime/accept-lifetime").Or(both), tolerance)
			chains[name] = append(chains[name], key)
		}
	}
	return chains
}

// readKey returns a key that is valid at all times.
func readKey(id, algorithm, secret tree.View) keychain.Key {
	var key keychain.Key
	if id.Exists() {
		key.ID, _ = strconv.ParseUint(id.Text(), 10, 64) // The schema has checked it.
	}
	key.Secret = readSecret(secret)
	key.Algorithm = readCryptoAlgorithm(algorithm)
	return key
}

func readSecret(v tree.View) keychain.Secret {
	secret := keychain.Secret(v.Text())
	if v.Name() == "hexadecimal-string" {
		decoded, _ := hex.DecodeString(strings.ReplaceAll(v.Text(), ":", "")) // The schema has checked it.
		secret = keychain.Secret(decoded)
	}
	if secret == "" {
		v.Refuse("the key is missing",
			"give it: segue shows no key, and only apply and diff take one from the same place in the running configuration")
	}
	return secret
}

func readCryptoAlgorithm(v tree.View) keychain.Algorithm {
	for algorithm := keychain.Cleartext; algorithm <= keychain.SHA1; algorithm++ {
		if v.Text() == CryptoAlgorithmIdentity(algorithm) {
			return algorithm
		}
	}
	v.Refuse("the key needs an algorithm that routing protocols use",
		"use cleartext, md5, hmac-sha-1, hmac-sha-256, hmac-sha-384 or hmac-sha-512, or for BFD sha-1")
	return keychain.Cleartext
}

// CryptoAlgorithmIdentity returns an algorithm's identity, with its module.
func CryptoAlgorithmIdentity(algorithm keychain.Algorithm) string {
	return "ietf-key-chain:" + algorithm.String()
}

// readLifetime reads the grouping lifetime, and widens it by a tolerance at both ends.
func readLifetime(v tree.View, tolerance time.Duration) keychain.Lifetime {
	start := v.At("start-date-time")
	end := v.At("end-date-time")
	duration := v.At("duration")

	var lifetime keychain.Lifetime
	lifetime.Start = readDateAndTime(start, -tolerance)
	lifetime.End = readDateAndTime(end, tolerance)
	if duration.Exists() {
		lifetime.End = readDateAndTime(start, time.Duration(duration.Uint())*time.Second+tolerance)
	}

	switch limit := duration.Or(end); {
	case v.At("always").Exists():
		return keychain.Lifetime{}
	case v.At("no-end-time").Exists():
		return keychain.Lifetime{Start: lifetime.Start}
	case limit.Exists() && !lifetime.End.After(lifetime.Start):
		limit.Refuse("the lifetime must end after its start-date-time", "set both")
	}
	return lifetime
}

// readDateAndTime returns a leaf's time plus an offset, or the zero time if the leaf is not configured.
func readDateAndTime(v tree.View, offset time.Duration) time.Time {
	if !v.Exists() {
		return time.Time{}
	}
	// The type's pattern lets through dates that do not exist.
	t, err := time.Parse(time.RFC3339, v.Text())
	if err != nil {
		v.Refuse(v.Text()+" is no date and time", "write it like 2030-01-31T23:59:00Z")
		return time.Time{}
	}
	return t.UTC().Add(offset)
}

// KeyLeaves is the leaves with which a protocol's model either names a key chain or gives one key in place.
type KeyLeaves struct {
	Chain, Algorithm, Secret tree.View
	// ID is left out if the model has no such leaf. The key's ID is then zero.
	ID tree.View
}

// ReadKeys returns the chain that is named, or else the one key that is given in place, or else nil. It refuses
// each key for which whyUnusable returns a reason that the protocol cannot use it.
func (g *Global) ReadKeys(leaves KeyLeaves, whyUnusable func(keychain.Key) string) keychain.Chain {
	configured := leaves.Chain.Or(leaves.Secret).Or(leaves.Algorithm)
	keys := g.keyChains[leaves.Chain.Text()]
	switch {
	case leaves.Chain.Exists() && len(keys) == 0:
		leaves.Chain.Refuse(fmt.Sprintf("key chain %q has no keys", leaves.Chain.Text()), "add one")
	case !leaves.Chain.Exists() && configured.Exists():
		keys = keychain.Chain{readKey(leaves.ID, leaves.Algorithm, leaves.Secret)}
	}

	for _, key := range keys {
		if reason := whyUnusable(key); reason != "" {
			configured.Refuse(fmt.Sprintf("key %d cannot be used: %s", key.ID, reason), "change the key")
		}
	}
	return keys
}
