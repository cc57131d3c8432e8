package show

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Lookup is what a next hop of a recursive static route, or the first SID of its list, resolves through.
type Lookup struct {
	Address   netip.Addr   `json:"address"`
	Algorithm uint8        `json:"algorithm,omitempty"` // the Flexible Algorithm that it is looked up in
	SRPolicy  string       `json:"sr_policy,omitempty"` // the one that the route leads into
	Prefix    netip.Prefix `json:"prefix,omitzero"`
	Protocol  string       `json:"protocol,omitempty"`
	Instance  string       `json:"instance,omitempty"`
	Reason    string       `json:"reason,omitempty"` // why it is not used
}

// lookups returns none for nil.
func lookups(resolution *rib.Resolution) (rows []Lookup) {
	if resolution == nil {
		return nil
	}
	for _, lookup := range resolution.Lookups {
		row := Lookup{Address: lookup.Address, Algorithm: uint8(lookup.Algorithm), Prefix: lookup.Prefix, Reason: lookup.Problem}
		row.SRPolicy = lookup.Policy
		if lookup.Owner != nil {
			row.Protocol = lookup.Owner.Protocol.String()
			row.Instance = lookup.Owner.Name
		}
		rows = append(rows, row)
	}
	return rows
}

// resolutionNote says what a usable route resolves through, and why any of its next hops does not. It is "" for a route
// that is not recursive.
func resolutionNote(entry rib.Entry) string {
	var notes []string
	for _, lookup := range lookups(entry.Resolution) {
		note := lookup.Reason
		if note == "" && lookup.SRPolicy != "" {
			note = "into policy " + lookup.SRPolicy
		} else if note == "" {
			note = fmt.Sprintf("%s resolves through %s (%s)", lookup.Address, inAlgorithm(lookup.Prefix, lookup.Algorithm), lookup.Protocol)
		}
		if !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
	}
	if entry.Is(rib.ViaExternal) {
		notes = append(notes, "it rests on an external route, and so is never redistributed")
	}
	return joined(notes, "; ")
}
