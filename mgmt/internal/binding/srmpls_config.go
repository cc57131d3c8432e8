// This file reads /routing/segment-routing/sr-mpls of ietf-segment-routing-mpls (RFC 9020): the label blocks and
// this router's own Prefix-SIDs. It also reads the groupings of that module which turn SR-MPLS on in an instance.

package binding

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	defaultSRGB = mpls.Block{{First: 16000, Last: 23999}}
	defaultSRLB = mpls.Block{{First: 15000, Last: 15999}}

	algorithmIdentities = []string{
		spf.ShortestPath: "ietf-segment-routing-common:prefix-sid-algorithm-shortest-path",
		spf.StrictSPF:    "ietf-segment-routing-common:prefix-sid-algorithm-strict-spf",
	}
	lastHopBehaviors = map[string]spf.LastHop{"no-php": spf.NoPHP, "explicit-null": spf.ExplicitNull}
)

// SRMPLS is the router's SR-MPLS settings, from which each instance derives its own.
type SRMPLS struct {
	config srmpls.Config
	view   tree.View
	// sidEntries holds the entries of config.Connected, followed by those of config.Local.
	sidEntries []tree.View
	// adjSIDs holds the Adj-SIDs that have been read so far, by label.
	adjSIDs map[mpls.Label][]configuredAdjSID
	// srgbs holds the blocks that instances have in place of the global SRGB.
	srgbs []mpls.Block
	// advertised holds, by the name of a mapping policy, the families in which the instances read so far advertise it.
	advertised map[string]inet.FamilySet
}

func readSRMPLS(v tree.View) *SRMPLS {
	sr := &SRMPLS{view: v, adjSIDs: map[mpls.Label][]configuredAdjSID{}, advertised: map[string]inet.FamilySet{}}
	sr.config.SRGB = readBlock(v.Each("srgb/srgb"), "SRGB", defaultSRGB)
	sr.config.SRLB = readBlock(v.Each("srlb/srlb"), "SRLB", defaultSRLB)
	sr.config.MaxDepth = uint8(v.At("maximum-sid-depth").Uint())
	sr.config.AdjSIDHold = leaf.Seconds(v.At("adjacency-sid-hold-time"), 0)
	sr.checkApartFromSRLB(sr.config.SRGB, v.At("srgb"))
	sr.readPrefixSIDs(v.At("bindings"))
	sr.readMappingServer(v.At("bindings/mapping-server"))
	return sr
}

// readBlock reads the ranges of the SRGB or SRLB, whose name is for messages. It returns fallback if there are
// none.
func readBlock(entries []tree.View, name string, fallback mpls.Block) mpls.Block {
	var block mpls.Block
	var accepted []tree.View // These are the entries of block.
	for _, entry := range entries {
		r := mpls.Range{First: mpls.Label(entry.At("lower-bound").Uint()), Last: mpls.Label(entry.At("upper-bound").Uint())}
		switch {
		case r.First >= r.Last:
			// This stands for the must statement of upper-bound.
			entry.At("upper-bound").Refuse("upper-bound must be greater than lower-bound", "swap or correct them")
		case r.First < mpls.MinLabel || r.Last > mpls.MaxLabel:
			entry.Refuse(fmt.Sprintf("%s range %s holds values that are not ordinary labels", name, r),
				fmt.Sprintf("stay within %d-%d", mpls.MinLabel, mpls.MaxLabel))
		default:
			block = append(block, r)
			accepted = append(accepted, entry)
		}
	}

	for a, b := range overlaps(block, mpls.Range.Compare, mpls.Range.Overlaps) {
		earlier := min(a, b)
		later := max(a, b)
		accepted[later].Refuse(fmt.Sprintf("%s ranges %s and %s overlap", name, block[earlier], block[later]), "move one of them")
	}
	if len(block) == 0 {
		return fallback
	}
	return block
}

// checkApartFromSRLB refuses an SRGB that overlaps the SRLB. The fault is at v, or at the SRLB if v is not
// configured.
func (sr *SRMPLS) checkApartFromSRLB(srgb mpls.Block, v tree.View) {
	inSRGB := func(index int) bool { return index < len(srgb) }
	for a, b := range overlaps(slices.Concat(srgb, sr.config.SRLB), mpls.Range.Compare, mpls.Range.Overlaps) {
		if inSRGB(a) != inSRGB(b) {
			v.Or(sr.view.At("srlb")).Refuse(fmt.Sprintf("SRGB overlaps SRLB: %s and %s", srgb, sr.config.SRLB),
				fmt.Sprintf("move one of them; unless configured they are %s and %s", defaultSRGB, defaultSRLB))
			return
		}
	}
}

