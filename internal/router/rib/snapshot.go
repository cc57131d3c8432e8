package rib

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Snapshot is the table at one moment. Any goroutine may read it.
type Snapshot struct {
	Routes   []Entry
	SIDs     []SID
	Blocks   []Blocks
	Locators []Locator
}

// Entry is a route, and whether it is the one chosen for its destination.
type Entry struct {
	*Route
	Active bool
}

// SID is one router's advertisement of a Prefix-SID, and what became of it here.
type SID struct {
	spf.PrefixSID
	Owner      *Owner
	Prefix     netip.Prefix
	Advertiser spf.Key
	IsNode     bool
	Mapped     bool // the advertiser is a mapping server
	Label      mpls.Label
	Status     srmpls.Status
	Winner     netip.Prefix
}

// Blocks is one reachable router's SR capability.
type Blocks struct {
	*spf.SR
	Owner  *Owner
	Router spf.Key
	Own    bool
}

// Locator is one reachable router's advertisement of an SRv6 locator.
type Locator struct {
	*spf.Locator
	Prefix netip.Prefix
	Owner  *Owner
	Router spf.Key

	Own, Anycast, Readvertised bool
}

// Snapshot copies the table. It must follow an Update. Sorting is left to the reader: see Sort.
func (t *Table) Snapshot() *Snapshot {
	s := &Snapshot{}
	for c := range t.contests.each() {
		s.Routes = append(s.Routes, Entry{c.best, true})
		for _, route := range c.others {
			s.Routes = append(s.Routes, Entry{route, false})
		}
	}
	for _, route := range t.local {
		if !route.Usable() {
			s.Routes = append(s.Routes, Entry{Route: route})
		}
	}
	for _, source := range t.sources {
		for _, route := range source.routes {
			if route != nil && !route.Usable() {
				s.Routes = append(s.Routes, Entry{Route: route})
			}
		}
		s.addSIDs(source)
		s.addBlocks(source)
		s.addLocators(source)
	}
	return s
}

func (s *Snapshot) addSIDs(source *Source) {
	for _, external := range source.exports {
		for _, sid := range external.SIDs {
			row := SID{PrefixSID: sid, Owner: &source.Owner, Prefix: external.Prefix, Advertiser: source.root()}
			row.Label, row.Status = source.Config.Bind(sid.SID)
			if at := slices.IndexFunc(source.Exported, func(e srmpls.Export) bool { return e.Prefix == external.Prefix && e.SID == sid.SID }); at >= 0 {
				row.Status = source.Exported[at].Status
				row.Winner = source.Exported[at].Winner
			}
			s.SIDs = append(s.SIDs, row)
		}
	}
	for _, b := range source.Bindings {
		route := &source.Network.Routes[b.Slot]
		if b.Server != nil {
			s.SIDs = append(s.SIDs, SID{spf.PrefixSID{SID: b.SID}, &source.Owner, route.Prefix, *b.Server, false, true, b.Label, b.Status, b.Winner})
		}
		for _, a := range route.Advertisers {
			for _, sid := range a.SIDs {
				if sid.SID == b.SID && srmpls.Counts(route, a) {
					s.SIDs = append(s.SIDs, SID{sid, &source.Owner, route.Prefix, a.Area.Key(a.Node), a.IsNode, false, b.Label, b.Status, b.Winner})
				}
			}
		}
	}
}

func (s *Source) root() spf.Key {
	for _, area := range s.Network.Areas() {
		if area.Root() != spf.NoNode {
			return area.Key(area.Root())
		}
	}
	return spf.Key{}
}

func (s *Snapshot) addBlocks(source *Source) {
	seen := map[spf.Key]bool{}
	for _, area := range source.Network.Areas() {
		for id := range spf.NodeID(area.Len()) {
			key := area.Key(id)
			node := area.Node(id)
			if node != nil && node.SR != nil && area.Reaches(key) && !seen[key] {
				seen[key] = true
				s.Blocks = append(s.Blocks, Blocks{node.SR, &source.Owner, key, id == area.Root()})
			}
		}
	}
}

func (s *Snapshot) addLocators(source *Source) {
	for slot := range source.Network.Routes {
		route := &source.Network.Routes[slot]
		first := len(s.Locators)
		for _, a := range route.Advertisers {
			key := a.Area.Key(a.Node)
			if a.Origin != nil && a.Origin.Locator != nil && srmpls.Counts(route, a) && !slices.ContainsFunc(s.Locators[first:], func(l Locator) bool { return l.Router == key }) {
				s.Locators = append(s.Locators, Locator{a.Origin.Locator, route.Prefix, &source.Owner, key, a.IsRoot(), a.Origin.Anycast, a.Readvertised})
			}
		}
	}
}

// Sort puts everything in the order that people read it in.
func (s *Snapshot) Sort() {
	slices.SortFunc(s.Routes, func(a, b Entry) int { return cmp.Or(a.Compare(b.Destination), compareRoutes(a.Route, b.Route)) })
	slices.SortFunc(s.SIDs, func(a, b SID) int {
		return cmp.Or(cmp.Compare(a.Value, b.Value), a.Prefix.Compare(b.Prefix), compareOwners(a.Owner, b.Owner), cmp.Compare(a.Advertiser.ID, b.Advertiser.ID))
	})
	slices.SortFunc(s.Locators, func(a, b Locator) int {
		return cmp.Or(a.Prefix.Compare(b.Prefix), compareOwners(a.Owner, b.Owner), cmp.Compare(a.Router.ID, b.Router.ID))
	})
	slices.SortFunc(s.Blocks, func(a, b Blocks) int {
		return cmp.Or(compareOwners(a.Owner, b.Owner), cmp.Compare(a.Router.ID, b.Router.ID))
	})
}
