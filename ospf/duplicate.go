package ospf

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/lsdb"
	"github.com/segue-routing/segue/ospf/packet"
)

// This file notices two routers with one ID: another router with ours, and two neighbours on one circuit.

// duplicate follows the self-originated LSAs that neighbours send us (RFC 2328 13.4). After a restart a few come
// back once. If they keep coming, another router has our router ID, or our address as the DR of an OSPFv2 LAN.
// We then answer slowly, or the two of us would have the whole network flood without pause.
type duplicate struct {
	lsdb.DuplicateDetector[scopedKey]
	// router is the other router's host name or router ID, if its LSAs have given that away.
	router string
	// address is zero unless it is this address of ours that the other router has, and not our router ID.
	address packet.ID
}

// scopedKey names an LSA among those of all scopes.
type scopedKey struct {
	scope *scope
	packet.Key
}

// evidence tells the operator what has been seen.
func (d *duplicate) evidence() string {
	if d.address != 0 {
		return fmt.Sprintf("%s keeps sending a network LSA for %s: it has the same address", d.router, d.address)
	}
	return cmp.Or(d.router, "another router") + " keeps replacing our LSAs: it has the same router ID"
}

// isSelfOriginated follows the definition in RFC 2328 13.4: the LSA has our router ID, or is an OSPFv2 network-LSA
// that is named after one of our addresses.
func (in *instance) isSelfOriginated(key packet.Key) bool {
	if key.Router == in.id {
		return true
	}
	if in.config.Version != packet.V2 || in.config.Form(key).Kind != packet.NetworkLSA {
		return false
	}
	return slices.ContainsFunc(in.circuits, func(c *circuit) bool { return c.open && c.source == key.ID.Addr() })
}

// receiveSelfOriginated arranges for a self-originated LSA that we have just installed to be superseded or
// flushed (RFC 2328 13.4). replaced is the live instance that it took the place of, or nil.
func (in *instance) receiveSelfOriginated(s *scope, received, replaced *ospfdata.LSA) {
	s.own[received.Key] = true
	// The answer is not sent at once, because after a restart more of them are on their way.
	in.originateAt = clock.Earliest(in.originateAt, in.now.Add(minLSInterval))

	// A neighbour may keep an LSA for a minute after we have flushed it, and hand it back if we start it again.
	isOurOwnFlush := received.Flushed() && (replaced == nil || replaced.Sequence != received.Sequence)
	if isOurOwnFlush {
		return
	}

	// An LSA that comes back only once may be our own from an earlier run, under another host name.
	key := scopedKey{scope: s, Key: received.Key}
	if in.duplicate.Observed(key) {
		in.identifyDuplicate(received)
	}
	discovered := in.duplicate.Observe(in.now, key)
	if discovered {
		in.Log.Error("duplicate router ID or address: give one of the routers another",
			"router-id", in.id, "evidence", in.duplicate.evidence())
	}
}

// identifyDuplicate notes what a self-originated LSA tells of the router that really wrote it.
func (in *instance) identifyDuplicate(lsa *ospfdata.LSA) {
	if lsa.Router != in.id {
		in.duplicate.router = lsa.Router.String()
		in.duplicate.address = lsa.ID
	} else if name := ospfdata.Hostname(in.config.Format, lsa); name != "" && name != in.config.Hostname {
		in.duplicate.router = name
		in.duplicate.address = 0
	}
}

// expireDuplicate forgets the other router once it has been silent for long enough.
func (in *instance) expireDuplicate() {
	if clock.Due(in.duplicate.End(), in.now) {
		in.duplicate = duplicate{}
		in.Log.Info("no other router replaces our LSAs any more", "router-id", in.id)
	}
}

// otherAddress is a second address that hellos with a neighbour's router ID have come from.
type otherAddress struct {
	address netip.Addr
	expires time.Time
	// confirmed is set if a second router is there. Otherwise the neighbour may just have moved from there.
	confirmed bool
}

// isDuplicate reports whether a second router with the neighbour's ID is being heard.
func (o otherAddress) isDuplicate(now time.Time) bool { return o.confirmed && o.expires.After(now) }

// detectDuplicateNeighbor reports whether a hello that has a neighbour's router ID is from another router, and
// must be ignored. A new address is at first taken to be the neighbour's. If the old address then speaks again
// there are two routers, and the one at the old address stays the neighbour.
func (in *instance) detectDuplicateNeighbor(c *circuit, n *neighbor, from netip.Addr) bool {
	if from == n.Address {
		return false
	}
	other := &n.otherAddress
	if other.isDuplicate(in.now) {
		other.address = from
		other.expires = in.now.Add(c.config.Dead)
		return true
	}

	oldAddressIsBack := from == other.address && other.expires.After(in.now)
	*other = otherAddress{address: n.Address, expires: n.Expires, confirmed: oldAddressIsBack}
	if oldAddressIsBack {
		in.Log.Error("two neighbours have the same router ID",
			"interface", c.config.Name, "router-id", n.ID, "address", from, "ignored", n.Address)
	}
	return false
}
