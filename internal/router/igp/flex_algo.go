package igp

import (
	"slices"

	"github.com/segue-routing/segue/spf"
)

// FlexAlgo is a Flexible Algorithm that an instance is configured for (RFC 9350).
type FlexAlgo struct {
	spf.Definition
	// Advertise enters the definition for the election. Without it, only the definition's Algorithm counts.
	Advertise bool
	// DefinitionOnly keeps the instance from taking part.
	DefinitionOnly bool
}

// FlexAlgos is all those of one instance, in order of number. An instance without Segment Routing has none.
type FlexAlgos []FlexAlgo

// Algorithms returns the numbers of those that the instance is to take part in.
func (all FlexAlgos) Algorithms() (algorithms []spf.Algorithm) {
	for i := range all {
		if !all[i].DefinitionOnly {
			algorithms = append(algorithms, all[i].Algorithm)
		}
	}
	return algorithms
}

// Has reports whether an algorithm is among Algorithms.
func (all FlexAlgos) Has(algorithm spf.Algorithm) bool {
	return slices.ContainsFunc(all, func(f FlexAlgo) bool { return f.Algorithm == algorithm && !f.DefinitionOnly })
}

// Advertised returns the definitions that the instance advertises.
func (all FlexAlgos) Advertised() (definitions []spf.Definition) {
	for i := range all {
		if all[i].Advertise {
			definitions = append(definitions, all[i].Definition)
		}
	}
	return definitions
}
