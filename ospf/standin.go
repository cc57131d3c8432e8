package ospf

import (
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// standIn makes the jobs that an Instance would.
type standIn struct {
	*archive
	decider Decider
	as      news
	changed map[packet.ID]*news // has the areas that its routers are in
	amended map[replay.Place]map[packet.Key]*LSA
	last    packet.ID // the router that it stood in for
}

// StandIn implements replay.Archive.
func (a *archive) StandIn(areas []*replay.Area) replay.StandIn {
	s := &standIn{archive: a, decider: Decider{keepsContent: true}, as: news{afresh: true}, changed: map[packet.ID]*news{}}
	for _, area := range areas {
		id := areaOf(area.ID)
		s.changed[id] = (&news{true, maps.Clone(a.inside[id])})
		if a.config.Area(id).Type == NormalArea {
			s.as.changed = a.outside
		}
	}
	return s
}

func (s *standIn) Amend(amendments map[replay.Place]replay.Amendment) {
	for place, lsas := range s.amended {
		for key := range lsas {
			s.changed[areaOf(place.Area)].changed[key] = s.inside[areaOf(place.Area)][key]
		}
	}
	s.amended = map[replay.Place]map[packet.Key]*LSA{}
	for place, amendment := range amendments {
		if area := s.changed[areaOf(place.Area)]; area != nil {
			s.amended[place] = s.rewrite(place, amendment)
			maps.Copy(area.changed, s.amended[place])
		}
	}
}

// rewrite returns a router's LSAs as an amendment leaves them, with nil for one that it withdraws.
func (a *archive) rewrite(place replay.Place, amendment replay.Amendment) map[packet.Key]*LSA {
	m := a.onlooker.areas[areaOf(place.Area)]
	f := a.config.Format
	recorded := m.systems[place.Router]
	l := &layout{format: f, router: packet.ID(place.Router.ID), reach: packet.AreaScope, extended: m.ExtendedLSAs, sr: true, lsas: map[packet.Key]packet.LSA{}}
	r := reviser{Amendment: amendment}
	lsas := map[packet.Key]*LSA{}
	for _, stored := range recorded.lsas.all() {
		key := stored.Key
		lsa := stored.LSA
		form := f.Form(stored.Key)
		l.lsas[key] = lsa
		if form.Extended != m.ExtendedLSAs || form.Kind == packet.UnknownLSA || form.Kind > packet.IntraAreaPrefixLSA {
			continue
		}
		body, _ := f.DecodeBody(lsa) // it has been checked
		body.TLVs = slices.DeleteFunc(body.TLVs, func(tlv packet.TLV) bool { return !r.revise(form.Kind, tlv) })
		if amendment.NoVirtual {
			body.Flags &^= packet.VirtualLinkEndpoint
		}
		lsas[key] = nil
		if len(body.TLVs) > 0 || form.Kind == packet.RouterLSA {
			lsa.Data = f.EncodeBody(key, body)
			lsas[key] = &LSA{LSA: lsa}
		}
	}
	var added []route
	for _, p := range amendment.Added {
		added = append(added, route{Prefix: p})
	}
	l.addRoutes(packet.InterAreaPrefixLSA, added)
	for key, metric := range amendment.Boundaries {
		id := packet.ID(key.ID)
		if _, listed := recorded.boundaries[id]; !listed && metric != spf.Unreachable {
			l.add(l.main(packet.InterAreaRouterLSA), id, packet.Body{TLVs: packet.TLVs{&packet.InterAreaRouter{Router: id, Metric: metric}}})
		}
	}
	for key, lsa := range l.lsas {
		if recorded.lsas.get(key) == nil {
			lsas[key] = &LSA{LSA: lsa}
		}
	}
	return lsas
}

// reviser applies an amendment to a router's TLVs, in the order that they are read.
type reviser struct {
	replay.Amendment
	links int // how many it has seen
}

func (r *reviser) revise(kind packet.Kind, tlv packet.TLV) (kept bool) {
	switch t := tlv.(type) {
	case *packet.Link:
		metric, kept := replay.Revise(r.Prefixes, packet.PrefixFrom(t.ID, t.Data), uint32(t.Metric))
		if leadsOn(t) {
			metric, kept = replay.Revise(r.Links, r.links, uint32(t.Metric))
			r.links++
		}
		t.Metric = uint16(min(metric, maxCost))
		return kept
	case *packet.InterAreaRouter:
		t.Metric, kept = replay.Revise(r.Boundaries, Key(t.Router), t.Metric)
		return kept
	case *packet.Prefix:
		if r.Detached && t.Prefix.Bits() == 0 {
			t.Metric = lastResort
		} else if kind != packet.NSSALSA {
			t.Metric, kept = replay.Revise(r.Prefixes, t.Prefix.Masked(), t.Metric)
			return kept
		}
	}
	return true
}

// reread has the last router's LSAs read again: while it was the root, its prefixes were not taken from them.
func (s *standIn) reread(area packet.ID) {
	place := replay.Place{Area: graphOf(area), Router: Key(s.last)}
	last := s.onlooker.areas[area].systems[place.Router]
	if last == nil {
		return
	}
	for _, lsa := range last.lsas.all() {
		key := lsa.Key
		if amended, ok := s.amended[place][key]; ok {
			lsa = amended
		}
		if s.config.Form(key).Kind == packet.RouterLSA {
			s.changed[area].changed[key] = lsa
		}
	}
}

func (s *standIn) Compute(self *replay.Self) replay.Result {
	config := s.config
	config.SR = self.SR
	job := &Job{config: &config, id: packet.ID(self.Key.ID), border: self.Border, as: s.as, areas: map[packet.ID]areaJob{}}
	for _, part := range self.Parts {
		id := areaOf(part.Area)
		s.reread(id)
		own := areaJob{news: *s.changed[id], hops: part.Hops, connected: part.Connected}
		for i := range part.Interfaces {
			own.ports = append(own.ports, port{Interface: &part.Interfaces[i], cost: costOf(part, &part.Interfaces[i])})
		}
		job.areas[id], s.changed[id] = own, &news{changed: map[packet.Key]*LSA{}}
	}
	s.as = news{}
	s.last = job.id
	job.backboneOnly = job.border && len(job.areas[Backbone].hops) > 0
	s.decider.Network.OnDemand = self.OnDemand && !job.border
	result := replay.Result{Network: s.decider.Apply(job).Network, Crossings: map[spf.AreaID]replay.Crossing{}}
	derived := s.decider.Decide()
	for id, area := range derived.areas {
		crossing := replay.Crossing{Boundaries: map[spf.Key]uint32{}, Attached: derived.inBackbone && config.Area(id).Type != NormalArea}
		crossing.Optional = config.Area(id).Type != NormalArea
		for _, r := range area.summaries {
			crossing.Prefixes = append(crossing.Prefixes, r.Prefix)
		}
		for _, boundary := range area.boundaries {
			crossing.Boundaries[Key(boundary.Router)] = boundary.Metric
		}
		result.Crossings[graphOf(id)] = crossing
	}
	return result
}

// costOf takes an interface's cost from its subnet's.
func costOf(part replay.Part, i *iface.Interface) uint32 {
	if at := slices.IndexFunc(part.Connected, func(p spf.Prefix) bool { return p.Prefix == i.Addresses[0].Subnet }); at >= 0 {
		return part.Connected[at].Metric
	}
	return 0
}
