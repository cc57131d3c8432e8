package ldproute

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// localLabels is where the local labels come from. One that a FEC gives up goes back to the pool only when the engine
// says that no peer can still be using it.
type localLabels struct {
	pool labels.Dynamic
	// inherited is those of the last run whose FECs have not come back yet.
	inherited map[netip.Prefix]mpls.Label
	// frozen is set while no other label may be bound.
	frozen bool
	// starved is the FECs for which the pool had no label.
	starved map[netip.Prefix]bool
	// retired has the entries of the labels that are withdrawn, and that go on forwarding until they are released.
	retired map[mpls.Label]*rib.Route
	// retiredOf has those labels by their FECs.
	retiredOf map[netip.Prefix][]mpls.Label
	// stitched has the prefix of each SID's label whose entry a FEC's has been made from.
	stitched map[mpls.Label]netip.Prefix
}

func (l *localLabels) inherit(inherited map[netip.Prefix]mpls.Label) {
	l.inherited = map[netip.Prefix]mpls.Label{}
	l.starved = map[netip.Prefix]bool{}
	l.retired = map[mpls.Label]*rib.Route{}
	l.retiredOf = map[netip.Prefix][]mpls.Label{}
	l.stitched = map[mpls.Label]netip.Prefix{}
	for prefix, label := range inherited {
		if isOrdinary(label) {
			l.inherited[prefix] = label
			l.pool.Reserve(label)
		}
	}
}

// isOrdinary reports whether a label is neither a null label nor the lack of one.
func isOrdinary(label mpls.Label) bool { return mpls.MinLabel <= label && label <= mpls.MaxLabel }

// Recovered ends a graceful restart. The labels of the FECs that have not come back are free again (RFC 3478 3.1).
func (r *Routes) Recovered() {
	var unclaimed []mpls.Label
	for _, label := range r.local.inherited {
		unclaimed = append(unclaimed, label)
	}
	r.local.inherited = nil
	slices.Sort(unclaimed)
	r.release(unclaimed)
}

// Freeze says whether the data plane is left as an earlier run had it. Meanwhile a FEC gets only the label that it had
// then, if that is known, since any other may still lead to another FEC. Update must follow.
func (r *Routes) Freeze(frozen bool) {
	if r.local.frozen && !frozen {
		for prefix, f := range r.fecs {
			if f.label == ldp.NoLabel {
				r.outdate(prefix, f)
			}
		}
	}
	r.local.frozen = frozen
}

// retire takes the entry of a label that a FEC has given up. It stays until the peers have stopped using the label, so
// that a change of configuration loses no packet.
func (l *localLabels) retire(entry *rib.Route) {
	l.retired[entry.Label] = entry
	l.retiredOf[entry.FEC] = append(l.retiredOf[entry.FEC], entry.Label)
}

// updateRetired has the labels that a FEC has given up follow its route, for as long as that leads on. route may be nil.
func (r *Routes) updateRetired(prefix netip.Prefix, f *fec, route *rib.Route) {
	for _, label := range slices.Clone(r.local.retiredOf[prefix]) {
		if route == nil || isEgress(route) {
			r.dropRetired(label)
			continue
		}
		old := r.local.retired[label]
		r.local.retired[label] = r.makeEntry(ldp.Binding{FEC: prefix, Label: label}, f, route, old)
		r.rib.Table.Replace(old, r.local.retired[label])
	}
}

// dropRetired removes the entry of a label that has been given up, if there is one.
func (r *Routes) dropRetired(label mpls.Label) {
	entry := r.local.retired[label]
	if entry == nil {
		return
	}
	r.rib.Table.Replace(entry, nil)
	delete(r.local.retired, label)
	others := slices.DeleteFunc(r.local.retiredOf[entry.FEC], func(other mpls.Label) bool { return other == label })
	r.local.retiredOf[entry.FEC] = others
	if len(others) == 0 {
		delete(r.local.retiredOf, entry.FEC)
	}
}

