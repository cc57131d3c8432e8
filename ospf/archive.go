package ospf

import (
	"cmp"
	"fmt"
	"maps"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// archive implements replay.Archive.
type archive struct {
	config  Config // the format and the areas, as far as the LSAs tell
	outside map[packet.Key]*LSA
	inside  map[packet.ID]map[packet.Key]*LSA
	areas   []*replay.Area
	// onlooker is a Decider that is none of the routers, and so takes them all as they advertise themselves.
	onlooker Decider
}

// NewArchive takes the live LSAs that were flooded in each area. It leaves out those that are malformed.
func NewArchive(format packet.Format, lsas map[packet.ID][]packet.LSA) replay.Archive {
	a := &archive{config: Config{Format: format}, outside: map[packet.Key]*LSA{}, inside: map[packet.ID]map[packet.Key]*LSA{}}
	job := &Job{config: &a.config, as: news{true, a.outside}, areas: map[packet.ID]areaJob{}}
	routers := map[packet.ID]bool{}
	for _, id := range slices.Sorted(maps.Keys(lsas)) {
		inside := map[packet.Key]*LSA{}
		for _, lsa := range lsas[id] {
			_, malformed := format.DecodeBody(lsa)
			switch scope := format.Scope(lsa.Key); {
			case malformed != nil:
			case scope == packet.ASScope:
				a.outside[lsa.Key] = &LSA{LSA: lsa}
			case scope == packet.AreaScope:
				inside[lsa.Key] = &LSA{LSA: lsa}
			}
			routers[lsa.Router] = true
		}
		if len(inside) > 0 {
			a.inside[id], job.areas[id] = inside, areaJob{news: news{true, inside}}
			a.config.Areas = append(a.config.Areas, inferArea(format, id, inside))
		}
	}
	a.config.ExtendedLSAs = len(a.config.Areas) > 0 && a.config.Areas[0].ExtendedLSAs
	for job.id = ^packet.ID(0); routers[job.id]; {
		job.id--
	}
	a.onlooker.Apply(job)
	for _, m := range a.onlooker.sortedAreas() {
		if area := a.describe(m); len(area.Members) > 0 {
			a.areas = append(a.areas, area)
		}
	}
	return a
}

// inferArea reads an area's type and mode from its LSAs.
func inferArea(format packet.Format, id packet.ID, lsas map[packet.Key]*LSA) AreaConfig {
	config := AreaConfig{ID: id, Summaries: true, SR: true, ExtendedLSAs: format.Version == packet.V3}
	var options packet.Options
	for key, lsa := range lsas {
		switch form := format.Form(key); form.Kind {
		case packet.NSSALSA:
			options |= packet.OptionNSSA
		case packet.RouterLSA:
			body, _ := format.DecodeBody(lsa.LSA) // it has been checked
			options |= body.Options | packet.Options(lsa.Options)
			config.ExtendedLSAs = config.ExtendedLSAs && form.Extended
		}
	}
	if id != Backbone {
		config.Type = areaType(options)
	}
	return config
}

// Areas implements replay.Archive.
func (a *archive) Areas() []*replay.Area { return a.areas }

// Name implements replay.Archive.
func (a *archive) Name(key spf.Key) string {
	if key.LAN && a.config.Version == packet.V3 {
		return fmt.Sprint(packet.ID(key.ID>>32), "%", uint32(key.ID))
	}
	return packet.ID(key.ID).String()
}

func (a *archive) describe(m *model) *replay.Area {
	area := &replay.Area{
		ID: graphOf(m.ID), Name: "area " + m.ID.String(), Backbone: m.ID == Backbone,
		MaxMetric: maxCost, DrainsByMetric: true, Members: map[spf.Key]*replay.Member{},
	}
	for key, s := range m.systems {
		if s.node == nil || len(s.lsas.all()) == 0 {
			continue
		}
		member := &replay.Member{Node: s.node}
		member.Families[a.config.Family()] = true
		area.Members[key] = member
		if !key.LAN {
			a.describeRouter(member, packet.ID(key.ID), s, a.onlooker.read(s, m.ExtendedLSAs))
		}
	}
	return area
}

func (a *archive) describeRouter(member *replay.Member, id packet.ID, s *system, c *content) {
	member.RouterID = id.Addr()
	member.Border = s.flags&packet.AreaBorder != 0
	member.Boundaries = map[spf.Key]uint32{}
	if name, found := packet.First[packet.Hostname](c.info); found {
		member.Hostname = name.String()
	}
	depths, _ := packet.First[packet.MSDs](c.info)
	for _, depth := range *cmp.Or(depths, &packet.MSDs{}) {
		if depth.Type == packet.BaseMPLSImposition {
			member.Depth = &depth.Value
		}
	}
	for boundary, metric := range s.boundaries {
		member.Boundaries[Key(boundary)] = metric
	}
	for _, r := range s.externals {
		member.Externals = append(member.Externals, r.Prefix)
	}
	for _, r := range cmp.Or(a.onlooker.outsides[id], &system{}).externals {
		if !r.forwarding.IsValid() || !member.Border { // otherwise it may only have translated it
			member.Externals = append(member.Externals, r.Prefix)
		}
	}
	for _, lsa := range c.main[packet.RouterLSA] {
		for link := range packet.All[packet.Link](lsa.TLVs) {
			if leadsOn(link) {
				member.Details = append(member.Details, c.detail(link))
			}
		}
	}
}

func (c *content) detail(link *packet.Link) replay.Detail {
	d := replay.Detail{Virtual: link.Type == packet.Virtual}
	if c.Version == packet.V3 {
		d.Local = uint32(link.Data)
		d.Remote = uint32(link.NeighborInterface)
	} else if link.Data >= lowestAddress {
		d.Addresses = []netip.Addr{link.Data.Addr()}
	}
	attributes := c.attributes(link)
	for sid := range packet.All[packet.AdjSID](attributes) {
		d.Backup = d.Backup || sid.Flags&packet.AdjBackup != 0
	}
	for sid := range packet.All[packet.LANAdjSID](attributes) {
		d.Backup = d.Backup || sid.Flags&packet.AdjBackup != 0
	}
	return d
}
