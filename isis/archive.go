package isis

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

// archive implements replay.Archive.
type archive struct {
	multi   bool // some router is in MT 2
	systems PerLevel[systems]
	areas   []*replay.Area
}

// newArchive takes the live LSPs of each level.
func newArchive(lsps PerLevel[[]packet.RawLSP]) replay.Archive {
	a := &archive{}
	for _, number := range bothLevels {
		a.systems[number] = systems{}
		for _, lsp := range lsps[number] {
			a.systems[number].set(lsp.Entry().ID, lsp)
			member, _ := readTopologies(lsp.TLVs())
			a.multi = a.multi || member[IPv6Unicast]
		}
	}
	for _, t := range bothTopologies {
		for _, number := range bothLevels {
			if area := a.describe(number, t); number == packet.Level1 {
				a.areas = append(a.areas, a.split(area)...)
			} else if len(area.Members) > 0 {
				a.areas = append(a.areas, area)
			}
		}
	}
	return a
}

// Areas implements replay.Archive.
func (a *archive) Areas() []*replay.Area { return a.areas }

// Name implements replay.Archive.
func (*archive) Name(key spf.Key) string {
	if key.LAN {
		return NodeID(key).String()
	}
	return NodeID(key).System.String()
}

func (a *archive) describe(number packet.Level, t Topology) *replay.Area {
	area := &replay.Area{
		ID: areaID(number, t), Name: fmt.Sprint("level ", number), Backbone: number == packet.Level2, Layered: true,
		MaxMetric: maxUsableMetric, Members: map[spf.Key]*replay.Member{},
	}
	if t == IPv6Unicast {
		area.Name = "MT 2 " + area.Name
	}
	for id, s := range a.systems[number] {
		// A router that is not in MT 2 routes IPv6 in MT 0, whatever the others do.
		tlvs := allTLVs(s.fragments)
		member, _ := readTopologies(tlvs)
		config := &Config{Topologies: PerTopology[bool]{true, member[IPv6Unicast] || a.multi && id.Pseudonode != 0}}
		node := s.reduce(config, number, PerTopology[bool]{true, true})[t]
		if node == nil {
			continue
		}
		identity := isisdata.ReadIdentity(tlvs)
		m := &replay.Member{Node: node, Hostname: identity.Hostname, RouterID: identity.RouterID, Details: readDetails(tlvs, t, len(node.Links))}
		m.Border = number == packet.Level1 && s.fragments[0].Flags()&packet.LSPLevel2 != 0 && s.attached[t]
		m.Addresses = append(packet.Joined[packet.IPv4Addresses](tlvs), packet.Joined[packet.IPv6Addresses](tlvs)...)
		protocols := packet.Joined[packet.Protocols](tlvs)
		for _, family := range inet.Families {
			m.Families[family] = config.FamiliesIn(t)[family] && (len(protocols) == 0 || slices.Contains(protocols, isisdata.NLPID(family)))
		}
		if depth, given := packet.Joined[packet.NodeMSD](ownCapabilities(tlvs)).Depth(packet.BaseMPLSImposition); given {
			m.Depth = &depth
		}
		area.Members[Key(id)] = m
	}
	return area
}

// split tells apart the areas of level 1, which a capture may have several of.
func (a *archive) split(level *replay.Area) (areas []*replay.Area) {
	neighbors := map[spf.Key][]spf.Key{}
	for key, member := range level.Members {
		for _, link := range member.Links {
			neighbors[key], neighbors[link.To] = append(neighbors[key], link.To), append(neighbors[link.To], key)
		}
	}
	seen := map[spf.Key]bool{}
	for _, first := range slices.SortedFunc(maps.Keys(level.Members), func(x, y spf.Key) int { return cmp.Compare(x.ID, y.ID) }) {
		area := *level
		addresses := []packet.Area{}
		area.Members = map[spf.Key]*replay.Member{}
		for queue := []spf.Key{first}; len(queue) > 0; queue = queue[1:] {
			key := queue[0]
			if seen[key] {
				continue
			}
			seen[key] = true
			queue = append(queue, neighbors[key]...)
			if level.Members[key] != nil {
				area.Members[key] = level.Members[key]
				addresses = append(addresses, a.systems[packet.Level1][NodeID(key)].areas...)
			}
		}
		if len(addresses) > 0 {
			area.Name += " of " + slices.Min(addresses).String()
		}
		if len(area.Members) > 0 {
			areas = append(areas, &area)
		}
	}
	return areas
}

// readDetails counts the links as readLinks does. Those with narrow metrics come last, and have none.
func readDetails(tlvs packet.TLVs, topology Topology, links int) (details []replay.Detail) {
	for t := range packet.All[packet.Neighbors](tlvs) {
		for i := 0; topology.Owns(t.Topology) && i < len(t.Neighbors); i++ {
			var d replay.Detail
			for _, sub := range t.Neighbors[i].Sub {
				switch sub := sub.(type) {
				case packet.LocalAddress:
					d.Addresses = append(d.Addresses, sub.Addr)
				case packet.LocalIPv6Address:
					d.Addresses = append(d.Addresses, sub.Addr)
				case packet.LinkIDs:
					d.Local = sub.Local
					d.Remote = sub.Remote
				case packet.AdjSID:
					d.Backup = d.Backup || sub.Flags&packet.AdjBackup != 0
				case packet.EndXSID:
					d.BackupSRv6 = d.BackupSRv6 || sub.Flags&packet.EndXBackup != 0
				}
			}
			details = append(details, d)
		}
	}
	return append(details, make([]replay.Detail, max(0, links-len(details)))...)
}
