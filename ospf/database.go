package ospf

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Database is a set of LSAs of any number of areas, in which routes can be computed as any of their routers
// would. Unlike a router's own database it does not age: an LSA stays until a more recent instance replaces it.
//
// A Database must not be used by several goroutines at once.
type Database struct {
	format  packet.Format
	lsas    map[areaKey]packet.LSA // flushed ones too, so that they keep older instances out
	archive *archive               // of the live LSAs; nil until it is needed
}

// areaKey names an LSA among those of all areas. One of AS scope is listed under the backbone.
type areaKey struct {
	area packet.ID
	packet.Key
}

// NewDatabase returns an empty database for the LSAs of one version of OSPF and, in OSPFv3, one address family.
func NewDatabase(format packet.Format) *Database {
	format.IPv4 = format.IPv4 || format.Version == packet.V2
	return &Database{format: format, lsas: map[areaKey]packet.LSA{}}
}

// Add stores a copy of an LSA that was flooded in an area, unless the database has that instance or a more recent one
// (RFC 2328 13.1). An LSA with the age MaxAge withdraws the instances before it. For an LSA of AS scope the area does
// not matter. One of link scope is checked but not kept, because only the routers on its link would have it.
//
// Add returns an error, and changes nothing, if a router would discard the LSA: its checksum is wrong, its body is
// malformed, or it has no flooding scope. [packet.Format.BuildLSA] gives an LSA its length and checksum.
func (d *Database) Add(area packet.ID, lsa packet.LSA) error {
	if d.format.Version != packet.V2 && d.format.Version != packet.V3 {
		return fmt.Errorf("the database's format has version %d, and OSPF has only 2 and 3", uint8(d.format.Version))
	}
	if int(lsa.Length) != packet.LSAHeaderSize+len(lsa.Data) {
		return fmt.Errorf("LSA %s from %s has a length of %d, and a body of %d bytes",
			lsa.ID, lsa.Router, lsa.Length, len(lsa.Data))
	}
	floodingScope := d.format.Scope(lsa.Key)
	hasScope := floodingScope == packet.LinkScope || floodingScope == packet.AreaScope || floodingScope == packet.ASScope
	if problem := whyDiscard(d.format, lsa, hasScope); problem != "" {
		return errors.New(problem)
	}

	key := areaKey{area: area, Key: lsa.Key}
	switch floodingScope {
	case packet.LinkScope:
		return nil
	case packet.ASScope:
		key.area = ospfdata.Backbone
	}
	if stored, found := d.lsas[key]; found && lsa.CompareInstance(stored.Header) <= 0 {
		return nil
	}
	lsa.Data = slices.Clone(lsa.Data)
	d.lsas[key] = lsa
	d.archive = nil
	return nil
}

// Routers returns, in order, the routers that have a live router-LSA in any area. These are the ones that
// ShortestPaths can start from.
func (d *Database) Routers() []packet.ID {
	routers := map[packet.ID]bool{}
	for _, described := range d.liveArchive().areas {
		for key := range described.Members {
			if id, isRouter := RouterID(key); isRouter {
				routers[id] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(routers))
}

// ShortestPaths computes the routes of one router, with the decision process that segue's daemon runs for itself. It
// returns an error if the router is not among Routers. The result is the caller's, and no later call changes it.
//
// The network has an area for each that the router is in, whose number is the area ID. The routers are named as by
// [RouterKey]. The metric of a type 2 external route is the distance to its ASBR or forwarding address; its external
// metric is part of the advertisement's rank. The network has a slice for each Flexible Algorithm that the router
// takes part in.
//
// LSAs do not tell a router's interfaces or configuration. So its hops are made from the links that it advertises, as
// by [spf.Area.SetRootFromLinks], and they all ask for TI-LFA. A forwarding address on one of its own subnets is a hop
// of its own, with that address as the gateway. It has no discard routes for its ranges.
func (d *Database) ShortestPaths(root packet.ID) (*spf.Network, error) {
	self := &replay.Self{Key: RouterKey(root)}
	var areas []*replay.Area
	var scratch spf.Network // One serves all areas, so that their made-up exits differ.
	for _, described := range d.liveArchive().areas {
		member := described.Members[self.Key]
		if member == nil {
			continue
		}
		areas = append(areas, described)
		connected := slices.DeleteFunc(slices.Clone(member.Prefixes), func(p spf.Prefix) bool { return p.Readvertised })
		self.Border = self.Border || member.Border
		if member.SR != nil {
			self.Algorithms = append(self.Algorithms, member.SR.Algorithms...)
		}
		self.Parts = append(self.Parts, replay.Part{
			Area:       described.ID,
			Hops:       described.HopsFromLinks(&scratch, self.Key),
			Connected:  connected,
			Interfaces: interfacesFor(connected, member.Details),
		})
	}
	if len(areas) == 0 {
		return nil, fmt.Errorf("the database has no router-LSA of router %s", root)
	}
	return d.liveArchive().StandIn(areas).Compute(self).Network, nil
}

// liveArchive returns an archive of the LSAs that are not flushed.
func (d *Database) liveArchive() *archive {
	if d.archive == nil {
		live := map[packet.ID][]packet.LSA{}
		for key, lsa := range d.lsas {
			if !lsa.Flushed() {
				live[key.area] = append(live[key.area], lsa)
			}
		}
		d.archive = newArchive(d.format, live)
	}
	return d.archive
}

// interfacesFor makes up an interface for each of a router's subnets, named after it, in which forwarding addresses can
// be looked up. It has the router's own address if one of the links gives that.
func interfacesFor(connected []spf.Prefix, links []replay.Detail) (interfaces []iface.Interface) {
	for _, p := range connected {
		address := iface.Address{Subnet: p.Prefix}
		for _, link := range links {
			if at := slices.IndexFunc(link.Addresses, p.Prefix.Contains); at >= 0 {
				address.IP = link.Addresses[at]
			}
		}
		interfaces = append(interfaces, iface.Interface{
			Name:      p.Prefix.String(),
			Loopback:  p.Prefix.IsSingleIP(),
			Addresses: []iface.Address{address},
		})
	}
	return interfaces
}

// RouterKey returns a router's name in the networks that ShortestPaths returns.
func RouterKey(id packet.ID) spf.Key { return ospfdata.Key(id) }

// RouterID is the inverse of RouterKey. It reports false for a node that is no router, such as a transit network.
func RouterID(key spf.Key) (id packet.ID, ok bool) { return ospfdata.RouterID(key) }
