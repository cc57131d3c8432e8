// This file reads the authentication of an interface or a virtual link, of ietf-ospf (RFC 9129). The container
// has one set of leaves for each version, whose names start with ospfv2 or ospfv3.

package ospf

import (
	"fmt"
	"math"

	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/ospf/packet"
)

// These limits are in bytes (RFC 2328 D.2, D.3).
const (
	maxPasswordLength = 8
	maxMD5KeyLength   = 16
)

func (r instanceReader) readAuthentication(v tree.View) packet.Authenticator {
	version := r.config.Version
	refuseOtherVersion(v, version)

	trailerRFC := v.At("ospfv2-auth-trailer-rfc")
	extended := version == packet.V3 || trailerRFC.Text() == "rfc7474"
	leaves := keyLeaves(v, version)
	keys := r.global.ReadKeys(leaves, func(key keychain.Key) string { return whyUnusable(key, version, extended) })

	if needsKey := leaves.ID.Or(trailerRFC); needsKey.Exists() && len(keys) == 0 {
		needsKey.Refuse("there is no key", "give a key and its algorithm, or a key chain")
	}
	return packet.Authenticator{Keys: keys, Extended: extended}
}

// keyLeaves returns one version's leaves. OSPFv3 calls a key's ID that of a security association (RFC 7166).
func keyLeaves(v tree.View, version packet.Version) binding.KeyLeaves {
	prefix := version.String() + "-"
	id := "ospfv2-key-id"
	if version == packet.V3 {
		id = "ospfv3-sa-id"
	}
	return binding.KeyLeaves{
		Chain:     v.At(prefix + "key-chain"),
		ID:        v.At(id),
		Algorithm: v.At(prefix + "crypto-algorithm"),
		Secret:    v.At(prefix + "key"),
	}
}

// refuseOtherVersion refuses the first leaf that is configured of the version which the instance does not run.
// That stands for the when statements of the cases of the choice auth-type-selection.
func refuseOtherVersion(v tree.View, version packet.Version) {
	other := packet.V3
	if version == packet.V3 {
		other = packet.V2
	}
	leaves := keyLeaves(v, other)
	misplaced := leaves.Chain.Or(leaves.Secret).Or(leaves.ID).Or(leaves.Algorithm)
	if other == packet.V2 {
		misplaced = misplaced.Or(v.At("ospfv2-auth-trailer-rfc"))
	}
	if misplaced.Exists() {
		misplaced.Refuse(fmt.Sprintf("this is for %s, and the instance is %s", other, version),
			"use the leaves that start with "+version.String())
	}
}

// whyUnusable says why OSPF cannot use a key, or returns "" if it can. Extended authentication is that of OSPFv3
// (RFC 7166) or of RFC 7474.
func whyUnusable(key keychain.Key, version packet.Version, extended bool) string {
	var maxID uint64
	switch {
	case version == packet.V3:
		maxID = math.MaxUint16
	case extended:
		maxID = math.MaxUint32
	default:
		maxID = math.MaxUint8
	}

	switch {
	case key.Algorithm == keychain.SHA1:
		return "sha-1 is for BFD, and OSPF takes hmac-sha-1"
	case key.Algorithm <= keychain.MD5 && extended:
		return "OSPFv3 and RFC 7474 take only HMAC-SHA keys"
	case key.Algorithm == keychain.Cleartext && len(key.Secret) > maxPasswordLength,
		key.Algorithm == keychain.MD5 && len(key.Secret) > maxMD5KeyLength:
		return "an OSPF password has at most 8 bytes, and an MD5 key 16"
	case key.Algorithm != keychain.Cleartext && key.ID > maxID:
		return fmt.Sprint("its packets have key IDs up to ", maxID)
	}
	return ""
}
