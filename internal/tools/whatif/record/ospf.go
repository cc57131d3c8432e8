package record

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// fromOSPF returns an OSPF instance's live LSAs of area and AS scope, and the settings of its own router.
func fromOSPF(s *ospfdata.Snapshot) *Domain {
	d := &Domain{Owner: s.Config.Owner(), Format: s.Config.Format, LSAs: map[packet.ID][]packet.LSA{}}
	d.addLSAs(ospfdata.Backbone, s.Database)
	for _, area := range s.Areas {
		d.addLSAs(area.ID, area.Database)
	}

	settings := Settings{Adjacencies: ospfAdjacencies(s), MaxPaths: s.Config.MaxPaths}
	d.Settings = map[spf.Key]Settings{ospfdata.Key(s.RouterID): settings}
	return d
}

func (d *Domain) addLSAs(area packet.ID, database ospfdata.Database) {
	for _, record := range database.Sorted() {
		if !record.Value.Flushed() {
			d.LSAs[area] = append(d.LSAs[area], record.Value.LSA)
		}
	}
}

func ospfAdjacencies(s *ospfdata.Snapshot) []Adjacency {
	var adjacencies []Adjacency
	for _, i := range s.Interfaces {
		for _, neighbor := range i.Neighbors {
			adjacencies = append(adjacencies, Adjacency{
				Scope:      uint32(i.Config.Area),
				Neighbor:   ospfdata.Key(neighbor.ID),
				Protection: i.Config.Protection,
				LAN:        i.Config.Type == ospfdata.Broadcast || i.Config.Type == ospfdata.NonBroadcast,
				Addresses:  []netip.Addr{neighbor.Address},
				Labels:     labelsOf(neighbor.AdjSIDs),
			})
		}
	}
	return adjacencies
}
