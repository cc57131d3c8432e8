package binding

import (
	"fmt"
	"net/netip"
	"slices"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srmpls/mpls"
)

var (
	defaultSRGB = mpls.Block{{First: 16000, Last: 23999}}
	defaultSRLB = mpls.Block{{First: 15000, Last: 15999}}

	algorithmIdentities = [...]string{
		spf.ShortestPath: "ietf-segment-routing-common:prefix-sid-algorithm-shortest-path",
		spf.StrictSPF:    "ietf-segment-routing-common:prefix-sid-algorithm-strict-spf",
	}
)

// segmentRouting is the global settings of RFC 9020.
type segmentRouting struct {
	srmpls.Config
	view    tree.View
	entries []tree.View // of Connected, and then of Local
	static  map[mpls.Label][]staticUse
}

func readSegmentRouting(v tree.View) segmentRouting {
	sr := segmentRouting{view: v, static: map[mpls.Label][]staticUse{}, entries: v.Each("bindings/connected-prefix-sid-map/connected-prefix-sid")}
	sr.SRGB = readBlock(v.Each("srgb/srgb"), "SRGB", defaultSRGB)
	sr.SRLB = readBlock(v.Each("srlb/srlb"), "SRLB", defaultSRLB)
	sr.MaxDepth = uint8(v.At("maximum-sid-depth").Uint())
	sr.AdjSIDHold = readTimer(v.At("adjacency-sid-hold-time"), time.Second, 0)
	sr.checkApart(sr.SRGB, v.At("srgb"))
	for _, entry := range sr.entries {
		m := readMapping(entry)
		m.Anycast = entry.At("anycast").Bool()
		m.SID.LastHop = map[string]spf.LastHop{"no-php": spf.NoPHP, "explicit-null": spf.ExplicitNull}[entry.At("last-hop-behavior").Text()]
		sr.Connected = append(sr.Connected, m)
	}
	for _, entry := range v.Each("bindings/local-prefix-sid/local-prefix-sid") {
		m := readMapping(entry)
		m.SID.LastHop = spf.NoPHP // the prefix is beyond this router (RFC 8667 2.1.1.3, RFC 8665 5)
		sr.Local = append(sr.Local, m)
		sr.entries = append(sr.entries, entry)
	}
	if preference := v.At("bindings/mapping-server/preference"); preference.Exists() {
		sr.Preference = new(uint8(preference.Uint()))
	}
	// A policy does nothing until an instance advertises it, but is checked all the same.
	for _, policy := range v.Each("bindings/mapping-server/policy") {
		for _, entry := range policy.Each("entries/mapping-entry") {
			readMapping(entry)
		}
	}
	return sr
}

func readBlock(ranges []tree.View, name string, unset mpls.Block) (block mpls.Block) {
	var views []tree.View // of block
	for _, v := range ranges {
		r := mpls.Range{First: mpls.Label(v.At("lower-bound").Uint()), Last: mpls.Label(v.At("upper-bound").Uint())}
		switch {
		case r.First >= r.Last:
			v.At("upper-bound").Refuse("upper-bound must be greater than lower-bound", "swap or correct them")
		case r.First < mpls.MinLabel || r.Last > mpls.MaxLabel:
			v.Refuse(fmt.Sprintf("%s range %s holds values that are not ordinary labels", name, r), fmt.Sprintf("stay within %d-%d", mpls.MinLabel, mpls.MaxLabel))
		default:
			block = append(block, r)
			views = append(views, v)
		}
	}
	for a, b := range overlaps(block, mpls.Range.Compare, mpls.Range.Overlaps) {
		views[max(a, b)].Refuse(fmt.Sprintf("%s ranges %s and %s overlap", name, block[min(a, b)], block[max(a, b)]), "move one of them")
	}
	if len(block) == 0 {
		return unset
	}
	return block
}

func (sr *segmentRouting) checkApart(srgb mpls.Block, where tree.View) {
	for a, b := range overlaps(slices.Concat(srgb, sr.SRLB), mpls.Range.Compare, mpls.Range.Overlaps) {
		if a < len(srgb) != (b < len(srgb)) {
			where.Or(sr.view.At("srlb")).Refuse(fmt.Sprintf("SRGB overlaps SRLB: %s and %s", srgb, sr.SRLB),
				fmt.Sprintf("move one of them; unless configured they are %s and %s", defaultSRGB, defaultSRLB))
			return
		}
	}
}