// AvoidLabels takes all the labels that other programs hold. The FECs that have any of them get others. Update must follow.
func (r *Routes) AvoidLabels(foreign []mpls.Label) {
	r.local.pool.SetForeign(foreign)
	for _, label := range foreign {
		if entry := r.rib.Table.Shared(rib.Destination{Label: label}); entry != nil {
			r.outdateIfKnown(entry.FEC)
		}
	}
}

// release gives labels back, and has as many of the FECs that lack one ask again.
func (r *Routes) release(released []mpls.Label) {
	for _, label := range released {
		r.dropRetired(label)
		r.local.pool.Return(label)
	}
	left := len(released)
	for prefix := range r.local.starved {
		if left == 0 {
			return
		}
		r.outdateIfKnown(prefix)
		left--
	}
}

// isFEC reports whether the prefix of a route may have a local label. A default route has none, since the routers that
// follow it do not agree on where it leads, and neither has an SRv6 SID.
func isFEC(prefix netip.Prefix, route *rib.Route, config *ldpdata.Config) bool {
	family := &config.Families[inet.FamilyOf(prefix.Addr())]
	if route == nil || !family.Enabled || route.SID != nil {
		return false
	}
	return prefix.Addr().IsGlobalUnicast() && family.Assign.Passes(prefix)
}

// isEgress reports whether label switching ends here: the prefix is our own, or its route leads to no router that
// could take a label (RFC 5036 2.6.1.2).
func isEgress(route *rib.Route) bool {
	return !slices.ContainsFunc(route.NextHops, func(hop rib.NextHop) bool { return leadsToRouter(route, hop) })
}

func leadsToRouter(route *rib.Route, hop rib.NextHop) bool {
	return hop.Gateway.IsValid() && (hop.Tunnel == nil || route.Owner.Protocol != igp.Static)
}

// bind gives a FEC the local label that its route calls for. It does not wait for one from the next hop, which is
// independent control (RFC 5036 2.6.1.1). route may be nil.
func (r *Routes) bind(prefix netip.Prefix, f *fec, route *rib.Route) {
	wasStarved := r.local.starved[prefix]
	delete(r.local.starved, prefix)

	label := f.label
	switch {
	case !isFEC(prefix, route, r.config):
		label = ldp.NoLabel
	case isEgress(route):
		label = ldp.ImplicitNull
	case !r.mayKeep(label, f.contested):
		label = r.takeLabel(prefix, wasStarved)
	}
	f.contested = false
	if label != f.label {
		f.label = label
		r.output.Bindings = append(r.output.Bindings, ldp.Binding{FEC: prefix, Label: label})
	}
}

// mayKeep reports whether a FEC can go on with a label. Segment Routing cannot choose its own, so LDP gives way.
// It looks for a SID in the table only if the label is contested.
func (r *Routes) mayKeep(label mpls.Label, contested bool) bool {
	return isOrdinary(label) && r.local.pool.Usable(label) && (!contested || !r.local.pool.IsSID(label))
}

// takeLabel returns the label that a FEC had in the last run, or else a new one, or else ldp.NoLabel.
func (r *Routes) takeLabel(prefix netip.Prefix, wasStarved bool) mpls.Label {
	if label, inherited := r.local.inherited[prefix]; inherited && r.mayKeep(label, true) {
		delete(r.local.inherited, prefix)
		return label
	}
	if r.local.frozen {
		return ldp.NoLabel
	}
	if label, ok := r.local.pool.Take(); ok {
		return label
	}

	if len(r.local.starved) == 0 && !wasStarved {
		r.log.Warn("LDP has run out of labels: further prefixes are advertised to no peer",
			"prefix", prefix, "range", r.config.Labels, "fix", "widen LDP's label range, or assign labels to fewer prefixes")
	}
	r.local.starved[prefix] = true
	return ldp.NoLabel
}
