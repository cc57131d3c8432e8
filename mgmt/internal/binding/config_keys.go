package binding

import (
	"encoding/hex"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	ospfpacket "github.com/segue-routing/segue/ospf/packet"
)

func readKeyChains(v tree.View) map[string]keychain.Chain {
	chains := map[string]keychain.Chain{}
	for _, chain := range v.Each("key-chain") {
		name := chain.At("name").Text()
		tolerance := time.Duration(chain.At("accept-tolerance/duration").Uint()) * time.Second
		for _, entry := range chain.Each("key") {
			key := readKey(entry.At("key-id"), entry.At("crypto-algorithm"), entry.At("key-string/keystring").Or(entry.At("key-string/hexadecimal-string")))
			both := entry.At("lifetime/send-accept-lifetime")
			key.Send = readLifetime(entry.At("lifetime/send-lifetime").Or(both), 0)
			key.Accept = readLifetime(entry.At("lifetime/accept-lifetime").Or(both), tolerance)
			chains[name] = append(chains[name], key)
		}
	}
	return chains
}

func readKey(id, algorithm, secret tree.View) keychain.Key {
	key := keychain.Key{Secret: keychain.Secret(secret.Text())}
	key.ID, _ = strconv.ParseUint(id.Text(), 10, 64) // a missing one is zero
	if secret.Name() == "hexadecimal-string" {
		decoded, _ := hex.DecodeString(strings.ReplaceAll(secret.Text(), ":", "")) // its type has checked it
		key.Secret = keychain.Secret(decoded)
	}
	if key.Secret == "" {
		secret.Refuse("the key is missing", "give it: segue leaves keys out of what it shows")
	}
	for key.Algorithm = keychain.HMACSHA512; "ietf-key-chain:"+key.Algorithm.String() != algorithm.Text(); key.Algorithm-- {
		if key.Algorithm == keychain.Cleartext {
			algorithm.Refuse("the key needs an algorithm that routing protocols use", "use cleartext, md5, hmac-sha-1, hmac-sha-256, hmac-sha-384 or hmac-sha-512")
			break
		}
	}
	return key
}

func readLifetime(v tree.View, tolerance time.Duration) keychain.Lifetime {
	moment := func(leaf tree.View, shift time.Duration) time.Time {
		t, err := time.Parse(time.RFC3339, leaf.Text())
		if err == nil {
			return t.UTC().Add(shift)
		} else if leaf.Exists() {
			leaf.Refuse(leaf.Text()+" is no date and time", "write it like 2030-01-31T23:59:00Z")
		}
		return time.Time{}
	}
	start := v.At("start-date-time")
	duration := v.At("duration")
	lifetime := keychain.Lifetime{Start: moment(start, -tolerance), End: moment(v.At("end-date-time"), tolerance)}
	if duration.Exists() {
		lifetime.End = moment(start, time.Duration(duration.Uint())*time.Second+tolerance)
	}
	if v.At("always").Exists() {
		return keychain.Lifetime{}
	} else if v.At("no-end-time").Exists() {
		return keychain.Lifetime{Start: lifetime.Start}
	}
	if end := duration.Or(v.At("end-date-time")); end.Exists() && !lifetime.End.After(lifetime.Start) {
		end.Refuse("the lifetime must end after its start-date-time", "set both")
	}
	return lifetime
}

// keys returns the chain that is named, or else the one key that is given in place. problem says what a protocol cannot do with a key.
func (s *shared) keys(chain, id, algorithm, secret tree.View, problem func(keychain.Key) string) (keys keychain.Chain) {
	where := chain.Or(secret).Or(algorithm)
	keys = s.chains[chain.Text()]
	if chain.Exists() && len(keys) == 0 {
		chain.Refuse(fmt.Sprintf("key chain %q has no keys", chain.Text()), "add one")
	} else if !chain.Exists() && where.Exists() {
		keys = keychain.Chain{readKey(id, algorithm, secret)}
	}
	for _, key := range keys {
		if why := problem(key); why != "" {
			where.Refuse(fmt.Sprintf("key %d cannot be used: %s", key.ID, why), "change the key")
		}
	}
	return keys
}

// isisKeys reads an authentication container for each level, and at index zero for neither.
func (s *shared) isisKeys(v tree.View) (keys [3]keychain.Chain) {
	for number, level := range []tree.View{v, v.At("level-1"), v.At("level-2")} {
		// A key that is given in place has no ID of its own, and is sent as key 0.
		keys[number] = s.keys(level.At("key-chain"), level, level.At("crypto-algorithm"), level.At("key"), func(key keychain.Key) string {
			switch {
			case key.Algorithm == keychain.Cleartext && len(key.Secret) > 254:
				return "an IS-IS password has at most 254 bytes"
			case key.Algorithm > keychain.MD5 && key.ID > 0xffff:
				return "IS-IS has key IDs up to 65535"
			}
			return ""
		})
		if len(keys[number]) == 0 {
			keys[number] = keys[0]
		}
	}
	return keys
}

func (s *shared) ospfKeys(v tree.View, version ospfpacket.Version) (a ospfpacket.Authenticator) {
	leaf := func(of ospfpacket.Version, name string) tree.View {
		if name == "key-id" && of == ospfpacket.V3 {
			name = "sa-id"
		}
		return v.At(of.String() + "-" + name)
	}
	other := ospfpacket.V2 + ospfpacket.V3 - version
	rfc := v.At("ospfv2-auth-trailer-rfc")
	if wrong := leaf(other, "key-chain").Or(leaf(other, "key")).Or(leaf(other, "key-id")).Or(leaf(other, "crypto-algorithm")); wrong.Exists() || rfc.Exists() && other == ospfpacket.V2 {
		wrong.Or(rfc).Refuse(fmt.Sprintf("this is for %s, and the instance is %s", other, version), "use the leaves that start with "+version.String())
	}
	a.Extended = version == ospfpacket.V3 || rfc.Text() == "rfc7474"
	highestID := map[bool]uint64{false: 0xff, true: 0xffffffff}[a.Extended]
	if version == ospfpacket.V3 {
		highestID = 0xffff
	}
	a.Keys = s.keys(leaf(version, "key-chain"), leaf(version, "key-id"), leaf(version, "crypto-algorithm"), leaf(version, "key"), func(key keychain.Key) string {
		switch {
		case key.Algorithm <= keychain.MD5 && a.Extended:
			return "OSPFv3 and RFC 7474 take only HMAC-SHA keys"
		case key.Algorithm == keychain.Cleartext && len(key.Secret) > 8, key.Algorithm == keychain.MD5 && len(key.Secret) > 16:
			return "an OSPF password has at most 8 bytes, and an MD5 key 16"
		case key.Algorithm != keychain.Cleartext && key.ID > highestID:
			return fmt.Sprint("its packets have key IDs up to ", highestID)
		}
		return ""
	})
	if alone := leaf(version, "key-id").Or(rfc); alone.Exists() && len(a.Keys) == 0 {
		alone.Refuse("there is no key", "give a key and its algorithm, or a key chain")
	}
	return a
}
