package show

import (
	"net/netip"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ldpdata"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// LDPBinding is a row of show ldp bindings.
type LDPBinding struct {
	Prefix       netip.Prefix     `json:"prefix"`
	Local        *mpls.Label      `json:"local_label,omitempty"`
	Installed    bool             `json:"installed"`
	AdvertisedTo []netip.Addr     `json:"advertised_to"`
	Remote       []LDPRemoteLabel `json:"remote"`
}

// LDPRemoteLabel is a label that a neighbour has advertised.
type LDPRemoteLabel struct {
	LSRID netip.Addr `json:"lsr_id"`
	Label mpls.Label `json:"label"`
	InUse bool       `json:"in_use"`
	Stale bool       `json:"stale,omitempty"`
}

func ldpBindings(state *router.State, args []string) (report, error) {
	bindings, err := selectBindings(state, args)
	if err != nil {
		return nil, err
	}
	empty := "No bindings."
	if len(args) > 0 {
		empty = "No binding for such a prefix."
	}
	return ldpTable(state, table[LDPBinding]{
		rows:    rowsOf(bindings, newLDPBinding),
		headers: []string{"PREFIX", "LOCAL", "NEIGHBOR", "LABEL", "USE"},
		lines:   LDPBinding.lines,
		empty:   empty,
	})
}

// selectBindings returns all the bindings, or those within a prefix, or the longest that has an address.
func selectBindings(state *router.State, args []string) ([]ldpdata.Binding, error) {
	if len(args) == 0 {
		return state.LDPBindingsInUse(rib.Selection{AllRoutes: true}, func(netip.Prefix) bool { return true }), nil
	}
	if within, err := netip.ParsePrefix(args[0]); err == nil {
		selection := rib.Selection{Within: within}
		return state.LDPBindingsInUse(selection, selection.IsWithin), nil
	}
	address, err := netip.ParseAddr(args[0])
	if err != nil {
		return nil, notAPrefix(args[0])
	}

	var longest []ldpdata.Binding
	hasAddress := func(prefix netip.Prefix) bool { return prefix.Contains(address) }
	for _, binding := range state.LDPBindingsInUse(rib.Selection{Containing: address}, hasAddress) {
		if longest == nil || binding.Prefix.Bits() > longest[0].Prefix.Bits() {
			longest = []ldpdata.Binding{binding}
		}
	}
	return longest, nil
}

func newLDPBinding(binding ldpdata.Binding) (LDPBinding, bool) {
	row := LDPBinding{Prefix: binding.Prefix, Installed: binding.Installed, AdvertisedTo: []netip.Addr{}, Remote: []LDPRemoteLabel{}}
	if binding.HasLocal {
		row.Local = new(binding.Local)
	}
	for _, peer := range binding.AdvertisedTo {
		row.AdvertisedTo = append(row.AdvertisedTo, peer.LSR)
	}
	for _, remote := range binding.Remote {
		row.Remote = append(row.Remote, LDPRemoteLabel{LSRID: remote.Peer.LSR, Label: remote.Label, InUse: remote.InUse, Stale: remote.Stale})
	}
	return row, true
}

// lines gives each neighbour's label a line, and a prefix that has none a line too.
func (r LDPBinding) lines() (lines [][]string) {
	prefix := r.Prefix.String()
	var local string
	if r.Local != nil {
		local = DescribeLDPLabel(*r.Local)
	}
	if len(r.Remote) == 0 {
		return oneLine(prefix, local, "", "", "")
	}
	for _, remote := range r.Remote {
		use := joined(namesOfSet([]string{"in-use", "stale"}, remote.InUse, remote.Stale), " ")
		lines = append(lines, []string{prefix, local, remote.LSRID.String(), DescribeLDPLabel(remote.Label), use})
		prefix = ""
		local = ""
	}
	return lines
}