// readPrefixSIDs reads the SIDs of the prefixes that this router advertises.
func (sr *SRMPLS) readPrefixSIDs(bindings tree.View) {
	for _, entry := range bindings.Each("connected-prefix-sid-map/connected-prefix-sid") {
		mapping := readMapping(entry)
		mapping.Anycast = entry.At("anycast").Bool()
		mapping.SID.LastHop = lastHopBehaviors[entry.At("last-hop-behavior").Text()]
		sr.config.Connected = append(sr.config.Connected, mapping)
		sr.sidEntries = append(sr.sidEntries, entry)
	}
	for _, entry := range bindings.Each("local-prefix-sid/local-prefix-sid") {
		mapping := readMapping(entry)
		mapping.SID.LastHop = spf.NoPHP // The prefix is beyond this router (RFC 8667 2.1.1.3, RFC 8665 5).
		sr.config.Local = append(sr.config.Local, mapping)
		sr.sidEntries = append(sr.sidEntries, entry)
	}
}

// readMapping reads an entry that has the grouping prefix-sid-attributes, and so gives consecutive SIDs to a
// range of prefixes.
func readMapping(v tree.View) spf.Mapping {
	mapping := spf.Mapping{First: netip.MustParsePrefix(v.At("prefix").Text()), Count: 1}
	mapping.SID.SID = spf.SID{
		Value:     v.At("start-sid").Uint(),
		Absolute:  v.At("value-type").Text() == "absolute",
		Algorithm: readAlgorithm(v.At("algorithm")),
	}
	switch count := v.At("range"); {
	case count.Uint() > 0:
		mapping.Count = count.Uint()
	case count.Exists():
		count.Refuse("a range of 0 maps no prefix", "use 1 or more, or remove it")
	}
	return mapping
}

// readAlgorithm reads a leaf that has the identity of a Prefix-SID's algorithm.
func readAlgorithm(v tree.View) spf.Algorithm {
	if number, isFlexible := schema.FlexAlgoNumber(v.Text()); isFlexible {
		algorithm, _ := strconv.ParseUint(number, 10, 8) // The schema has checked it.
		return spf.Algorithm(algorithm)
	}
	return spf.Algorithm(slices.Index(algorithmIdentities, v.Text()))
}

// ReadInstance returns the settings of an instance, given its container, or nil if it has SR-MPLS off.
func (sr *SRMPLS) ReadInstance(instance tree.View) *srmpls.Config {
	config := sr.config
	if ranges := instance.Each("protocol-srgb/srgb"); len(ranges) > 0 {
		config.SRGB = readBlock(ranges, "SRGB", sr.config.SRGB)
		sr.srgbs = append(sr.srgbs, config.SRGB)
		sr.checkApartFromSRLB(config.SRGB, instance.At("protocol-srgb"))
	}
	if !instance.At("segment-routing/enabled").Bool() {
		return nil
	}
	sr.checkPrefixSIDs(&config)
	return &config
}

// checkPrefixSIDs checks that each of our own Prefix-SIDs has a label in an instance's SRGB, and that no two have
// the same one (RFC 8660 2.5).
func (sr *SRMPLS) checkPrefixSIDs(config *srmpls.Config) {
	mappings := slices.Concat(config.Connected, config.Local)
	for outer, inner := range prefixOverlaps(mappings) {
		start := mappings[outer].First
		prefix := mappings[inner].First
		if prefix != start {
			sr.sidEntries[inner].Refuse(fmt.Sprintf("%s is also in the range that starts at %s", prefix, start),
				"shorten that range")
		}
	}

	owners := map[mpls.Label]netip.Prefix{}
	for i, mapping := range mappings {
		claimLabels(sr.sidEntries[i].At("start-sid"), mapping, config, owners)
	}
}

// claimLabels records the labels of a mapping in owners. At the first that it cannot have, it refuses v and
// stops.
func claimLabels(v tree.View, mapping spf.Mapping, config *srmpls.Config, owners map[mpls.Label]netip.Prefix) {
	absolute := mapping.SID.Absolute
	for offset := range mapping.Count {
		value := mapping.SID.Value + offset
		label, inSRGB := config.SRGB.Label(value)
		if absolute {
			label = mpls.Label(value)
		}

		switch owner, taken := owners[label]; {
		case absolute && (!isOrdinary(label) || config.SRLB.Contains(label)):
			v.Refuse(fmt.Sprintf("label %d is reserved, too large or in the SRLB", value),
				fmt.Sprintf("use one in the SRGB, %s", config.SRGB))
			return
		case !absolute && !inSRGB:
			const fix = "use an index below %d, enlarge the SRGB, or set value-type to absolute if this is a label"
			v.Refuse(fmt.Sprintf("index %d is outside the SRGB, %s", value, config.SRGB), fmt.Sprintf(fix, config.SRGB.Size()))
			return
		case taken:
			v.Refuse(fmt.Sprintf("SID %d (label %d) is already that of %s", value, label, owner),
				"give each prefix and algorithm a SID of its own")
			return
		}
		owners[label] = mapping.First
	}
}

// isOrdinary reports whether a label fits in 20 bits and is not a reserved one.
func isOrdinary(label mpls.Label) bool { return label >= mpls.MinLabel && label <= mpls.MaxLabel }
