package policy

import (
	"math"
	"net/netip"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Optional is a value that may not have been given. The zero value is none.
type Optional[T any] struct {
	Value T
	IsSet bool
}

// Some returns a value that has been given.
func Some[T any](value T) Optional[T] { return Optional[T]{Value: value, IsSet: true} }

// Or returns the value, or the fallback if there is none.
func (o Optional[T]) Or(fallback T) T {
	if o.IsSet {
		return o.Value
	}
	return fallback
}

// Result is RFC 9067's policy-result-type.
type Result uint8

// The results. A statement that is Undecided lets the evaluation go on to the next.
const (
	Undecided Result = iota
	Accept
	Reject
)

// String returns the model's name, which is empty for Undecided.
func (r Result) String() string { return [...]string{"", "accept-route", "reject-route"}[r] }

// MetricOperation is RFC 9067's metric-modification-type.
type MetricOperation uint8

// The operations. KeepMetric is for a statement that does not touch the metric.
const (
	KeepMetric MetricOperation = iota
	SetMetric
	AddMetric
	SubtractMetric
)

// MetricType is one of RFC 9067's identities under metric-type. Each is a bit, so that a value can also be a set.
type MetricType uint8

// The metric types.
const (
	OSPFType1Metric MetricType = 1 << iota
	OSPFType2Metric
	ISISInternalMetric
	ISISExternalMetric
)

var metricTypes = map[string]MetricType{
	"ospf-type-1-metric":   OSPFType1Metric,
	"ospf-type-2-metric":   OSPFType2Metric,
	"isis-internal-metric": ISISInternalMetric,
	"isis-external-metric": ISISExternalMetric,
}

// MetricTypeNamed returns the type that an identity stands for, or zero.
func MetricTypeNamed(name string) MetricType { return metricTypes[name] }

// String returns the name of the identity, which is empty for zero.
func (t MetricType) String() string { return nameOf(metricTypes, t) }

// Level is one of RFC 9067's identities under route-level. Each is a bit, so that a value can also be a set.
type Level uint8

// The levels and the kinds of area that a route can be redistributed into.
const (
	IntoLevel1 Level = 1 << iota
	IntoLevel2
	IntoBothLevels
	IntoNormalAreas
	IntoNSSAs
	IntoAllAreas
)

var levels = map[string]Level{
	"isis-level-1":     IntoLevel1,
	"isis-level-2":     IntoLevel2,
	"isis-level-1-2":   IntoBothLevels,
	"ospf-normal":      IntoNormalAreas,
	"ospf-nssa-only":   IntoNSSAs,
	"ospf-normal-nssa": IntoAllAreas,
}

// LevelNamed returns the level that an identity stands for, or zero.
func LevelNamed(name string) Level { return levels[name] }

// String returns the name of the identity, which is empty for zero.
func (l Level) String() string { return nameOf(levels, l) }

// IsOf reports whether a level is one of those that a protocol has.
func (l Level) IsOf(protocol igp.Protocol) bool { return isIdentityOf(protocol, l.String()) }

// Actions is what a statement does with a route that meets its conditions (RFC 9067 4.3). The zero value is nothing.
type Actions struct {
	Result Result
	// MetricOperation is done with Metric.
	MetricOperation MetricOperation
	Metric          uint32
	MetricType      MetricType
	Level           Level
	// Tag takes the place of all the route's tags. Zero leaves it without any.
	Tag        Optional[uint32]
	Preference Optional[uint8]
	// SRPolicy, if set, names the SR policy that the route's traffic goes into.
	SRPolicy string
}

// Changes is the attributes that a chain has given a route. The zero value is none.
type Changes struct {
	Metric     Optional[uint32]
	MetricType MetricType
	Level      Level
	Tag        Optional[uint32]
	Preference Optional[uint8]
	SRPolicy   string
}

// apply adds those of some actions that have an effect at a place. metric is the route's before any policy.
func (c *Changes) apply(actions *Actions, place *Place, metric uint32) {
	if actions.MetricOperation != KeepMetric && place.SetsMetric {
		c.Metric = Some(actions.metricFrom(c.Metric.Or(metric)))
	}
	if actions.MetricType&place.MetricTypes != 0 {
		c.MetricType = actions.MetricType
	}
	if actions.Level&place.Levels != 0 {
		c.Level = actions.Level
	}
	if actions.Tag.IsSet && place.SetsTag {
		c.Tag = actions.Tag
	}
	if actions.Preference.IsSet && place.SetsPreference {
		c.Preference = actions.Preference
	}
	if actions.SRPolicy != "" && place.SetsSRPolicy {
		c.SRPolicy = actions.SRPolicy
	}
}

// metricFrom does the operation on a metric. The result stays within 32 bits (RFC 9067 7.2).
func (a *Actions) metricFrom(existing uint32) uint32 {
	switch a.MetricOperation {
	case AddMetric:
		return existing + min(a.Metric, math.MaxUint32-existing)
	case SubtractMetric:
		return existing - min(a.Metric, existing)
	}
	return a.Metric
}

// TagsFor returns the tags that the route to a prefix has after the changes, given those that it had. A default route
// keeps its count of relays, or one that goes in a circle would never end.
func (c Changes) TagsFor(prefix netip.Prefix, before []uint32) (after []uint32) {
	if !c.Tag.IsSet {
		return before
	}
	if c.Tag.Value != 0 {
		after = append(after, c.Tag.Value)
	}
	for _, tag := range before {
		if prefix.Bits() == 0 && IsRelayTag(tag) && tag != c.Tag.Value {
			after = append(after, tag)
		}
	}
	return after
}

// onto returns how a redistributed route is advertised after the changes.
func (c Changes) onto(external igp.External) igp.External {
	external.Metric = c.Metric.Or(external.Metric)
	external.Tag = c.Tag.Or(external.Tag)
	if c.MetricType != 0 {
		external.Type2 = c.MetricType == OSPFType2Metric || c.MetricType == ISISExternalMetric
	}
	switch c.Level {
	case IntoLevel1, IntoLevel2, IntoBothLevels:
		external.Levels = [2]bool{c.Level != IntoLevel2, c.Level != IntoLevel1}
	case IntoNormalAreas:
		external.Areas = igp.NormalAreasOnly
	case IntoNSSAs:
		external.Areas = igp.NSSAsOnly
	}
	return external
}
