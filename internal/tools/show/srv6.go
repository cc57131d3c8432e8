package show

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/srv6/endpoint"
)

// Locator is a row of show srv6 locators.
type Locator struct {
	Prefix netip.Prefix `json:"prefix"`
	Router string       `json:"router"`
	Source
	Name    string   `json:"name,omitempty"` // of our own
	Own     bool     `json:"own"`
	Anycast bool     `json:"anycast"`
	SIDs    []EndSID `json:"sids"`
	Note    string   `json:"note,omitempty"`
}

// EndSID is a SID that is advertised with a locator.
type EndSID struct {
	SID      netip.Addr        `json:"sid"`
	Behavior endpoint.Behavior `json:"behavior"`
}

func locators(state *router.State, _ []string) (report, error) {
	var rows []Locator
	names := map[netip.Prefix]string{}
	for _, instance := range router.SnapshotsOf[*isis.Snapshot](state) {
		for i := 0; instance.SRv6 != nil && i < len(instance.SRv6.Locators); i++ {
			l := instance.SRv6.Locators[i]
			names[l.Prefix] = l.Name
			if subnet := instance.SRv6.Conflicts[l.Name]; subnet.IsValid() {
				self := instance.Directory().Name(instance.SystemID)
				rows = append(rows, Locator{l.Prefix, self, isisSource(instance.Config.Name), l.Name, true, l.Anycast, []EndSID{}, "down: an interface has the subnet " + subnet.String()})
			}
		}
	}
	for _, l := range state.RIB.Locators {
		row := Locator{Prefix: l.Prefix, Router: state.RouterName(l.Owner, l.Router), Source: sourceOf(l.Owner), Own: l.Own, Anycast: l.Anycast, SIDs: []EndSID{}}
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
	return table[Locator]{rows, []string{"LOCATOR", "ROUTER", "INSTANCE", "NAME", "SID", "BEHAVIOR", "NOTE"}, func(r Locator) [][]string {
		sids := oneLine("", "")
		for i, sid := range r.SIDs {
			sids = append(sids[:i], []string{sid.SID.String(), sid.Behavior.String()})
		}
		if r.Anycast {
			r.Note = cmp.Or(r.Note, "anycast")
		}
		return spread([]string{r.Prefix.String(), r.Router + ownMark(r.Own), r.instanceCell(state), r.Name}, sids, r.Note)
	}, "No router has an SRv6 locator."}, nil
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
		row := LocalSID{SID: sid.Prefix(), Behavior: sid.Behavior, Locator: sid.Locator, Source: isisSource(sid.Owner.Name), Installed: sid.Installed, Stale: sid.Stale}
		if sid.Exit.Gateway.IsValid() {
			owner := &rib.Owner{Protocol: rib.ISIS, Name: sid.Owner.Name}
			row.NextHop = &NextHop{Interface: sid.Exit.Interface, Address: sid.Exit.Gateway, Neighbor: state.RouterName(owner, sid.Neighbor)}
		}
		row.Note = state.KernelNotes[rib.Destination{Prefix: row.SID}]
		switch {
		case sid.Stale && sid.Route != nil:
			row.Note = cmp.Or(row.Note, "the adjacency is gone: its traffic is repaired")
		case sid.Stale:
			row.Note = "the adjacency is gone: the SID is kept for it"
		}
		rows = append(rows, row)
	}
	return table[LocalSID]{rows, []string{"SID", "BEHAVIOR", "LOCATOR", "INSTANCE", "NEIGHBOR", "ADDRESS", "INTERFACE", "NOTE"}, func(r LocalSID) [][]string {
		return spread([]string{r.SID.String(), r.Behavior.String(), r.Locator, r.instanceCell(state)}, oneLine(cmp.Or(r.NextHop, &NextHop{}).cells()...), r.Note)
	}, "No SRv6 SIDs."}, nil
}
