package show

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/isis/packet"
)

// describeDefinition writes the fixed part of a Flexible Algorithm Definition.
func describeDefinition(t packet.FlexAlgoDefinition) string {
	metric := fmt.Sprint(t.MetricType)
	if names := []string{"igp", "delay", "te"}; int(t.MetricType) < len(names) {
		metric = names[t.MetricType]
	}
	return fmt.Sprintf("%d metric-type %s calc-type %d priority %d", t.Algorithm, metric, t.CalcType, t.Priority)
}

// describeFlexAlgoAttribute writes the value of a sub-TLV that Flexible Algorithm uses. One that it does not know
// prints itself.
func describeFlexAlgoAttribute(t packet.TLV) string {
	switch t := t.(type) {
	case packet.ExtendedAdminGroup:
		return describeGroupBits(t)
	case packet.ExcludeGroups:
		return describeGroupBits(t)
	case packet.IncludeAnyGroups:
		return describeGroupBits(t)
	case packet.IncludeAllGroups:
		return describeGroupBits(t)
	case packet.ExcludeSRLGs:
		return joined(t, ",")
	case packet.FlexAlgoMetric:
		return fmt.Sprintf("%d algorithm %d", t.Metric, t.Algorithm)
	}
	return strings.Trim(fmt.Sprint(t), "[]")
}

// describeGroupBits lists the administrative groups in an extended mask, by number (RFC 7308 2.2).
func describeGroupBits(words []uint32) string {
	var bits []int
	for bit := range 32 * len(words) {
		if words[bit/32]&(1<<(bit%32)) != 0 {
			bits = append(bits, bit)
		}
	}
	if len(bits) == 0 {
		return "none"
	}
	return "bits " + joined(bits, ",")
}
