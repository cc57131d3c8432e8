package ldproute

import (
	"cmp"
	"log/slog"
	"maps"
	"net/netip"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/ldp"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/labels"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// IGPs knows what the IGPs' labels do. Package resolve implements it.
type IGPs interface {
	// LabelRoute returns the entry of the Prefix-SID that takes packets to a route's prefix, or nil.
	LabelRoute(route *rib.Route) *rib.Route
	// Originates reports whether a router has a route's prefix itself.
	Originates(route *rib.Route, router spf.Key) bool
	// SliceRoute returns the entry that takes packets to an address in a Flexible Algorithm, or else why there is none.
	SliceRoute(address netip.Addr, algorithm spf.Algorithm) (route *rib.Route, external bool, problem string)
}

// RIB is a table, and the other makers of its labels.
type RIB struct {
	Table  *rib.Table
	Labels *labels.Manager
	IGPs   IGPs
}

// Routes is LDP's part in a RIB, for as long as LDP is configured. It belongs to the RIB's goroutine.
type Routes struct {
	log    *slog.Logger
	config *ldpdata.Config
	owner  *igp.Owner

	rib          RIB
	subscription *rib.Subscription

	fecs map[netip.Prefix]*fec
	// outdated is the prefixes that wait for Update.
	outdated []namedFEC

	local   localLabels
	peers   peers
	tunnels tunnels
	draft   draft
	output  Output
}

// fec is what is known of a prefix that has a route or a peer's binding.
type fec struct {
	// entry is the route of the local label. It is nil at the egress, and without a label.
	entry  *rib.Route
	remote []binding
	label  mpls.Label // the local one, which may be ldp.NoLabel or ldp.ImplicitNull

	outdated bool
	// relabel is set if the routes that the data plane has for the prefix may have the wrong labels.
	relabel bool
	// contested is set if a SID may have taken its local label.
	contested bool
	// up is set while one of its next hops has a label from LDP.
	up bool
}

type namedFEC struct {
	prefix netip.Prefix
	*fec
}

// Output is what an update leaves for others.
type Output struct {
	// Bindings is the local labels that have changed, for the engine.
	Bindings []ldp.Binding
	// Targets is all the addresses that targeted sessions are wanted with. It is nil unless they have changed.
	Targets *[]netip.Addr
	Events  []ldpdata.FECChange
}

// maxEvents bounds the events of one Output. A session that comes up would otherwise raise one for each of its FECs,
// and push every other notification out of the queues.
const maxEvents = 100

// New returns the routes of an LDP instance that has just started. inherited is the local labels of an earlier run,
// which are kept for the same FECs until Recovered. Configure and Attach must follow.
func New(inherited map[netip.Prefix]mpls.Label, log *slog.Logger) *Routes {
	r := &Routes{log: log, fecs: map[netip.Prefix]*fec{}, peers: newPeers(), tunnels: newTunnels()}
	r.local.inherit(inherited)
	return r
}

// Configure takes a configuration, with the labels that belong to Segment Routing whatever the IGPs do.
func (r *Routes) Configure(config *ldpdata.Config, srlb mpls.Block, adjSIDs []mpls.Label) {
	labelsChanged := r.local.pool.Configure(config.Labels, srlb, adjSIDs)
	former := cmp.Or(r.config, &ldpdata.Config{})
	r.config = config
	if r.owner == nil || r.owner.Name != config.Name {
		r.owner = &igp.Owner{Protocol: igp.LDP, Name: config.Name}
	}

	preferenceChanged := former.PreferSR != config.PreferSR
	if !labelsChanged && !preferenceChanged && former.Name == config.Name && sameFECs(former, config) {
		return
	}
	for prefix, f := range r.fecs {
		f.relabel = f.relabel || preferenceChanged
		r.outdate(prefix, f)
	}
}

// sameFECs reports whether two configurations give local labels to the same prefixes.
func sameFECs(a, b *ldpdata.Config) bool {
	return slices.EqualFunc(a.Families[:], b.Families[:], func(x, y ldpdata.Family) bool {
		return x.Enabled == y.Enabled && reflect.DeepEqual(x.Assign, y.Assign)
	})
}

// view has the routes to prefixes and to the labels of SIDs, and each difference that a FEC could inherit.
var view = rib.View{
	Includes: func(route *rib.Route) bool { return route.Owner.Protocol != igp.LDP },
	Same:     rib.Forwarding.Same,
	Shared:   true,
}

// Attach starts to follow a RIB, which takes the place of any earlier one. The FECs keep their labels.
func (r *Routes) Attach(to RIB) {
	r.rib = to
	r.subscription = to.Table.Subscribe(view)
	clear(r.local.retired)
	clear(r.local.retiredOf)
	for prefix, f := range r.fecs {
		f.entry = nil
		f.contested = true
		f.relabel = true
		r.outdate(prefix, f)
	}
}

// Stop withdraws the label entries, and has the other routes installed again as they are in the table.
func (r *Routes) Stop() {
	r.subscription.Cancel()
	for _, entry := range r.local.retired {
		r.rib.Table.Replace(entry, nil)
	}
	for prefix, f := range r.fecs {
		r.rib.Table.Replace(f.entry, nil)
		r.repeat(prefix)
	}
}

// find returns the FEC of a prefix, and makes one if need be.
func (r *Routes) find(prefix netip.Prefix) *fec {
	f := r.fecs[prefix]
	if f == nil {
		f = &fec{label: ldp.NoLabel}
		r.fecs[prefix] = f
	}
	return f
}

func (r *Routes) outdate(prefix netip.Prefix, f *fec) {
	if !f.outdated {
		f.outdated = true
		r.outdated = append(r.outdated, namedFEC{prefix, f})
	}
}

// outdateLabels is outdate for a FEC whose outgoing labels may have changed.
func (r *Routes) outdateLabels(prefix netip.Prefix, f *fec) {
	f.relabel = true
	r.outdate(prefix, f)
}

// Update brings the FECs up to date with the table and the peers. It must follow each step in which others have
// changed their routes or repairs.
func (r *Routes) Update() {
	if blocksChanged := r.local.pool.Follow(r.rib.Labels); blocksChanged {
		for prefix, f := range r.fecs {
			r.outdate(prefix, f)
		}
	}
	for _, change := range r.subscription.Take() {
		r.follow(change)
	}
	outdated := r.outdated
	r.outdated = nil

	// With the prefixes in order, the same network gives the same labels, and the engine sends them in order too.
	slices.SortFunc(outdated, func(a, b namedFEC) int { return a.prefix.Compare(b.prefix) })
	for _, f := range outdated {
		r.update(f.prefix, f.fec)
		r.rib.Table.StreamBatches()
	}
	r.subscription.Take() // These are the routes that we have had repeated.
}

// follow finds the FECs that a change to the table bears on.
func (r *Routes) follow(change rib.Change) {
	if !change.IsLabel() {
		r.outdate(change.Prefix, r.find(change.Prefix))
		return
	}

	// A SID's label is withdrawn without a word of its prefix, so those that FECs depend on are remembered.
	prefix := r.local.stitched[change.Label]
	delete(r.local.stitched, change.Label)
	r.followSID(prefix)
	if change.Route == nil {
		return
	}
	r.followSID(change.Route.FEC)
	if r.local.pool.Usable(change.Label) { // The SID may have taken a FEC's label.
		for _, rival := range r.rib.Table.Candidates(change.Destination) {
			if f := r.fecs[rival.FEC]; f != nil {
				f.contested = true
				r.outdate(rival.FEC, f)
			}
		}
	}
}

// followSID is for a prefix whose SID has changed. If that is preferred and popped, its IP route may not show it.
func (r *Routes) followSID(prefix netip.Prefix) {
	if f := r.fecs[prefix]; f != nil {
		f.relabel = f.relabel || r.config.PreferSR && len(f.remote) > 0
		r.outdate(prefix, f)
	}
}

func (r *Routes) outdateIfKnown(prefix netip.Prefix) {
	if f := r.fecs[prefix]; f != nil {
		r.outdate(prefix, f)
	}
}

// update makes one FEC's label and entry what they should be.
func (r *Routes) update(prefix netip.Prefix, f *fec) {
	f.outdated = false
	route := r.rib.Table.Shared(rib.Destination{Prefix: prefix})
	r.bind(prefix, f, route)
	r.tunnels.follow(prefix, route, r.config)

	old := f.entry
	if old != nil && old.Label != f.label {
		r.local.retire(old)
		f.entry = nil
	}
	entry := r.makeEntry(ldp.Binding{FEC: prefix, Label: f.label}, f, route, f.entry)
	r.rib.Table.Replace(f.entry, entry)
	f.entry = entry
	r.updateRetired(prefix, f, route)

	switch {
	case f.relabel:
		r.repeat(prefix)
	case old != f.entry && (hasRepairs(old) || hasRepairs(f.entry)):
		r.repeatSIDs(prefix) // They may borrow the entry's repairs.
	}
	f.relabel = false

	r.report(prefix, f, route != nil && slices.ContainsFunc(route.NextHops, r.hasBinding(f)))
	if route == nil && len(f.remote) == 0 {
		delete(r.fecs, prefix)
	}
}

func hasRepairs(route *rib.Route) bool { return route != nil && len(route.Repairs) > 0 }

// repeat has the routes that Relabel changes for a prefix handed to the data plane again.
func (r *Routes) repeat(prefix netip.Prefix) {
	r.rib.Table.Repeat(rib.Destination{Prefix: prefix})
	r.repeatSIDs(prefix)
}

func (r *Routes) repeatSIDs(prefix netip.Prefix) {
	for _, in := range r.rib.Labels.Instances() {
		if in.Config == nil {
			continue
		}
		for _, sid := range in.BindingsOf(in.Network.Slot(prefix)) {
			r.rib.Table.Repeat(rib.Destination{Label: sid.Label})
		}
	}
}

// report raises the event of a FEC that has come up or gone down (RFC 9070 9).
func (r *Routes) report(prefix netip.Prefix, f *fec, up bool) {
	if up != f.up && len(r.output.Events) < maxEvents {
		r.output.Events = append(r.output.Events, ldpdata.FECChange{Prefix: prefix, Up: up})
	}
	f.up = up
}

// TakeOutput returns what the updates since the last call have left for others.
func (r *Routes) TakeOutput() Output {
	output := r.output
	r.output = Output{}
	if r.tunnels.changed {
		r.tunnels.changed = false
		output.Targets = new(slices.SortedFunc(maps.Keys(r.tunnels.users), netip.Addr.Compare))
	}
	return output
}

// Widen adds to some destinations the local label of each prefix among them, and the prefix of each local label.
func (r *Routes) Widen(selected map[rib.Destination]bool) {
	for _, destination := range slices.Collect(maps.Keys(selected)) {
		if f := r.fecs[destination.Prefix]; f != nil && f.entry != nil {
			selected[f.entry.Destination] = true
		}
		if entry := r.rib.Table.Shared(destination); entry != nil && entry.Owner.Protocol == igp.LDP {
			selected[rib.Destination{Prefix: entry.FEC}] = true
		}
	}
}
