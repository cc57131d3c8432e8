package show

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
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
	Router    string       `json:"router"`
	Source
	Node    bool         `json:"node"`
	Mapped  bool         `json:"mapped"`
	LastHop string       `json:"last_hop"`
	Status  string       `json:"status"`
	Winner  netip.Prefix `json:"winner,omitzero"`
}

func prefixSIDs(state *router.State, _ []string) (report, error) {
	var rows []PrefixSID
	for _, sid := range state.RIB.SIDs {
		rows = append(rows, PrefixSID{
			sid.Prefix, sid.Value, sid.Absolute, uint8(sid.Algorithm), sid.Label, state.RouterName(sid.Owner, sid.Advertiser),
			sourceOf(sid.Owner), sid.IsNode, sid.Mapped, sid.LastHop.String(), sid.Status.String(), sid.Winner,
		})
	}
	return table[PrefixSID]{rows, []string{"SID", "LABEL", "PREFIX", "ALGORITHM", "ROUTER", "INSTANCE", "FLAGS", "STATUS"}, func(r PrefixSID) [][]string {
		sid := fmt.Sprint(r.SID)
		flags := r.LastHop
		status := r.Status
		if r.Absolute {
			sid = "absolute"
		}
		if r.Node {
			flags = "node," + flags
		} else if r.Mapped {
			flags = "mapped"
		}
		if r.Status == srmpls.Collided.String() {
			status += ": lost to " + r.Winner.String()
		}
		return oneLine(sid, nonZero(r.Label), r.Prefix.String(), fmt.Sprint(r.Algorithm), r.Router, r.instanceCell(state), flags, status)
	}, "No Prefix-SIDs."}, nil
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
	var rows []Blocks
	for _, b := range state.RIB.Blocks {
		row := Blocks{state.RouterName(b.Owner, b.Router), sourceOf(b.Owner), b.Own, append(mpls.Block{}, b.SRGB...), append(mpls.Block{}, b.SRLB...), familyNames(b.Families), nil}
		for _, algorithm := range b.Algorithms {
			row.Algorithms = append(row.Algorithms, int(algorithm))
		}
		rows = append(rows, row)
	}
	return table[Blocks]{rows, []string{"ROUTER", "INSTANCE", "SRGB", "SRLB", "FAMILIES", "ALGORITHMS"}, func(r Blocks) [][]string {
		srgb := joined(r.SRGB, ",")
		if len(r.SRGB) == 0 {
			srgb = "invalid"
		}
		return oneLine(r.Router+ownMark(r.Own), r.instanceCell(state), srgb, joined(r.SRLB, ","), joined(r.Families, ","), joined(r.Algorithms, ","))
	}, "No router has Segment Routing on."}, nil
}
