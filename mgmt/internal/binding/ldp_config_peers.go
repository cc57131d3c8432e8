// This file reads the container peers of LDP's instance (RFC 9070 5.1.5).

package binding

import (
	"fmt"

	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/lsdb/keychain"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

func (r ldpReader) readPeers(v tree.View) {
	prefersIPv4 := v.At("dual-stack-transport-preference/prefer-ipv4")
	r.config.PreferIPv4 = prefersIPv4.Exists()
	if !r.config.Families[inet.IPv4].Enabled || !r.config.Families[inet.IPv6].Enabled {
		r.Inactive(prefersIPv4, "LDP does not run for both address families")
	}

	anyPeer := r.readSession(v, v)
	anyPeer.Password = r.readPassword(v.At("authentication"))
	for _, family := range inet.Families {
		r.readFilters(&anyPeer, r.root.At("global"), family)
	}
	r.config.AnyPeer = anyPeer

	r.config.Peers = map[ldpdata.ID]ldpdata.PeerConfig{}
	for _, entry := range v.Each("peer") {
		peer := r.readSession(entry, v)
		peer.Down = entry.At("admin-down").Bool()
		peer.Password = anyPeer.Password
		if own := entry.At("authentication"); own.Exists() {
			peer.Password = r.readPassword(own)
		}
		peer.Advertise = anyPeer.Advertise
		peer.Accept = anyPeer.Accept
		for _, family := range inet.Families {
			r.readFilters(&peer, entry, family)
			if !r.config.Families[family].Enabled {
				r.Inactive(familyNode(entry, family), familyOffInLDP(family))
			}
		}
		id := ldpdata.ID{LSR: leaf.Address(entry.At("lsr-id")), Space: uint16(entry.At("label-space-id").Uint())}
		r.config.Peers[id] = peer
	}
}

// readSession reads the leaves that a peer inherits one by one from the container of all peers.
func (r ldpReader) readSession(own, all tree.View) ldpdata.PeerConfig {
	setting := func(name string) tree.View { return own.At(name).Or(all.At(name)) }
	peer := ldpdata.PeerConfig{GTSM: setting("gtsm").Bool(), MaxBindings: int(setting("max-bindings").Uint())}
	peer.KeepAlive, peer.HoldTime = readIntervalAndHoldTime(setting("session-ka-interval"), setting("session-ka-holdtime"))
	return peer
}

// readFilters gives a peer the filters of a family that a node has, in place of any that it had.
func (r ldpReader) readFilters(peer *ldpdata.PeerConfig, v tree.View, family inet.Family) {
	labelPolicy := familyNode(v, family).At("label-policy")
	if set := labelPolicy.At("advertise/prefix-list"); set.Exists() {
		peer.Advertise[family] = r.readPrefixList(set)
	}
	if set := labelPolicy.At("accept/prefix-list"); set.Exists() {
		peer.Accept[family] = r.readPrefixList(set)
	}
}

// readPassword reads the grouping peer-authentication. It returns "" if that is empty.
func (r ldpReader) readPassword(v tree.View) keychain.Secret {
	leaves := KeyLeaves{Chain: v.At("key-chain"), Algorithm: v.At("crypto-algorithm"), Secret: v.At("key")}
	if leaves.Secret.Exists() && !leaves.Algorithm.Exists() {
		// Output hides keys. The algorithm is what then shows that there is one, and keeps it through an edit.
		leaves.Algorithm.Refuse("the key needs its algorithm", "add crypto-algorithm md5")
		return ""
	}
	keys := r.ReadKeys(leaves, whyUnusableForTCP)
	if len(keys) == 0 {
		return ""
	}
	if len(keys) > 1 {
		leaves.Chain.Refuse("TCP MD5 has no key IDs, and so cannot change from one key to the next", "name a chain that has one key")
	}
	return keys[0].Secret
}

// whyUnusableForTCP says why a key cannot sign a TCP connection (RFC 2385), or returns "".
func whyUnusableForTCP(key keychain.Key) string {
	const longest = 80 // Linux's TCP_MD5SIG_MAXKEYLEN
	switch {
	case key.Algorithm != keychain.MD5:
		return "LDP signs its sessions with md5 (RFC 5036 2.9)"
	case len(key.Secret) > longest:
		return fmt.Sprintf("TCP MD5 takes at most %d bytes", longest)
	case key.Send != keychain.Lifetime{} || key.Accept != keychain.Lifetime{}:
		return "a key of TCP MD5 cannot have a lifetime"
	}
	return ""
}
