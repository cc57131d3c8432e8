// This file reads the mapping server of ietf-segment-routing-mpls (RFC 9020): the policies under
// sr-mpls/bindings/mapping-server, and an instance's segment-routing/bindings, which chooses among them.

package binding

import (
	"fmt"
	"math"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// readMappingServer reads the server's preference. A policy does nothing until an instance advertises it, but its
// entries are checked here all the same.
func (sr *SRMPLS) readMappingServer(v tree.View) {
	sr.config.Preference = leaf.Optional[uint8](v.At("preference"))
	for _, mappingPolicy := range v.Each("policy") {
		for _, entry := range mappingPolicy.Each("entries/mapping-entry") {
			if readMapping(entry).SID.Algorithm.IsFlexible() {
				entry.At("algorithm").Refuse("a mapping server cannot give SIDs of a Flexible Algorithm",
					"configure the SID on the router that has the prefix")
			}
		}
	}
}

// ReadBindings adds to an instance's settings its part as a mapping server and client. It does nothing if
// config is nil, as it is with SR-MPLS off. The instance can advertise the mappings of the given families.
func (sr *SRMPLS) ReadBindings(v tree.View, config *srmpls.Config, families inet.FamilySet) {
	if config == nil {
		return
	}
	config.OwnMappingsOnly = !v.At("receive").Bool()

	entries := sr.entriesOfPolicies(v.Each("advertise/policies"), families)
	for _, entry := range entries {
		mapping := readMapping(entry)
		mapping.SID.SID = config.AsIndex(mapping.SID.SID)
		if mapping.Count > math.MaxUint16 || mapping.SID.Absolute {
			entry.Refuse("a mapping server advertises up to 65535 indexes in an entry",
				"shorten the range, or give SIDs within the SRGB")
		}
		config.Advertised = append(config.Advertised, mapping)
	}
	checkMappingsApart(entries, config.Advertised)
	slices.SortFunc(config.Advertised, srmpls.CompareMappings)
}

// entriesOfPolicies returns the entries of the named policies, in the order in which they are configured. It records
// that they are advertised in some families.
func (sr *SRMPLS) entriesOfPolicies(names []tree.View, families inet.FamilySet) (entries []tree.View) {
	named := map[string]bool{}
	for _, name := range names {
		named[name.Text()] = true
		advertised := sr.advertised[name.Text()]
		for _, family := range inet.Families {
			advertised[family] = advertised[family] || families[family]
		}
		sr.advertised[name.Text()] = advertised
	}
	for _, mappingPolicy := range sr.view.Each("bindings/mapping-server/policy") {
		if named[mappingPolicy.At("name").Text()] {
			entries = append(entries, mappingPolicy.Each("entries/mapping-entry")...)
		}
	}
	return entries
}

// checkMappingsApart refuses the later of two mappings whose prefixes or SIDs overlap. Each mapping has its
// entry.
func checkMappingsApart(entries []tree.View, mappings []spf.Mapping) {
	refuse := func(what string, earlier, later int) {
		entries[later].Refuse(fmt.Sprintf("its %s overlap those of the entry for %s", what, mappings[earlier].First),
			"keep the advertised entries apart")
	}
	for a, b := range prefixOverlaps(mappings) {
		refuse("prefixes", min(a, b), max(a, b))
	}
	for a, b := range sidOverlaps(mappings) {
		refuse("SIDs", min(a, b), max(a, b))
	}
}
