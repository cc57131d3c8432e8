// This file reads /routing-policy/defined-sets of ietf-routing-policy (RFC 9067).

package binding

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// readPrefixSets returns the sets by name. The IPv4 set and the IPv6 set of one name become one.
func readPrefixSets(v tree.View) map[string]*policy.PrefixSet {
	ranges := map[string][]policy.Range{}
	for _, set := range v.Each("prefix-set") {
		name := set.At("name").Text()
		mode := set.At("mode").Text()
		for _, entry := range set.Each("prefixes/prefix-list") {
			ranges[name] = append(ranges[name], readPrefixRange(entry, mode))
		}
	}

	sets := map[string]*policy.PrefixSet{}
	for name := range ranges {
		sets[name] = policy.NewPrefixSet(ranges[name]...)
	}
	return sets
}

// readPrefixRange reads an entry of a set whose mode is "ipv4" or "ipv6".
func readPrefixRange(v tree.View, mode string) policy.Range {
	r := policy.Range{
		Prefix:   leaf.Prefix(v.At("ip-prefix")),
		Shortest: int(v.At("mask-length-lower").Uint()),
		Longest:  int(v.At("mask-length-upper").Uint()),
	}
	hostLength := r.Prefix.Addr().BitLen()
	switch {
	case inet.FamilyOf(r.Prefix.Addr()).String() != mode:
		v.Refuse(fmt.Sprintf("%s is not an %s prefix (RFC 9067 7.2)", r.Prefix, mode),
			"put it in a set of the same name and the other mode")
	case r.Shortest < r.Prefix.Bits() || r.Longest < r.Shortest || r.Longest > hostLength:
		// The second condition stands for the must statement of mask-length-upper.
		v.Refuse(fmt.Sprintf("lengths %d to %d do not fit %s (RFC 9067 7.2)", r.Shortest, r.Longest, r.Prefix),
			fmt.Sprintf("keep %d <= mask-length-lower <= mask-length-upper <= %d", r.Prefix.Bits(), hostLength))
	}
	return r
}

// ReadFilter reads module segue's grouping prefix-filter. Without a prefix set, the filter passes everything.
func (g *Global) ReadFilter(v tree.View) policy.Filter {
	set := v.At("prefix-set")
	options := v.At("match-set-options")
	if !set.Exists() && options.Exists() {
		options.Refuse("there is no prefix set to match", "add prefix-set, or remove this")
	}
	return policy.Filter{Set: g.prefixSets[set.Text()], Only: set.Exists() && options.Text() != "invert"}
}

func readNeighborSets(v tree.View) map[string]policy.NeighborSet {
	sets := map[string]policy.NeighborSet{}
	for _, entry := range v.Each("neighbor-set") {
		set := policy.NeighborSet{}
		for _, address := range entry.Each("address") {
			set[leaf.Address(address)] = true
		}
		sets[entry.At("name").Text()] = set
	}
	return sets
}

func readTagSets(v tree.View) map[string]policy.TagSet {
	sets := map[string]policy.TagSet{}
	for _, entry := range v.Each("tag-set") {
		set := policy.TagSet{}
		for _, tag := range entry.Each("tag-value") {
			set[readTag(tag)] = true
		}
		sets[entry.At("name").Text()] = set
	}
	return sets
}

// readTag reads a leaf of the type tag-type, which is a number or octets such as 00:64.
func readTag(v tree.View) uint32 {
	if !strings.Contains(v.Text(), ":") {
		return v.Uint()
	}
	tag, _ := strconv.ParseUint(strings.ReplaceAll(v.Text(), ":", ""), 16, 32) // The schema allows at most four octets.
	return uint32(tag)
}