func readMapping(v tree.View) spf.Mapping {
	m := spf.Mapping{First: netip.MustParsePrefix(v.At("prefix").Text()), Count: 1}
	m.SID.SID = spf.SID{
		Value: v.At("start-sid").Uint(), Absolute: v.At("value-type").Text() == "absolute",
		Algorithm: spf.Algorithm(slices.Index(algorithmIdentities[:], v.At("algorithm").Text())),
	}
	if count := v.At("range"); count.Uint() > 0 {
		m.Count = count.Uint()
	} else if count.Exists() {
		count.Refuse("a range of 0 maps no prefix", "use 1 or more, or remove it")
	}
	return m
}

// forInstance returns the settings of an instance, or nil if it has SR off.
func (sr *segmentRouting) forInstance(instance tree.View) *srmpls.Config {
	config := sr.Config
	if ranges := instance.Each("protocol-srgb/srgb"); len(ranges) > 0 {
		config.SRGB = readBlock(ranges, "SRGB", sr.SRGB)
		sr.checkApart(config.SRGB, instance.At("protocol-srgb"))
	}
	if !instance.At("segment-routing/enabled").Bool() {
		return nil
	}
	sr.checkSIDs(&config)
	return &config
}

// checkSIDs sees that each of our own SIDs has a label, and one to itself (RFC 8660 2.5).
func (sr *segmentRouting) checkSIDs(config *srmpls.Config) {
	owners := map[mpls.Label]netip.Prefix{}
	own := slices.Concat(config.Connected, config.Local)
	for outer, inner := range prefixOverlaps(own) {
		if own[outer].First != own[inner].First {
			sr.entries[inner].Refuse(fmt.Sprintf("%s is also in the range that starts at %s", own[inner].First, own[outer].First), "shorten that range")
		}
	}
	for i, m := range own {
		if problem, fix := claimLabels(config, m, owners); problem != "" {
			sr.entries[i].At("start-sid").Refuse(problem, fix)
		}
	}
}

func claimLabels(config *srmpls.Config, m spf.Mapping, owners map[mpls.Label]netip.Prefix) (problem, fix string) {
	for offset := range m.Count {
		value := m.SID.Value + offset
		label, ok := config.SRGB.Label(value)
		switch {
		case m.SID.Absolute:
			label = mpls.Label(value)
			if label < mpls.MinLabel || label > mpls.MaxLabel || config.SRLB.Contains(label) {
				return fmt.Sprintf("label %d is reserved, too large or in the SRLB", value), fmt.Sprintf("use one in the SRGB, %s", config.SRGB)
			}
		case !ok:
			return fmt.Sprintf("index %d is outside the SRGB, %s", value, config.SRGB),
				fmt.Sprintf("use an index below %d, enlarge the SRGB, or set value-type to absolute if this is a label", config.SRGB.Size())
		}
		if owner, taken := owners[label]; taken {
			return fmt.Sprintf("SID %d (label %d) is already that of %s", value, label, owner), "give each prefix and algorithm a SID of its own"
		}
		owners[label] = m.First
	}
	return "", ""
}

// readSPFDelays reads RFC 8405's parameters, which the IGP models share.
func readSPFDelays(v tree.View) spf.Delays {
	d := spf.Delays{
		Initial:     readMilliseconds(v.At("initial-delay"), 50),
		Short:       readMilliseconds(v.At("short-delay"), 200),
		Long:        readMilliseconds(v.At("long-delay"), 5000),
		HoldDown:    readMilliseconds(v.At("hold-down"), 10000),
		TimeToLearn: readMilliseconds(v.At("time-to-learn"), 500),
	}
	if d.HoldDown <= d.TimeToLearn {
		v.At("hold-down").Or(v.At("time-to-learn")).Refuse(
			fmt.Sprintf("hold-down (%s) must be longer than time-to-learn (%s) (RFC 8405 6)", d.HoldDown, d.TimeToLearn), "set both")
	}
	return d
}
