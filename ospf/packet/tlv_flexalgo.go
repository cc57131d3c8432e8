package packet

import "fmt"

// MetricType is the link metric that a Flexible Algorithm adds up (RFC 9350 5.2).
type MetricType uint8

// The metric types.
const (
	IGPMetricType MetricType = iota
	DelayMetricType
	TEMetricType
)

// String returns igp, delay, te, or the number of another type.
func (t MetricType) String() string {
	if t <= TEMetricType {
		return [...]string{"igp", "delay", "te"}[t]
	}
	return fmt.Sprint(uint8(t))
}

// Definition is the Flexible Algorithm Definition TLV of a router information LSA (RFC 9350 5.2). Its sub-TLVs are
// the constraints and flags below.
type Definition struct {
	Algorithm   Algorithm  `json:"algorithm"`
	Metric      MetricType `json:"metric_type"`
	Calculation uint8      `json:"calculation_type"` // the IGP algorithm that finds the paths; zero is plain SPF
	Priority    uint8      `json:"priority"`         // the highest wins
	Nested
}

func (t *Definition) code(c *coder) {
	field(c, &t.Algorithm, 1)
	field(c, &t.Metric, 1)
	field(c, &t.Calculation, 1)
	field(c, &t.Priority, 1)
	c.tlvs(&t.Sub, definitionSubTLVs)
}

func (t *Definition) String() string {
	return fmt.Sprintf("%d metric-type %s calculation-type %d priority %d", t.Algorithm, t.Metric, t.Calculation, t.Priority)
}

// ExcludeGroups keeps an algorithm off the links that are in any of its administrative groups (RFC 9350 7.1). It and
// the next two have the form of an ExtendedAdminGroup.
type ExcludeGroups []uint32

func (t *ExcludeGroups) code(c *coder) { words(c, t) }

func (t *ExcludeGroups) String() string { return describeGroups(*t) }

// IncludeAnyGroups keeps an algorithm to the links that are in at least one of its groups (RFC 9350 7.2).
type IncludeAnyGroups []uint32

func (t *IncludeAnyGroups) code(c *coder) { words(c, t) }

func (t *IncludeAnyGroups) String() string { return describeGroups(*t) }

// IncludeAllGroups keeps an algorithm to the links that are in all of its groups (RFC 9350 7.3).
type IncludeAllGroups []uint32

func (t *IncludeAllGroups) code(c *coder) { words(c, t) }

func (t *IncludeAllGroups) String() string { return describeGroups(*t) }

// DefinitionFlags is a Definition's string of flags, in words (RFC 9350 7.4).
type DefinitionFlags []uint32

// UsePrefixMetric is the M-flag, in the first word of DefinitionFlags. With it, routes from other areas and other
// protocols need an AlgorithmPrefixMetric, and their ASBRs an AlgorithmASBRMetric.
const UsePrefixMetric uint32 = 0x80000000

func (t *DefinitionFlags) code(c *coder) { words(c, t) }

func (t *DefinitionFlags) String() string {
	text := fmt.Sprintf("%#08x", []uint32(*t))
	if len(*t) > 0 && (*t)[0]&UsePrefixMetric != 0 {
		text += " prefix-metric"
	}
	return text
}

// ExcludeSRLGs keeps an algorithm off the links that are in any of its shared risk link groups (RFC 9350 7.5).
type ExcludeSRLGs []uint32

func (t *ExcludeSRLGs) code(c *coder) { words(c, t) }

// AlgorithmPrefixMetric is the Flexible Algorithm Prefix Metric sub-TLV: the metric that an inter-area or external
// route has in one algorithm (RFC 9350 9).
type AlgorithmPrefixMetric struct {
	Algorithm Algorithm `json:"algorithm"`
	Type2     bool      `json:"type_2,omitzero"` // the E bit, of an external route
	Metric    uint32    `json:"metric"`
}

func (t *AlgorithmPrefixMetric) code(c *coder) {
	field(c, &t.Algorithm, 1)
	c.topBit(&t.Type2)
	c.reserved(2)
	field(c, &t.Metric, 4)
}

func (t *AlgorithmPrefixMetric) String() string {
	text := fmt.Sprintf("%d algorithm %d", t.Metric, t.Algorithm)
	if t.Type2 {
		text += " type 2"
	}
	return text
}

// AlgorithmASBRMetric is the Flexible Algorithm ASBR Metric sub-TLV: a border router's distance to an ASBR in one
// algorithm (RFC 9350 10.2).
type AlgorithmASBRMetric struct {
	Algorithm Algorithm `json:"algorithm"`
	Metric    uint32    `json:"metric"`
}

func (t *AlgorithmASBRMetric) code(c *coder) {
	field(c, &t.Algorithm, 1)
	c.reserved(3)
	field(c, &t.Metric, 4)
}

func (t *AlgorithmASBRMetric) String() string {
	return fmt.Sprintf("%d algorithm %d", t.Metric, t.Algorithm)
}

// ExtendedASBR is the Extended Inter-Area ASBR TLV, which adds sub-TLVs to OSPFv2's route to an AS boundary router
// (RFC 9350 10.1.1). In OSPFv3 the InterAreaRouter has them itself.
type ExtendedASBR struct {
	Router ID `json:"router_id"`
	Nested
}

func (t *ExtendedASBR) code(c *coder) {
	field(c, &t.Router, 4)
	c.tlvs(&t.Sub, asbrSubTLVs[V2])
}

func (t *ExtendedASBR) String() string { return t.Router.String() }
