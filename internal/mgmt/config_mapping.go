package mgmt

import (
	"fmt"
	"math"
	"slices"

	"github.com/segue-routing/segue/internal/mgmt/internal/tree"
	"github.com/segue-routing/segue/internal/spf"
	"github.com/segue-routing/segue/internal/srmpls"
)

// readBindings adds to an instance's settings, which are nil with SR off, its part as mapping server and client.
func (sr *segmentRouting) readBindings(v tree.View, config *srmpls.Config) {
	if config == nil {
		return
	}
	config.OwnMappingsOnly = !v.At("receive").Bool()
	for _, policy := range sr.view.Each("bindings/mapping-server/policy") {
		if !slices.ContainsFunc(v.Each("advertise/policies"), func(name tree.View) bool { return name.Text() == policy.At("name").Text() }) {
			continue
		}
		for _, entry := range policy.Each("entries/mapping-entry") {
			m := readMapping(entry)
			if m.SID.SID = config.AsIndex(m.SID.SID); m.Count > math.MaxUint16 || m.SID.Absolute {
				entry.Refuse("a mapping server advertises up to 65535 indexes in an entry", "shorten the range, or give SIDs within the SRGB")
			}
			for _, other := range config.Advertised {
				if problem := clash(m, other); problem != "" {
					entry.Refuse(fmt.Sprintf("its %s overlap those of the entry for %s", problem, other.First), "keep the advertised entries apart")
				}
			}
			config.Advertised = append(config.Advertised, m)
		}
	}
	slices.SortFunc(config.Advertised, srmpls.CompareMappings)
}

// clash says what two mappings both claim, if anything.
func clash(a, b spf.Mapping) string {
	_, aInB := b.Offset(a.First)
	_, bInA := a.Offset(b.First)
	switch {
	case (aInB || bInA) && a.SID.Algorithm == b.SID.Algorithm:
		return "prefixes"
	case a.SID.Value-b.SID.Value < b.Count || b.SID.Value-a.SID.Value < a.Count:
		return "SIDs"
	}
	return ""
}
