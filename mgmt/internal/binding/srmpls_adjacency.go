// This file reads segment-routing/adjacency-sid of a protocol's interface, which is the grouping igp-interface of
// ietf-segment-routing-mpls (RFC 9020).

package binding

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// configuredAdjSID is an Adj-SID with the settings of the instance that it is configured in.
type configuredAdjSID struct {
	sid      *srmpls.StaticSID
	instance *srmpls.Config
	entry    tree.View
}

// ReadAdjSIDs reads an adjacency-sid container. The instance's settings are nil if it has SR-MPLS off, and the
// SIDs then get no labels. readNeighbor is given each entry of adj-sids, and returns the LAN neighbour that it
// is for or nil.
func (sr *SRMPLS) ReadAdjSIDs(v tree.View, instance *srmpls.Config, readNeighbor func(tree.View) *spf.Key) srmpls.LinkConfig {
	link := srmpls.LinkConfig{Dual: v.At("advertise-protection").Text() == "dual"}
	for _, group := range v.Each("advertise-adj-group-sid") {
		link.Groups = append(link.Groups, group.At("group-id").Uint())
	}

	entries := v.Each("adj-sids")
	for _, entry := range entries {
		link.Static = append(link.Static, srmpls.StaticSID{
			Value:     entry.At("value").Uint(),
			Absolute:  entry.At("value-type").Text() == "absolute",
			Protected: entry.At("protected").Bool(),
			Weight:    uint8(entry.At("weight").Uint()),
			Neighbor:  readNeighbor(entry),
		})
	}
	// claimAdjSID keeps a pointer into the slice, which must therefore have stopped growing.
	if instance != nil {
		for i, entry := range entries {
			sr.claimAdjSID(entry, &link.Static[i], instance)
		}
	}
	return link
}

// claimAdjSID gives a configured Adj-SID its label, and refuses its entry if it cannot have that. Interfaces of one
// instance may have the same SID, and then form an adjacency set (RFC 8402 3.4.1).
func (sr *SRMPLS) claimAdjSID(entry tree.View, sid *srmpls.StaticSID, instance *srmpls.Config) {
	v := entry.At("value")
	label, inSRGB := instance.SRGB.Label(sid.Value)
	if sid.Absolute {
		label = mpls.Label(sid.Value)
	}
	prefix, isPrefixSID := instance.PrefixWithLabel(label)
	others := sr.adjSIDs[label]
	inOtherInstance := func(other configuredAdjSID) bool { return other.instance != instance }

	switch {
	case !sid.Absolute && !inSRGB:
		const problem = "value-type is index unless set, and index %d is outside the SRGB, %s (RFC 8667 2.2.1, RFC 8665 6.1)"
		v.Refuse(fmt.Sprintf(problem, sid.Value, instance.SRGB),
			fmt.Sprintf("set value-type to absolute if this is a label, or use an index below %d", instance.SRGB.Size()))
	case sid.Absolute && (!isOrdinary(label) || instance.SRGB.Contains(label)):
		v.Refuse(fmt.Sprintf("label %d is reserved, too large or in the SRGB (RFC 8660 2.3)", sid.Value),
			fmt.Sprintf("use one in the SRLB, %s", instance.SRLB))
	case isPrefixSID:
		v.Refuse(fmt.Sprintf("label %d is already that of %s", label, prefix), "give the adjacency a SID of its own")
	case slices.ContainsFunc(others, inOtherInstance):
		v.Refuse(fmt.Sprintf("label %d is already an Adj-SID of another instance", label), "give the adjacency a SID of its own")
	}

	sid.Label = label
	sid.Shared = len(others) > 0
	for _, other := range others {
		other.sid.Shared = true
	}
	sr.adjSIDs[label] = append(others, configuredAdjSID{sid, instance, entry})
}
