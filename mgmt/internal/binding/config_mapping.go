package binding

import (
	"fmt"
	"math"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/srmpls"
)

// readBindings adds to an instance's settings, which are nil with SR off, its part as mapping server and client.
func (sr *segmentRouting) readBindings(v tree.View, config *srmpls.Config) {
	if config == nil {
		return
	}
	config.OwnMappingsOnly = !v.At("receive").Bool()
	advertised := map[string]bool{}
	for _, name := range v.Each("advertise/policies") {
		advertised[name.Text()] = true
	}
	var entries []tree.View
	for _, policy := range sr.view.Each("bindings/mapping-server/policy") {
		if !advertised[policy.At("name").Text()] {
			continue
		}
		for _, entry := range policy.Each("entries/mapping-entry") {
			m := readMapping(entry)
			m.SID.SID = config.AsIndex(m.SID.SID)
			if m.Count > math.MaxUint16 || m.SID.Absolute {
				entry.Refuse("a mapping server advertises up to 65535 indexes in an entry", "shorten the range, or give SIDs within the SRGB")
			}
			config.Advertised = append(config.Advertised, m)
			entries = append(entries, entry)
		}
	}
	refuse := func(what string, a, b int) {
		entries[max(a, b)].Refuse(fmt.Sprintf("its %s overlap those of the entry for %s", what, config.Advertised[min(a, b)].First), "keep the advertised entries apart")
	}
	for a, b := range prefixOverlaps(config.Advertised) {
		refuse("prefixes", a, b)
	}
	for a, b := range sidOverlaps(config.Advertised) {
		refuse("SIDs", a, b)
	}
	slices.SortFunc(config.Advertised, srmpls.CompareMappings)
}
