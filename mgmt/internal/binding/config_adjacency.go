package binding

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// staticUse is one place where an Adj-SID is configured.
type staticUse struct {
	sid      *srmpls.StaticSID
	instance *srmpls.Config
}

// readAdjSIDs reads an interface's adjacency-sid container, for an instance whose settings are nil with SR off.
// neighbor reads an entry's LAN neighbour, or returns nil.
func (sr *segmentRouting) readAdjSIDs(v tree.View, config *srmpls.Config, neighbor func(entry tree.View) *spf.Key) srmpls.LinkConfig {
	link := srmpls.LinkConfig{Dual: v.At("advertise-protection").Text() == "dual"}
	for _, group := range v.Each("advertise-adj-group-sid") {
		link.Groups = append(link.Groups, group.At("group-id").Uint())
	}
	entries := v.Each("adj-sids")
	for _, entry := range entries {
		link.Static = append(link.Static, srmpls.StaticSID{
			Value: entry.At("value").Uint(), Absolute: entry.At("value-type").Text() == "absolute",
			Protected: entry.At("protected").Bool(), Weight: uint8(entry.At("weight").Uint()), Neighbor: neighbor(entry),
		})
	}
	for i := range link.Static {
		if config != nil {
			sr.claimStatic(entries[i].At("value"), &link.Static[i], config)
		}
	}
	return link
}

// claimStatic finds a configured Adj-SID's label. Within an instance, interfaces that have the same one form a set (RFC 8402 3.4.1).
func (sr *segmentRouting) claimStatic(v tree.View, sid *srmpls.StaticSID, config *srmpls.Config) {
	label, inside := config.SRGB.Label(sid.Value)
	if sid.Absolute {
		label = mpls.Label(sid.Value)
	}
	owner, isPrefix := config.PrefixWith(label)
	others := sr.static[label]
	switch {
	case !sid.Absolute && !inside:
		v.Refuse(fmt.Sprintf("value-type is index unless set, and index %d is outside the SRGB, %s (RFC 8667 2.2.1, RFC 8665 6.1)", sid.Value, config.SRGB),
			fmt.Sprintf("set value-type to absolute if this is a label, or use an index below %d", config.SRGB.Size()))
	case sid.Absolute && (label < mpls.MinLabel || label > mpls.MaxLabel || config.SRGB.Contains(label)):
		v.Refuse(fmt.Sprintf("label %d is reserved, too large or in the SRGB (RFC 8660 2.3)", sid.Value), fmt.Sprintf("use one in the SRLB, %s", config.SRLB))
	case isPrefix:
		v.Refuse(fmt.Sprintf("label %d is already that of %s", label, owner), "give the adjacency a SID of its own")
	case slices.ContainsFunc(others, func(use staticUse) bool { return use.instance != config }):
		v.Refuse(fmt.Sprintf("label %d is already an Adj-SID of another instance", label), "give the adjacency a SID of its own")
	}
	sid.Label = label
	sr.static[label] = append(others, staticUse{sid, config})
	for _, use := range sr.static[label] {
		use.sid.Shared = len(others) > 0
	}
}
