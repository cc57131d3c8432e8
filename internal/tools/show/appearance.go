package show

import (
	"bufio"
	"cmp"
	"encoding/json"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Kernel is the output of show kernel.
type Kernel struct {
	Protocol        uint8        `json:"protocol,omitzero"`
	IPv4Source      netip.Addr   `json:"ipv4_source,omitzero"`
	IPv6Source      netip.Addr   `json:"ipv6_source,omitzero"`
	ExposeCost      bool         `json:"expose_cost"`
	NextHopGroups   bool         `json:"next_hop_groups"`
	DeletedByOthers uint64       `json:"deleted_by_others"`
	LabelClashes    []LabelClash `json:"label_clashes"`
}

// LabelClash is a label of ours that another program holds.
type LabelClash struct {
	Label    mpls.Label `json:"label"`
	Protocol uint8      `json:"protocol"`
}

func kernelSettings(state *router.State, _ []string) (report, error) {
	interference := state.Outline().Interference
	k := Kernel{
		Protocol:        state.Appearance.Protocol,
		IPv4Source:      state.Appearance.Sources[inet.IPv4],
		IPv6Source:      state.Appearance.Sources[inet.IPv6],
		ExposeCost:      state.Appearance.ExposeCost,
		NextHopGroups:   !state.Appearance.NoGroups,
		DeletedByOthers: interference.Removals,
		LabelClashes:    []LabelClash{},
	}
	for _, clash := range interference.LabelClashes {
		k.LabelClashes = append(k.LabelClashes, LabelClash(clash))
	}
	return k, nil
}

func (k Kernel) writeJSON(w *bufio.Writer) error {
	data, err := json.MarshalIndent(k, "", "  ")
	fmt.Fprintf(w, "%s", data)
	return err
}

func (k Kernel) writeText(w *bufio.Writer) {
	metric := "20"
	if k.ExposeCost {
		metric = "20 + the route's cost"
	}
	groups := "none"
	if k.NextHopGroups {
		groups = "in a large table"
	}
	var clashes []string
	for _, clash := range k.LabelClashes {
		clashes = append(clashes, fmt.Sprintf("%d (protocol %s)", clash.Label, linux.RouteProtocol(clash.Protocol)))
	}

	fmt.Fprintf(w, "%s", text.Table([][]string{
		{"Protocol", cmp.Or(nonZero(k.Protocol), fmt.Sprint("each IGP's own, and ", linux.SegueProtocol, " for static routes"))},
		{"Metric", metric},
		{"IPv4 source", cmp.Or(nonZero(k.IPv4Source), "the kernel's choice")},
		{"IPv6 source", cmp.Or(nonZero(k.IPv6Source), "the kernel's choice")},
		{"Next-hop groups", groups},
		{"Deleted by others", fmt.Sprint(k.DeletedByOthers)},
		{"Labels held by others", cmp.Or(text.JoinFirstFew(clashes), "none")},
	}))
}
