package whatif

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// Topology lists the routers and links of a network, for show topology.
type Topology struct {
	Routers []TopologyRouter `json:"routers"`
	Links   []TopologyLink   `json:"links"`
	Notes   []string         `json:"notes"`
}

// TopologyRouter is one router of a Topology.
type TopologyRouter struct {
	Name       string     `json:"name"`
	ID         string     `json:"id"`
	Address    netip.Addr `json:"address,omitzero"`
	Areas      []string   `json:"areas"`
	SRGB       mpls.Block `json:"srgb,omitempty"`
	Overloaded bool       `json:"overload"`
}

// TopologyLink is one link, with a metric for each of its routers.
type TopologyLink struct {
	Name    string    `json:"name"`
	LAN     bool      `json:"lan"`
	Routers []*Router `json:"routers"`
	Metrics []uint32  `json:"metrics"`
	SRLGs   []uint32  `json:"srlgs,omitempty"`
}

// Topology describes the network as it is. It computes no paths.
func (n *Network) Topology() *Topology {
	t := &Topology{Links: []TopologyLink{}, Notes: append([]string{}, n.Notes...)}
	for _, r := range n.Routers {
		router := TopologyRouter{
			Name:       r.Name,
			ID:         r.ID,
			Address:    r.Address,
			Areas:      r.Areas(),
			Overloaded: r.memberships[0].Overloaded,
		}
		if r.sr != nil {
			router.SRGB = r.sr.SRGB
		}
		t.Routers = append(t.Routers, router)
	}

	for _, l := range n.Links {
		link := TopologyLink{Name: l.Name, LAN: l.LAN}
		for _, end := range l.Ends {
			link.Routers = append(link.Routers, end.Router)
			link.Metrics = append(link.Metrics, end.Metric())
			link.SRLGs = append(link.SRLGs, end.srlgs()...)
		}
		slices.Sort(link.SRLGs)
		link.SRLGs = slices.Compact(link.SRLGs)
		t.Links = append(t.Links, link)
	}
	return t
}

// Keep removes the routers and links whose rows are not wanted, and reports whether any is left.
func (t *Topology) Keep(wanted func(cells []string) bool) (hasRows bool) {
	t.Routers = slices.DeleteFunc(t.Routers, func(r TopologyRouter) bool { return !wanted(r.cells()) })
	t.Links = slices.DeleteFunc(t.Links, func(l TopologyLink) bool { return !wanted(l.cells()) })
	return len(t.Routers)+len(t.Links) > 0
}
