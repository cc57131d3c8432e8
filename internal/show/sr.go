package show

import (
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/internal/srmpls"
)

// PrefixSID is a row of show sr sids.
type PrefixSID struct {
	Prefix    netip.Prefix `json:"prefix"`
	SID       uint32       `json:"sid"`
	Absolute  bool         `json:"absolute"`
	Algorithm uint8        `json:"algorithm"`
	Label     mpls.Label   `json:"label,omitempty"`
	Router    string       `json:"router"`
	Instance  string       `json:"instance"`
	Node      bool         `json:"node"`
	Mapped    bool         `json:"mapped"`
	LastHop   string       `json:"last_hop"`
	Status    string       `json:"status"`
	Winner    netip.Prefix `json:"winner,omitzero"`
}

func prefixSIDs(state *mgmt.State, _ []string) (report, error) {
	var rows []PrefixSID
	for _, sid := range state.RIB.SIDs {
		rows = append(rows, PrefixSID{
			sid.Prefix, sid.Value, sid.Absolute, uint8(sid.Algorithm), sid.Label, state.RouterName(sid.Owner, sid.Advertiser),
			sid.Owner.Name, sid.IsNode, sid.Mapped, sid.LastHop.String(), sid.Status.String(), sid.Winner,
		})
	}
	return table[PrefixSID]{rows, []string{"SID", "LABEL", "PREFIX", "ALGORITHM", "ROUTER", "INSTANCE", "FLAGS", "STATUS"}, func(r PrefixSID) [][]string {
		sid, flags, status := fmt.Sprint(r.SID), r.LastHop, r.Status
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
		return oneLine(sid, nonZero(r.Label), r.Prefix.String(), fmt.Sprint(r.Algorithm), r.Router, instanceColumn(state, r.Instance), flags, status)
	}, "No Prefix-SIDs."}, nil
}

// Range is part of a label block.
type Range struct {
	First mpls.Label `json:"first"`
	Last  mpls.Label `json:"last"`
}

func (r Range) String() string { return mpls.Range(r).String() }

func ranges(block mpls.Block) []Range {
	list := []Range{}
	for _, r := range block {
		list = append(list, Range(r))
	}
	return list
}

// Blocks is a row of show sr blocks.
type Blocks struct {
	Router     string   `json:"router"`
	Instance   string   `json:"instance"`
	Own        bool     `json:"own"`
	SRGB       []Range  `json:"srgb"`
	SRLB       []Range  `json:"srlb"`
	Families   []string `json:"families"`
	Algorithms []int    `json:"algorithms"`
}

func familyNames(set iface.FamilySet) []string {
	names := []string{}
	for _, family := range iface.Families {
		if set[family] {
			names = append(names, family.String())
		}
	}
	return names
}

func labelBlocks(state *mgmt.State, _ []string) (report, error) {
	var rows []Blocks
	for _, b := range state.RIB.Blocks {
		row := Blocks{state.RouterName(b.Owner, b.Router), b.Owner.Name, b.Own, ranges(b.SRGB), ranges(b.SRLB), familyNames(b.Families), nil}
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
		return oneLine(r.Router+ownMark(r.Own), instanceColumn(state, r.Instance), srgb, joined(r.SRLB, ","), joined(r.Families, ","), joined(r.Algorithms, ","))
	}, "No router has Segment Routing on."}, nil
}

func ownMark(own bool) string {
	if own {
		return " *"
	}
	return ""
}
