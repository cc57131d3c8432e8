package packet

import "fmt"

// ReverseMetricFlags says how a neighbour is to use a reverse metric. With none set it replaces the neighbour's own.
type ReverseMetricFlags uint8

// The flags of a ReverseMetric or a ReverseTEMetric (RFC 9339 4, 5).
const (
	ReverseHigher ReverseMetricFlags = 0x1 // H: it is used only if it is higher than the neighbour's own
	ReverseOffset ReverseMetricFlags = 0x2 // O: it is added to the neighbour's own, and H is ignored
)

func (f ReverseMetricFlags) describe() string {
	const reservedBits = 6
	return formatFlags(" flags ", uint8(f)<<reservedBits, "O", "H")
}

// ReverseMetric is the TLV of a hello's LLS block that asks a neighbour to change the cost of its link towards the
// sender (RFC 9339 4).
type ReverseMetric struct {
	Topology uint8              `json:"topology"` // zero for the default one (RFC 4915)
	Flags    ReverseMetricFlags `json:"flags"`
	Metric   uint16             `json:"metric"`
}

func (t *ReverseMetric) code(c *coder) {
	field(c, &t.Topology, 1)
	field(c, &t.Flags, 1)
	field(c, &t.Metric, 2)
}

// String returns the metric, the flags, and the topology unless that is the default one.
func (t *ReverseMetric) String() string {
	text := fmt.Sprint(t.Metric, t.Flags.describe())
	if t.Topology != 0 {
		text += fmt.Sprint(" topology ", t.Topology)
	}
	return text
}

// ReverseTEMetric is the same for the link's traffic-engineering metric (RFC 9339 5). Its value has the eight bytes
// that the RFC's figure shows. The four that the text gives could not hold the fields.
type ReverseTEMetric struct {
	Flags  ReverseMetricFlags `json:"flags"`
	Metric uint32             `json:"metric"`
}

func (t *ReverseTEMetric) code(c *coder) {
	field(c, &t.Flags, 1)
	c.reserved(3)
	field(c, &t.Metric, 4)
}

// String returns the metric and the flags.
func (t *ReverseTEMetric) String() string { return fmt.Sprint(t.Metric, t.Flags.describe()) }
