package spf

import (
	"slices"
	"strconv"
)

// AdminGroups is a set of administrative groups, which are also called colours or affinities. It has the words of an
// Extended Administrative Group: group n is the bit 1<<(n%32) of word n/32 (RFC 7308 2.1). Missing words are zero.
type AdminGroups []uint32

const groupsPerWord = 32

// AdminGroupsOf returns the set that has the groups with these numbers.
func AdminGroupsOf(groups ...uint32) (set AdminGroups) {
	for _, group := range groups {
		word := int(group / groupsPerWord)
		for len(set) <= word {
			set = append(set, 0)
		}
		set[word] |= 1 << (group % groupsPerWord)
	}
	return set
}

// Groups returns the numbers of the groups in the set, in order.
func (g AdminGroups) Groups() (groups []uint32) {
	for group := range uint32(len(g) * groupsPerWord) {
		if g[group/groupsPerWord]&(1<<(group%groupsPerWord)) != 0 {
			groups = append(groups, group)
		}
	}
	return groups
}

func (g AdminGroups) word(index int) uint32 {
	if index < len(g) {
		return g[index]
	}
	return 0
}

func (g AdminGroups) hasAnyOf(others AdminGroups) bool {
	for i, word := range others {
		if g.word(i)&word != 0 {
			return true
		}
	}
	return false
}

func (g AdminGroups) hasAllOf(others AdminGroups) bool {
	for i, word := range others {
		if g.word(i)&word != word {
			return false
		}
	}
	return true
}

func (g AdminGroups) empty() bool { return !g.hasAnyOf(g) }

// TEAttributes is what a router says of one direction of a link to one application, such as Flexible Algorithm
// (RFC 9479, RFC 9492). It is never changed once a Link or a Hop refers to it.
type TEAttributes struct {
	AdminGroups AdminGroups
	SRLGs       []uint32
	// TEMetric counts only if HasTEMetric is set, and MinDelay, in microseconds, only if HasMinDelay is.
	TEMetric, MinDelay       uint32
	HasTEMetric, HasMinDelay bool
}

// MetricType says which of a link's metrics a path adds up (RFC 9350 5.1).
type MetricType uint8

// The metric types that segue knows, with their numbers on the wire.
const (
	IGPMetric   MetricType = 0
	DelayMetric MetricType = 1
	TEMetric    MetricType = 2
)

// String returns "igp", "delay" or "te", or else the number.
func (t MetricType) String() string {
	if t > TEMetric {
		return strconv.Itoa(int(t))
	}
	return [...]string{"igp", "delay", "te"}[t]
}

// Constraints says which links a path may use, and what they cost. An empty set is no rule, so with the zero value paths
// are the IGP's own.
type Constraints struct {
	Metric MetricType
	// A link must be in none of ExcludeAny, in one of IncludeAny, and in all of IncludeAll.
	ExcludeAny, IncludeAny, IncludeAll AdminGroups
	ExcludeSRLGs                       []uint32
}

// Pruning is the rule by which constraints forbid a link.
type Pruning uint8

// The rules, in the order in which they are applied (RFC 9350 13).
const (
	NotPruned Pruning = iota
	PrunedByExclude
	PrunedBySRLG
	PrunedByIncludeAny
	PrunedByIncludeAll
	PrunedByMetric // the link has no metric of the type that is wanted, or has one that is Unreachable
)

// String returns "none", "exclude-any", "exclude-srlg", "include-any", "include-all" or "no-metric".
func (p Pruning) String() string {
	return [...]string{"none", "exclude-any", "exclude-srlg", "include-any", "include-all", "no-metric"}[p]
}

// Cost returns what a router's link costs under the constraints, given its IGP metric and its attributes, which may
// be nil. For a link that they forbid it returns Unreachable, and the first rule that does so.
func (c *Constraints) Cost(igpMetric uint32, link *TEAttributes) (uint32, Pruning) {
	if link == nil {
		link = &TEAttributes{}
	}
	isExcluded := func(srlg uint32) bool { return slices.Contains(c.ExcludeSRLGs, srlg) }
	switch {
	case link.AdminGroups.hasAnyOf(c.ExcludeAny):
		return Unreachable, PrunedByExclude
	case slices.ContainsFunc(link.SRLGs, isExcluded):
		return Unreachable, PrunedBySRLG
	case !c.IncludeAny.empty() && !link.AdminGroups.hasAnyOf(c.IncludeAny):
		return Unreachable, PrunedByIncludeAny
	case !link.AdminGroups.hasAllOf(c.IncludeAll):
		return Unreachable, PrunedByIncludeAll
	}

	metric := uint32(Unreachable)
	switch {
	case c.Metric == IGPMetric:
		metric = igpMetric
	case c.Metric == DelayMetric && link.HasMinDelay:
		metric = link.MinDelay
	case c.Metric == TEMetric && link.HasTEMetric:
		metric = link.TEMetric
	}
	if metric == Unreachable {
		return Unreachable, PrunedByMetric
	}
	return metric, NotPruned
}

func (c *Constraints) equal(other *Constraints) bool {
	return c.Metric == other.Metric &&
		slices.Equal(c.ExcludeAny, other.ExcludeAny) &&
		slices.Equal(c.IncludeAny, other.IncludeAny) &&
		slices.Equal(c.IncludeAll, other.IncludeAll) &&
		slices.Equal(c.ExcludeSRLGs, other.ExcludeSRLGs)
}
