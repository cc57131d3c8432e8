package show

import (
	"cmp"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
)

// protocol is what a routing protocol adds to the show commands.
type protocol struct {
	// numbers has one number for each version of the protocol, the lowest first.
	numbers []igp.Protocol
	views   []View
	// describeRoute fills in the protocol's own fields of a route's row, such as its level or area.
	describeRoute func(row *Route, entry rib.Entry, state *router.State)
	// areaName returns the name of the level or area that has a number in the graph.
	areaName func(number uint32) string
	// ownName returns the name by which one of the protocol's instances knows this router.
	ownName func(instance igp.Snapshot) string
	// summarize and keyUses give an instance's part in show summary and show key-chains.
	summarize func(state *router.State, instance igp.Snapshot) instanceSummary
	keyUses   func(state *router.State, instance igp.Snapshot) []KeyUse
}

// protocols is in order of number. It is written only while the package is initialised.
var protocols []*protocol

// register adds a protocol's views to Views. The protocol's own file calls it from init.
func register(p *protocol) {
	protocols = append(protocols, p)
	slices.SortFunc(protocols, func(a, b *protocol) int { return cmp.Compare(a.numbers[0], b.numbers[0]) })
	listViews()
}

// addViews adds the views of a feature that is no IGP. The feature's own file calls it from init.
func addViews(views ...View) {
	commonViews = append(commonViews, views...)
	listViews()
}

func listViews() {
	Views = []View{summaryView}
	for _, registered := range protocols {
		Views = append(Views, registered.views...)
	}
	Views = append(Views, commonViews...)
}

// protocolOf returns what was registered for a number, or nil, as for static routes.
func protocolOf(number igp.Protocol) *protocol {
	for _, p := range protocols {
		if slices.Contains(p.numbers, number) {
			return p
		}
	}
	return nil
}

// ownName returns the name by which an instance knows this router, if its protocol has registered.
func ownName(instance igp.Snapshot) string {
	if p := protocolOf(instance.Owner().Protocol); p != nil {
		return p.ownName(instance)
	}
	return ""
}

// Source is the protocol instance that a row is about. Instances of different protocols may share a name.
type Source struct {
	Protocol string `json:"protocol"`
	Instance string `json:"instance"`
}

func sourceOf(owner igp.Owner) Source {
	return Source{Protocol: owner.Protocol.String(), Instance: owner.Name}
}

// protocolCell names the protocol only where the router runs several, whose instances often have one name.
// The versions of one protocol count as one, since their families tell them apart.
func (s Source) protocolCell(state *router.State) string {
	for _, instance := range state.Instances {
		if protocolOf(instance.Owner().Protocol) != protocolOf(state.Instances[0].Owner().Protocol) {
			return s.Protocol
		}
	}
	return ""
}

// instanceCell names the instance only where the router's instances have different names.
func (s Source) instanceCell(state *router.State) string {
	for _, instance := range state.Instances {
		if instance.Owner().Name != state.Instances[0].Owner().Name {
			return s.Instance
		}
	}
	return ""
}
