package show

import (
	"cmp"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Locator is a row of show srv6 locators.
type Locator struct {
	Prefix netip.Prefix `json:"prefix"`
	Router string       `json:"router"`
	Source
	Name      string   `json:"name,omitempty"` // Only our own locators have one.
	Own       bool     `json:"own"`
	Anycast   bool     `json:"anycast"`
	Algorithm uint8    `json:"algorithm,omitempty"`
	SIDs      []EndSID `json:"sids"`
	Note      string   `json:"note,omitempty"`
}

// EndSID is a SID that is advertised with a locator.
type EndSID struct {
	SID      netip.Addr        `json:"sid"`
	Behavior endpoint.Behavior `json:"behavior"`
}

func locators(state *router.State, _ []string) (report, error) {
	state = state.With(rib.Selection{Database: true})
	rows, names := configuredLocators(state)
	for _, l := range state.RIB.Locators {
		row := Locator{
			Prefix:    l.Prefix,
			Router:    state.RouterName(l.Owner, l.Router),
			Source:    sourceOf(*l.Owner),
			Own:       l.Own,
			Anycast:   l.Anycast,
			Algorithm: uint8(l.Algorithm),
			SIDs:      []EndSID{},
		}
		if l.Own {
			row.Name = names[l.Prefix]
		} else if l.Readvertised {
			row.Note = "from another level"
		}
		for _, sid := range l.SIDs {
			row.SIDs = append(row.SIDs, EndSID{sid.Address, sid.Behavior})
		}
		rows = append(rows, row)
	}
	return table[Locator]{
		rows:    slices.Values(rows),
		headers: []string{"LOCATOR", "ALGORITHM", "ROUTER", "INSTANCE", "NAME", "SID", "BEHAVIOR", "NOTE"},
		lines:   func(r Locator) [][]string { return r.lines(state) },
		empty:   "No router has an SRv6 locator.",
		warning: srv6Warning(state),
	}, nil
}

// configuredLocators returns what the RIB does not know about our own locators:
// rows for those that are down, and so not advertised, and the names of all.
func configuredLocators(state *router.State) (down []Locator, names map[netip.Prefix]string) {
	names = map[netip.Prefix]string{}
	for _, instance := range state.Instances {
		_, local := instance.SegmentRouting()
		if local == nil {
			continue
		}
		for _, l := range local.Locators {
			names[l.Prefix] = l.Name
			subnet := local.Conflicts[l.Name]
			if !subnet.IsValid() {
				continue
			}
			down = append(down, Locator{
				Prefix:    l.Prefix,
				Router:    ownName(instance),
				Source:    sourceOf(instance.Owner()),
				Name:      l.Name,
				Own:       true,
				Anycast:   l.Anycast,
				Algorithm: uint8(l.Algorithm),
				SIDs:      []EndSID{},
				Note:      "down: an interface has the subnet " + subnet.String(),
			})
		}
	}
	return down, names
}

func (r Locator) lines(state *router.State) [][]string {
	var sids [][]string
	for _, sid := range r.SIDs {
		sids = append(sids, []string{sid.SID.String(), sid.Behavior.String()})
	}
	if len(sids) == 0 {
		sids = oneLine("", "")
	}

	note := r.Note
	if note == "" && r.Anycast {
		note = "anycast"
	}
	return spread([]string{r.Prefix.String(), nonZero(r.Algorithm), r.Router + ownMark(r.Own), r.instanceCell(state), r.Name}, sids, note)
}

// LocalSID is a row of show srv6 sids.
type LocalSID struct {
	SID      netip.Prefix      `json:"sid"`
	Behavior endpoint.Behavior `json:"behavior"`
	Locator  string            `json:"locator"`
	Source
	NextHop   *NextHop `json:"next_hop,omitempty"`
	Installed bool     `json:"installed"`
	Stale     bool     `json:"stale"`
	Note      string   `json:"note,omitempty"`
}

func localSIDs(state *router.State, _ []string) (report, error) {
	var rows []LocalSID
	for _, sid := range state.LocalSIDs() {
		rows = append(rows, newLocalSID(state, sid))
	}
	return table[LocalSID]{
		rows:    slices.Values(rows),
		headers: []string{"SID", "BEHAVIOR", "LOCATOR", "INSTANCE", "NEIGHBOR", "ADDRESS", "INTERFACE", "NOTE"},
		lines:   func(r LocalSID) [][]string { return r.lines(state) },
		empty:   "No SRv6 SIDs.",
		warning: srv6Warning(state),
	}, nil
}

func newLocalSID(state *router.State, sid router.LocalSID) LocalSID {
	row := LocalSID{
		SID:       sid.Prefix(),
		Behavior:  sid.Behavior,
		Locator:   sid.Locator,
		Source:    sourceOf(sid.Owner),
		Installed: sid.Installed,
		Stale:     sid.Stale,
		Note:      sid.Note,
	}
	if sid.Exit.Gateway.IsValid() {
		neighbor := state.RouterName(&sid.Owner, sid.Neighbor)
		row.NextHop = &NextHop{Interface: sid.Exit.Interface, Address: sid.Exit.Gateway, Neighbor: neighbor}
	}

	switch {
	case sid.Stale && sid.Route != nil:
		row.Note = cmp.Or(row.Note, "the adjacency is gone: its traffic is repaired")
	case sid.Stale:
		row.Note = "the adjacency is gone: the SID is kept for it"
	}
	return row
}

func (r LocalSID) lines(state *router.State) [][]string {
	var hop NextHop
	if r.NextHop != nil {
		hop = *r.NextHop
	}
	cells := []string{r.SID.String(), r.Behavior.String(), r.Locator, r.instanceCell(state)}
	return spread(cells, oneLine(hop.cells()...), r.Note)
}
