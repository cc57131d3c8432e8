package isis

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/base/bitrate"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// archive is a recorded database, described in the terms that all protocols share. It implements replay.Archive.
type archive struct {
	hasMT2  bool // some router is in MT 2
	systems isisdata.PerLevel[systems]
	areas   []*replay.Area
}

// newArchive takes the live LSPs of each level. Others reach it through isisdata.NewArchive.
func newArchive(lsps isisdata.PerLevel[[]packet.RawLSP]) replay.Archive {
	a := &archive{}
	for _, number := range bothLevels {
		a.systems[number] = systems{}
		for _, lsp := range lsps[number] {
			a.systems[number].set(lsp.Entry().ID, lsp)
			topologies, _ := readTopologies(lsp.TLVs())
			a.hasMT2 = a.hasMT2 || topologies[isisdata.IPv6Unicast]
		}
	}

	for _, t := range bothTopologies {
		level1 := a.describeLevel(packet.Level1, t)
		a.areas = append(a.areas, a.splitIntoAreas(level1)...)
		if level2 := a.describeLevel(packet.Level2, t); len(level2.Members) > 0 {
			a.areas = append(a.areas, level2)
		}
	}
	return a
}

// Areas returns, for each topology, the areas of level 1 and then level 2. It leaves out those that are empty.
func (a *archive) Areas() []*replay.Area { return a.areas }

// Name returns the system ID of a router, or the LAN ID of a LAN.
func (*archive) Name(key spf.Key) string {
	id := isisdata.NodeID(key)
	if key.LAN {
		return id.String()
	}
	return id.System.String()
}

// describeLevel returns all the routers and LANs in one topology of a level, as one area.
func (a *archive) describeLevel(number packet.Level, t isisdata.Topology) *replay.Area {
	area := &replay.Area{
		ID:        areaID(number, t),
		Name:      fmt.Sprint("level ", number),
		Backbone:  number == packet.Level2,
		Layered:   true,
		MaxMetric: maxUsableMetric,
		Members:   map[spf.Key]*replay.Member{},
	}
	if t == isisdata.IPv6Unicast {
		area.Name = "MT 2 " + area.Name
	}
	for id := range a.systems[number] {
		if member := a.describeMember(id, number, t); member != nil {
			area.Members[isisdata.Key(id)] = member
		}
	}
	return area
}

// describeMember returns what a router or LAN advertises in one topology of a level, or nil if it is not in it.
func (a *archive) describeMember(id packet.NodeID, number packet.Level, t isisdata.Topology) *replay.Member {
	s := a.systems[number][id]
	tlvs := allTLVs(s.fragments)

	// The LSPs are read as their own router would: one that is not in MT 2 routes IPv6 in MT 0, whatever the others do.
	// Reading them as an attached router keeps out the default routes that the attached bit only implies.
	topologies, _ := readTopologies(tlvs)
	inMT2 := topologies[isisdata.IPv6Unicast] || a.hasMT2 && id.Pseudonode != 0
	config := &isisdata.Config{Topologies: isisdata.PerTopology[bool]{isisdata.Standard: true, isisdata.IPv6Unicast: inMT2}}
	asAttached := isisdata.PerTopology[bool]{true, true}
	node := s.reduce(config, number, asAttached)[t]
	if node == nil {
		return nil
	}

	identity := isisdata.ReadIdentity(tlvs)
	member := &replay.Member{
		Node:      node,
		Details:   readLinkDetails(tlvs, t, len(node.Links)),
		Hostname:  identity.Hostname,
		RouterID:  identity.RouterID,
		Addresses: append(packet.Joined[packet.IPv4Addresses](tlvs), packet.Joined[packet.IPv6Addresses](tlvs)...),
		Families:  config.FamiliesIn(t),
		Border:    s.attached[t] && s.fragments[0].Flags()&packet.LSPLevel2 != 0,
	}
	if len(packet.Joined[packet.Protocols](tlvs)) > 0 {
		member.Families = member.Families.And(readFamilies(tlvs))
	}
	depths := packet.Joined[packet.NodeMSD](capabilitySubTLVs(tlvs))
	if depth, advertised := depths.Depth(packet.BaseMPLSImposition); advertised {
		member.Depth = &depth
	}
	return member
}

// splitIntoAreas divides level 1 into its connected parts, since a capture may hold the LSPs of several areas.
// Each part is named after its lowest area address.
func (a *archive) splitIntoAreas(level1 *replay.Area) (areas []*replay.Area) {
	for _, members := range connectedParts(level1.Members) {
		area := *level1
		area.Members = members

		var addresses []packet.Area
		for key := range members {
			addresses = append(addresses, a.systems[packet.Level1][isisdata.NodeID(key)].areas...)
		}
		if len(addresses) > 0 {
			area.Name += " of " + slices.Min(addresses).String()
		}
		areas = append(areas, &area)
	}
	return areas
}

// connectedParts groups the members that links join, in either direction. The groups are in order of their lowest key.
func connectedParts(members map[spf.Key]*replay.Member) (parts []map[spf.Key]*replay.Member) {
	neighbors := map[spf.Key][]spf.Key{}
	for key, member := range members {
		for _, link := range member.Links {
			neighbors[key] = append(neighbors[key], link.To)
			neighbors[link.To] = append(neighbors[link.To], key)
		}
	}

	byID := func(x, y spf.Key) int { return cmp.Compare(x.ID, y.ID) }
	seen := map[spf.Key]bool{}
	for _, first := range slices.SortedFunc(maps.Keys(members), byID) {
		if seen[first] {
			continue
		}
		part := map[spf.Key]*replay.Member{}
		for queue := []spf.Key{first}; len(queue) > 0; queue = queue[1:] {
			key := queue[0]
			if seen[key] {
				continue
			}
			seen[key] = true
			queue = append(queue, neighbors[key]...)
			if members[key] != nil { // a link may lead to a router whose LSPs are missing
				part[key] = members[key]
			}
		}
		parts = append(parts, part)
	}
	return parts
}

// readLinkDetails returns a Detail for each of the links that readLinks finds. Those of narrow links are empty.
func readLinkDetails(tlvs packet.TLVs, t isisdata.Topology, links int) (details []replay.Detail) {
	for _, link := range wideLinks(tlvs, t) {
		details = append(details, readLinkDetail(link))
	}
	for len(details) < links {
		details = append(details, replay.Detail{})
	}
	return details
}

func readLinkDetail(link packet.Neighbor) (detail replay.Detail) {
	for _, sub := range link.Sub {
		switch sub := sub.(type) {
		case packet.LocalAddress:
			detail.Addresses = append(detail.Addresses, sub.Addr)
		case packet.LocalIPv6Address:
			detail.Addresses = append(detail.Addresses, sub.Addr)
		case packet.LinkIDs:
			detail.Local = sub.Local
			detail.Remote = sub.Remote
		case packet.MaxBandwidth:
			detail.Bandwidth = bitrate.FromBytes(uint32(sub.Bandwidth))
		case packet.ApplicationAttributes:
			// It is the same for every application (RFC 9479 4.2.1).
			if bandwidth, found := packet.First[packet.MaxBandwidth](sub.Sub); found {
				detail.Bandwidth = bitrate.FromBytes(uint32(bandwidth.Bandwidth))
			}
		case packet.AdjSID:
			detail.Backup = detail.Backup || sub.Flags&packet.AdjBackup != 0
		case packet.EndXSID:
			detail.BackupSRv6 = detail.BackupSRv6 || sub.Flags&packet.EndXBackup != 0
		}
	}
	return detail
}
