package record

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// fileRouter is Settings as a file has them. It has types of its own so that the format outlives a change of ours.
type fileRouter struct {
	ID          uint64          `json:"id"`
	MaxPaths    uint16          `json:"max_paths,omitempty"`
	Adjacencies []fileAdjacency `json:"adjacencies,omitempty"`
}

type fileAdjacency struct {
	Scope     uint32       `json:"scope"`
	Neighbor  uint64       `json:"neighbor"`
	LAN       bool         `json:"lan,omitempty"`
	Addresses []netip.Addr `json:"addresses,omitempty"`
	Labels    []mpls.Label `json:"labels,omitempty"`

	LFA              bool `json:"lfa,omitempty"`
	RemoteLFA        bool `json:"remote_lfa,omitempty"`
	RemoteLFAOverLDP bool `json:"remote_lfa_over_ldp,omitempty"`
	TILFA            bool `json:"ti_lfa,omitempty"`
	NotCandidate     bool `json:"not_candidate,omitempty"`
	// TieBreakers has "node" and "srlg", the most wanted first.
	TieBreakers []string `json:"tie_breakers,omitempty"`
}

var tieBreakers = map[string]spf.Cover{"node": spf.CoverNode, "srlg": spf.CoverSRLG}

func exportSettings(key spf.Key, settings Settings) fileRouter {
	r := fileRouter{ID: key.ID, MaxPaths: uint16(settings.MaxPaths)}
	for _, a := range settings.Adjacencies {
		p := a.Protection
		stored := fileAdjacency{
			Scope: a.Scope, Neighbor: a.Neighbor.ID, LAN: a.LAN, Addresses: a.Addresses, Labels: a.Labels,
			LFA: p.LFA, RemoteLFA: p.RemoteLFA, RemoteLFAOverLDP: p.RemoteLFAOverLDP, TILFA: p.TILFA, NotCandidate: p.NotCandidate,
		}
		for _, cover := range p.TieBreakers {
			stored.TieBreakers = append(stored.TieBreakers, cover.Names()...)
		}
		r.Adjacencies = append(r.Adjacencies, stored)
	}
	return r
}

func (r fileRouter) settings() Settings {
	settings := Settings{MaxPaths: int(r.MaxPaths)}
	for _, a := range r.Adjacencies {
		p := spf.Protection{
			LFA: a.LFA, RemoteLFA: a.RemoteLFA, RemoteLFAOverLDP: a.RemoteLFAOverLDP, TILFA: a.TILFA, NotCandidate: a.NotCandidate,
		}
		for _, name := range a.TieBreakers {
			if cover, isKnown := tieBreakers[name]; isKnown && !slices.Contains(p.TieBreakers, cover) {
				p.TieBreakers = append(p.TieBreakers, cover)
			}
		}
		settings.Adjacencies = append(settings.Adjacencies, Adjacency{
			Scope: a.Scope, Neighbor: spf.Key{ID: a.Neighbor}, Protection: p, LAN: a.LAN, Addresses: a.Addresses, Labels: a.Labels,
		})
	}
	return settings
}
