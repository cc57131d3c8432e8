package show

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// PrefixSID is a row of show sr sids.
type PrefixSID struct {
	Prefix    netip.Prefix `json:"prefix"`
	SID       uint32       `json:"sid"`
	Absolute  bool         `json:"absolute"`
	Algorithm uint8        `json:"algorithm"`
	Label     mpls.Label   `json:"label,omitempty"`
	// Router advertises the SID here. Owner is whose the prefix is: another router if that one is a border router or a
	// mapping server. Of one in another area there is at best an address.
	Router string `json:"router"`
	Owner  string `json:"owner,omitempty"`
	Source
	Node    bool         `json:"node"`
	Mapped  bool         `json:"mapped"`
	LastHop string       `json:"last_hop"`
	Status  string       `json:"status"`
	Winner  netip.Prefix `json:"winner,omitzero"`
	// Installed is set if the kernel has an entry for the label.
	Installed bool `json:"installed"`
}

func prefixSIDs(state *router.State, _ []string) (report, error) {
	state = state.With(rib.Everything)
	rows := rowsOf(slices.Concat(state.RIB.SIDs, state.RIB.UnusedAdjSIDs), func(sid rib.SID) (PrefixSID, bool) {
		return PrefixSID{
			Prefix:    sid.Prefix,
			SID:       sid.Value,
			Absolute:  sid.Absolute,
			Algorithm: uint8(sid.Algorithm),
			Label:     sid.Label,
			Router:    state.RouterName(sid.Owner, sid.Advertiser),
			Owner:     originatorName(state, sid),
			Source:    sourceOf(*sid.Owner),
			Node:      sid.IsNode,
			Mapped:    sid.Mapped,
			LastHop:   sid.LastHop.String(),
			Status:    sid.Status.String(),
			Winner:    sid.Winner,
			Installed: state.SIDInstalled(sid),
		}, true
	})
	return table[PrefixSID]{
		rows:    rows,
		headers: []string{"SID", "LABEL", "PREFIX", "ALGORITHM", "ROUTER", "ADVERTISED BY", "PROTOCOL", "INSTANCE", "FLAGS", "STATUS"},
		lines:   func(r PrefixSID) [][]string { return r.lines(state) },
		empty:   "No Prefix-SIDs.",
		warning: mplsWarning(state),
	}, nil
}

func originatorName(state *router.State, sid rib.SID) string {
	if sid.Originator.Known {
		return state.RouterName(sid.Owner, sid.Originator.Router)
	}
	return nonZero(sid.Originator.Address)
}

func (r PrefixSID) lines(state *router.State) [][]string {
	sid := fmt.Sprint(r.SID)
	if r.Absolute {
		sid = "absolute"
	}

	flags := r.LastHop
	if r.Node {
		flags = "node," + flags
	} else if r.Mapped {
		flags = "mapped"
	} else if !r.Prefix.IsValid() {
		flags = "global"
	}

	status := r.Status
	if r.Status == srmpls.Collided.String() {
		status += ": lost to " + igp.SIDTarget(r.Winner)
	} else if r.Status == srmpls.Active.String() && !r.Installed {
		status += ", not installed"
	}
	target := igp.SIDTarget(r.Prefix)
	advertiser := r.Router
	if advertiser == r.Owner {
		advertiser = ""
	}
	return oneLine(sid, nonZero(r.Label), target, fmt.Sprint(r.Algorithm), cmp.Or(r.Owner, "unknown"), advertiser,
		r.protocolCell(state), r.instanceCell(state), flags, status)
}

// Blocks is a row of show sr blocks.
type Blocks struct {
	Router string `json:"router"`
	Source
	Own        bool       `json:"own"`
	SRGB       mpls.Block `json:"srgb"`
	SRLB       mpls.Block `json:"srlb"`
	Families   []string   `json:"families"`
	Algorithms []int      `json:"algorithms"`
}

func familyNames(set inet.FamilySet) []string {
	names := []string{}
	for _, family := range inet.Families {
		if set[family] {
			names = append(names, family.String())
		}
	}
	return names
}

func labelBlocks(state *router.State, _ []string) (report, error) {
	state = state.With(rib.Selection{Database: true})
	rows := rowsOf(state.RIB.Blocks, func(b rib.Blocks) (Blocks, bool) {
		row := Blocks{
			Router:   state.RouterName(b.Owner, b.Router),
			Source:   sourceOf(*b.Owner),
			Own:      b.Own,
			SRGB:     nonNil(b.SRGB),
			SRLB:     nonNil(b.SRLB),
			Families: familyNames(b.Families),
		}
		for _, algorithm := range b.Algorithms {
			row.Algorithms = append(row.Algorithms, int(algorithm))
		}
		return row, true
	})
	warning := ""
	if slices.ContainsFunc(state.RIB.Blocks, func(b rib.Blocks) bool { return b.Own }) {
		warning = mplsWarning(state)
	}
	return table[Blocks]{
		rows:    rows,
		headers: []string{"ROUTER", "PROTOCOL", "INSTANCE", "SRGB", "SRLB", "FAMILIES", "ALGORITHMS"},
		lines:   func(r Blocks) [][]string { return r.lines(state) },
		empty:   "No router has Segment Routing on.",
		warning: warning,
	}, nil
}

func (r Blocks) lines(state *router.State) [][]string {
	srgb := joined(r.SRGB, ",")
	if len(r.SRGB) == 0 {
		srgb = "invalid"
	}
	return oneLine(r.Router+ownMark(r.Own), r.protocolCell(state), r.instanceCell(state),
		srgb, joined(r.SRLB, ","), joined(r.Families, ","), joined(r.Algorithms, ","))
}
