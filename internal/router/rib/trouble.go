package rib

import (
	"log/slog"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// SIDCollision is a Prefix-SID that has lost its label to another prefix.
type SIDCollision struct {
	SID                       spf.SID
	Loser, Winner             netip.Prefix
	LoserRouter, WinnerRouter spf.Key
	WinnerOwner               Owner
}

// IndexOutOfRange is a Prefix-SID that has no label here.
type IndexOutOfRange struct {
	SID    spf.SID
	Prefix netip.Prefix
}

// SRGBCollision is a router whose SRGB has labels in common with ours, but for other indexes.
type SRGBCollision struct {
	Ours, Theirs mpls.Block
	Us, Them     spf.Key
}

// Notification implements igp.Event.
func (SIDCollision) Notification() string {
	return "ietf-segment-routing-mpls:segment-routing-global-sid-collision"
}

// Notification implements igp.Event.
func (IndexOutOfRange) Notification() string {
	return "ietf-segment-routing-mpls:segment-routing-index-out-of-range"
}

// Notification implements igp.Event.
func (SRGBCollision) Notification() string {
	return "ietf-segment-routing-mpls:segment-routing-srgb-collision"
}

type trouble struct {
	prefix, winner netip.Prefix
	sid            spf.SID
	router         spf.Key
}

// TakeEvents returns what has gone wrong with the instance's SIDs since the last call.
func (s *Source) TakeEvents() []igp.Event {
	events := s.events
	s.events = nil
	return events
}

// reportTrouble tells of each SID that cannot be used, once, when that begins.
func (s *Source) reportTrouble(log *slog.Logger) {
	current := map[trouble]bool{}
	report := func(prefix netip.Prefix, b srmpls.Binding) {
		found := trouble{prefix: prefix, winner: b.Winner, sid: b.SID}
		current[found] = true
		switch {
		case s.trouble[found] || prefix == b.Winner:
		case b.Status == srmpls.Collided:
			log.Warn("SID collision: the prefix is routed without a label", "instance", s.Name, "prefix", found.prefix, "sid", b.Value, "winner", b.Winner)
			s.events = append(s.events, s.collision(prefix, b))
		default:
			log.Warn("SID is outside the SRGB: it has no incoming label", "instance", s.Name, "prefix", found.prefix, "sid", b.Value, "srgb", s.Config.SRGB)
			s.events = append(s.events, IndexOutOfRange{b.SID, found.prefix})
		}
	}
	for _, b := range s.Bindings {
		if b.Status != srmpls.Active {
			report(s.Network.Routes[b.Slot].Prefix, b)
		}
	}
	for _, e := range s.Exported {
		if e.Status == srmpls.Collided {
			report(e.Prefix, e.Binding)
		}
	}
	s.reportShadowed(log, current)
	s.reportBlocks(current)
	s.trouble = current
}

// reportShadowed tells of a Prefix-SID whose label is that of an Adj-SID configured by index, which keeps it (RFC 8660 2.5.1).
func (s *Source) reportShadowed(log *slog.Logger, current map[trouble]bool) {
	for _, hop := range s.Network.Hops() {
		for _, sid := range hop.AdjSIDs {
			if s.Config == nil || !s.Config.SRGB.Contains(sid.Label) {
				continue
			}
			at := slices.IndexFunc(s.Bindings, func(b srmpls.Binding) bool { return b.Status == srmpls.Active && b.Label == sid.Label })
			if at < 0 {
				continue
			}
			found := trouble{prefix: s.Network.Routes[s.Bindings[at].Slot].Prefix, sid: s.Bindings[at].SID}
			if !s.trouble[found] && !current[found] {
				log.Warn("SID collision: the label is an Adj-SID here, so traffic for the prefix goes astray", "instance", s.Name, "prefix", found.prefix, "label", sid.Label)
			}
			current[found] = true
		}
	}
}

func (s *Source) collision(prefix netip.Prefix, loser srmpls.Binding) SIDCollision {
	c := SIDCollision{SID: loser.SID, Loser: prefix, Winner: loser.Winner, LoserRouter: s.giver(loser), WinnerRouter: s.root(), WinnerOwner: s.Owner}
	for _, other := range s.table.sources {
		for _, b := range other.Of(other.Network.Slot(loser.Winner)) {
			if b.Status != srmpls.Collided && b.Label == loser.Label {
				c.WinnerRouter = other.giver(b)
				c.WinnerOwner = other.Owner
			}
		}
	}
	return c
}

// giver returns a router that advertises a SID.
func (s *Source) giver(b srmpls.Binding) spf.Key {
	if b.Server != nil {
		return *b.Server
	}
	if b.Slot == srmpls.NoSlot {
		return s.root()
	}
	route := &s.Network.Routes[b.Slot]
	a := route.Advertisers[slices.IndexFunc(route.Advertisers, func(a spf.Advertiser) bool {
		return slices.ContainsFunc(a.SIDs, func(sid spf.PrefixSID) bool { return sid.SID == b.SID })
	})]
	return a.Area.Key(a.Node)
}

func (s *Source) reportBlocks(current map[trouble]bool) {
	if s.Config == nil {
		return
	}
	for _, area := range s.Network.Areas() {
		for id := range spf.NodeID(area.Len()) {
			sr := area.SR(id)
			if sr == nil || id == area.Root() || slices.Equal(s.Config.SRGB, sr.SRGB) || !s.Config.SRGB.Contradicts(sr.SRGB) {
				continue
			}
			found := trouble{router: area.Key(id)}
			if !s.trouble[found] && !current[found] {
				s.events = append(s.events, SRGBCollision{s.Config.SRGB, sr.SRGB, area.Key(area.Root()), found.router})
			}
			current[found] = true
		}
	}
}
