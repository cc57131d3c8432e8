package isis

import (
	"slices"

	"github.com/segue-routing/segue/internal/router/border"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/spf"
)

// Package spf elects the definitions of Flexible Algorithms, and computes their paths (RFC 9350). This file advertises
// our own definitions, and what follows from the elections: the algorithms that we take part in, and their SIDs.

// participation is how the elections of one level have gone, for the algorithms that we are configured for.
type participation struct {
	algorithms  []spf.Algorithm // those that we take part in, in order
	unsupported []spf.Algorithm // those whose winning definition we cannot follow
}

// participationAt must follow the computation.
func (d *decisionProcess) participationAt(number packet.Level) (result participation) {
	if !d.job.config.Levels.Has(number) {
		return result
	}
	for _, slice := range d.network.Slices() {
		area := slice.Area(areaID(number, isisdata.Standard)) // An election holds for all topologies.
		switch {
		case area.Definition() != nil:
			result.algorithms = append(result.algorithms, slice.Algorithm)
		case area.Winner() != nil:
			result.unsupported = append(result.unsupported, slice.Algorithm)
		}
	}
	return result
}

// setParticipation takes in the result of a level's elections.
func (in *instance) setParticipation(number packet.Level, next participation) {
	previous := in.participation[number]
	in.participation[number] = next
	if !slices.Equal(previous.algorithms, next.algorithms) {
		in.levels[number].ownLSPsStale = true
	}
	for _, algorithm := range next.unsupported {
		if !slices.Contains(previous.unsupported, algorithm) {
			in.notify(isisdata.FlexAlgoNotSupported{Place: in.place(nil, number), Algorithm: algorithm})
		}
	}
}

// flexAlgorithms returns those that we take part in at a level. One that is no longer configured is not among them,
// even before the next computation.
func (in *instance) flexAlgorithms(number packet.Level) []spf.Algorithm {
	return slices.DeleteFunc(in.config.FlexAlgos.Algorithms(), func(a spf.Algorithm) bool { return !in.takesPart(number, a) })
}

// takesPart reports whether we advertise an algorithm at a level (RFC 9350 5.3, 11.1).
func (in *instance) takesPart(number packet.Level, algorithm spf.Algorithm) bool {
	return !algorithm.IsFlexible() ||
		slices.Contains(in.participation[number].algorithms, algorithm) && in.config.FlexAlgos.Has(algorithm)
}

// definitionTLVs advertises our definitions, which are the same at both levels (RFC 9350 5.1).
func (in *instance) definitionTLVs() (tlvs packet.TLVs) {
	for _, definition := range in.config.FlexAlgos.Advertised() {
		for _, part := range isisdata.DefinitionSubTLVs(definition) {
			tlvs = append(tlvs, isisdata.CapabilityTLV(in.routerIDs, part))
		}
	}
	return tlvs
}

// withoutIdleSIDs returns a prefix without the SIDs of the algorithms that we take no part in at a level. Another
// router's prefix keeps those of the algorithms that we know nothing of, as it keeps its tags (RFC 8667 2.1.2).
func (in *instance) withoutIdleSIDs(number packet.Level, p spf.Prefix) spf.Prefix {
	return withoutAlgorithms(p, func(algorithm spf.Algorithm) bool {
		return !in.takesPart(number, algorithm) && (!p.Readvertised || in.config.FlexAlgos.Has(algorithm))
	})
}

// withoutAlgorithms returns a prefix without the SIDs and the prefix metrics of some algorithms.
func withoutAlgorithms(p spf.Prefix, isUnwanted func(spf.Algorithm) bool) spf.Prefix {
	unwantedSID := func(sid spf.PrefixSID) bool { return isUnwanted(sid.Algorithm) }
	if !slices.ContainsFunc(p.SIDs, unwantedSID) {
		return p
	}
	p.SIDs = slices.DeleteFunc(slices.Clone(p.SIDs), unwantedSID)
	if p.Origin != nil {
		unwantedMetric := func(m spf.PrefixMetric) bool { return isUnwanted(m.Algorithm) }
		border.SetPrefixMetrics(&p, slices.DeleteFunc(slices.Clone(p.Origin.Metrics), unwantedMetric))
	}
	return p
}

// advertisedForm returns a prefix with those of its SIDs that we can advertise at a level.
func (in *instance) advertisedForm(number packet.Level, t isisdata.Topology, p spf.Prefix) spf.Prefix {
	if !highestAlgorithm(&p).IsFlexible() {
		return p
	}
	whole := in.withoutIdleSIDs(number, p)
	p = withinOneEntry(t, whole, in.config.Room()-packet.LSPHeaderSize)
	if len(p.SIDs) < len(whole.SIDs) && in.eventThrottle.Allows(in.now, "too many SIDs") {
		in.Log.Warn("a prefix has more SIDs than fit in its entry, and is advertised without those of the highest algorithms",
			"prefix", p.Prefix, "sids", len(whole.SIDs), "advertised", len(p.SIDs))
	}
	return p
}

// withinOneEntry returns a prefix without the SIDs of its highest Flexible Algorithms, as far as it must lose them to
// fit in a TLV and in some room. Otherwise it could not be advertised at all, and would be lost to every algorithm.
func withinOneEntry(t isisdata.Topology, p spf.Prefix, room int) spf.Prefix {
	for {
		highest := highestAlgorithm(&p)
		size := packet.Size(prefixTLVs(isisdata.MetricStyle{Wide: true}, t, p)[0])
		if !highest.IsFlexible() || size <= min(room, packet.MaxTLVSize) {
			return p
		}
		p = withoutAlgorithms(p, func(algorithm spf.Algorithm) bool { return algorithm == highest })
	}
}

func highestAlgorithm(p *spf.Prefix) (highest spf.Algorithm) {
	for _, sid := range p.SIDs {
		highest = max(highest, sid.Algorithm)
	}
	return highest
}

// isFlexibleLocator reports whether a prefix is an SRv6 locator of a Flexible Algorithm.
func isFlexibleLocator(p *spf.Prefix) bool {
	return p.Origin != nil && p.Origin.Locator != nil && p.Origin.Locator.Algorithm.IsFlexible()
}

// withDefinitions returns what a router says of Flexible Algorithms, which may be nil, with other definitions.
func withDefinitions(flex *spf.Flex, definitions []spf.Definition) *spf.Flex {
	switch {
	case flex != nil && len(flex.Algorithms) > 0:
		return &spf.Flex{Algorithms: flex.Algorithms, Definitions: definitions}
	case len(definitions) > 0:
		return &spf.Flex{Definitions: definitions}
	}
	return nil
}
