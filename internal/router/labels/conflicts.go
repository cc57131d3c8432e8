package labels

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// conflict identifies something that is wrong with a SID or with a router's SRGB, so that it is reported only once.
type conflict struct {
	prefix, winner netip.Prefix
	sid            spf.SID
	router         spf.Key
}

// ReportConflicts logs each SID that has become unusable since the last call, and queues the notifications for
// TakeEvents. A conflict that ends and comes back is reported again. It must follow Bind.
func (m *Manager) ReportConflicts() {
	for in := range m.withSlices() {
		current := map[conflict]bool{}
		in.reportPrefixSIDs(current)
		if in.Config != nil && in.Base == nil {
			in.reportGlobalAdjSIDs(current)
			in.reportLabelsTakenByAdjSIDs(current)
			in.reportSRGBs(current)
		}
		in.conflicts = current
	}
}

// TakeEvents returns the notifications of the conflicts that have been reported since the last call.
func (in *Instance) TakeEvents() []igp.Event {
	events := in.events
	in.events = nil
	for _, slice := range in.slices {
		events = append(events, slice.TakeEvents()...)
	}
	return events
}

// reportPrefixSIDs reports those that have lost their label to another prefix, or are outside the SRGB.
func (in *Instance) reportPrefixSIDs(current map[conflict]bool) {
	for binding := range in.Bindings() {
		if binding.Status != srmpls.Active {
			in.reportUnusable(current, in.Network.AllRoutes()[binding.Slot].Prefix, binding)
		}
	}
	for _, claim := range in.Exported {
		if claim.Status == srmpls.Collided {
			in.reportUnusable(current, claim.Prefix, claim.Binding)
		}
	}
}

func (in *Instance) reportUnusable(current map[conflict]bool, prefix netip.Prefix, binding srmpls.Binding) {
	found := conflict{prefix: prefix, winner: binding.Winner, sid: binding.SID}
	current[found] = true
	// A prefix that has lost a label to another of its own SIDs still has that label.
	if in.conflicts[found] || prefix == binding.Winner {
		return
	}

	log := in.manager.log
	if binding.Status == srmpls.Collided {
		log.Warn("SID collision: the prefix is routed without a label",
			"instance", in.Owner.Name, "prefix", prefix, "sid", binding.Value, "winner", igp.SIDTarget(binding.Winner))
		in.events = append(in.events, in.describeCollision(prefix, binding))
	} else {
		log.Warn("SID is outside the SRGB: it has no incoming label",
			"instance", in.Owner.Name, "prefix", prefix, "sid", binding.Value, "srgb", in.Config.SRGB)
		in.events = append(in.events, igp.IndexOutOfRange{SID: binding.SID, Prefix: prefix})
	}
}

func (in *Instance) describeCollision(prefix netip.Prefix, loser srmpls.Binding) igp.SIDCollision {
	collision := igp.SIDCollision{
		SID:         loser.SID,
		Loser:       prefix,
		LoserRouter: in.advertiserOf(loser),
		Winner:      loser.Winner,
		// A winner that no network has is a prefix that this router redistributes.
		WinnerRouter: in.self(),
		WinnerOwner:  in.Owner,
	}
	for other := range in.manager.withSlices() {
		for _, binding := range other.BindingsOf(other.Network.Slot(loser.Winner)) {
			// A SID that is a label may have lost it in another router's SRGB.
			if binding.Status != srmpls.Collided && (binding.Label == loser.Label || loser.Absolute) {
				collision.WinnerRouter = other.advertiserOf(binding)
				collision.WinnerOwner = other.Owner
			}
		}
		for _, binding := range other.AdjBindings {
			if binding.Status == srmpls.Active && binding.Label == loser.Label {
				collision.WinnerRouter = binding.Router()
				collision.WinnerOwner = other.Owner
			}
		}
	}
	return collision
}

// advertiserOf returns a router that advertises a SID.
func (in *Instance) advertiserOf(binding srmpls.Binding) spf.Key {
	if binding.Server != nil {
		return *binding.Server
	}
	if binding.Slot == srmpls.NoSlot {
		return in.self()
	}

	advertisers := in.Network.AllRoutes()[binding.Slot].Advertisers
	at := slices.IndexFunc(advertisers, func(a spf.Advertiser) bool {
		return slices.ContainsFunc(a.SIDs, func(sid spf.PrefixSID) bool { return sid.SID == binding.SID })
	})
	return advertisers[at].Area.Key(advertisers[at].Node)
}

// reportGlobalAdjSIDs reports each Adj-SID that has lost its index to a prefix, or to another router's Adj-SID.
func (in *Instance) reportGlobalAdjSIDs(current map[conflict]bool) {
	for _, binding := range in.AdjBindings {
		if binding.Status != srmpls.Collided {
			continue
		}
		found := conflict{winner: binding.Winner, sid: binding.SID, router: binding.Router()}
		current[found] = true
		if in.conflicts[found] {
			continue
		}

		in.manager.log.Warn("SID collision: an Adj-SID is not used, as its index is taken; show sr sids names its router",
			"instance", in.Owner.Name, "sid", binding.Value, "winner", igp.SIDTarget(binding.Winner))
		collision := in.describeCollision(netip.Prefix{}, binding.Binding)
		collision.LoserRouter = binding.Router()
		in.events = append(in.events, collision)
	}
}

// reportLabelsTakenByAdjSIDs logs each Prefix-SID that is advertised as a label which is also that of an Adj-SID
// configured outside both blocks. The Adj-SID keeps the label (RFC 8660 2.5.1).
func (in *Instance) reportLabelsTakenByAdjSIDs(current map[conflict]bool) {
	for _, hop := range in.Network.Hops() {
		for _, sid := range hop.AdjSIDs {
			if in.Config.SRGB.Contains(sid.Label) || in.Config.SRLB.Contains(sid.Label) {
				continue
			}
			binding, taken := in.activeBinding(sid.Label)
			if !taken {
				continue
			}

			found := conflict{prefix: in.Network.AllRoutes()[binding.Slot].Prefix, sid: binding.SID}
			if !in.conflicts[found] && !current[found] {
				in.manager.log.Warn("SID collision: the label is an Adj-SID here, so traffic for the prefix goes astray",
					"instance", in.Owner.Name, "prefix", found.prefix, "label", sid.Label)
			}
			current[found] = true
		}
	}
}

// activeBinding returns that of the prefix which has a label, and whether any has.
func (in *Instance) activeBinding(label mpls.Label) (srmpls.Binding, bool) {
	for binding := range in.Bindings() {
		if binding.Status == srmpls.Active && binding.Label == label {
			return binding, true
		}
	}
	return srmpls.Binding{}, false
}

// reportSRGBs reports each router whose SRGB has labels in common with ours, but for other indexes.
func (in *Instance) reportSRGBs(current map[conflict]bool) {
	ours := in.Config.SRGB
	for _, area := range in.Network.Areas() {
		for node := range spf.NodeID(area.Len()) {
			sr := area.SR(node)
			if sr == nil || node == area.Root() || slices.Equal(ours, sr.SRGB) || !ours.Contradicts(sr.SRGB) {
				continue
			}

			found := conflict{router: area.Key(node)}
			if !in.conflicts[found] && !current[found] {
				collision := igp.SRGBCollision{Ours: ours, Theirs: sr.SRGB, Us: area.Key(area.Root()), Them: found.router}
				in.events = append(in.events, collision)
			}
			current[found] = true
		}
	}
}
