package schema

import (
	"slices"
	"strings"
)

// People know a Prefix-SID's algorithm by its number, and a definition's metric by a word. The models have longer names.

// flexAlgoPrefix starts the identity of each Flexible Algorithm. Its number follows.
const flexAlgoPrefix = "segue:flex-algo-"

var shortSpellings = map[string]string{
	"0":     "ietf-segment-routing-common:prefix-sid-algorithm-shortest-path",
	"1":     "ietf-segment-routing-common:prefix-sid-algorithm-strict-spf",
	"igp":   "igp-metric",
	"te":    "te-default-metric",
	"delay": "min-unidirectional-link-delay",
}

// spellOut returns the name of the type's that a short spelling stands for, and whether there is one.
func (t *Type) spellOut(value string) (name string, found bool) {
	name, found = shortSpellings[value]
	if !found {
		name = flexAlgoPrefix + value
	}
	return name, slices.Contains(t.Names, name)
}

// isAlgorithm reports whether the type is that of a Prefix-SID's algorithm.
func (t *Type) isAlgorithm() bool { return slices.Contains(t.Names, shortSpellings["0"]) }

const algorithmExample = "an algorithm: 0 for shortest paths, 1 for strict SPF, or 128 to 255"

// FlexAlgoNumber returns the number of a Flexible Algorithm, given its identity. It reports false for any other value.
func FlexAlgoNumber(identity string) (number string, found bool) {
	number, found = strings.CutPrefix(identity, flexAlgoPrefix)
	return number, found && strings.Trim(number, "0123456789") == ""
}
