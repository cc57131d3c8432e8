package packet

import (
	"fmt"
	"math"
	"strconv"
)

// Measurement is a 24-bit figure for one direction of a link (RFC 7471 4).
type Measurement struct {
	Value     uint32 `json:"value"`
	Anomalous bool   `json:"anomalous,omitzero"` // it is past its configured threshold
}

func (m *Measurement) code(c *coder) {
	c.topBit(&m.Anomalous)
	field(c, &m.Value, 3)
}

// describe returns the text of the figure, with the A-bit after it.
func (m *Measurement) describe(figure string) string {
	if m.Anomalous {
		return figure + " anomalous"
	}
	return figure
}

// Delay is a link's average delay in microseconds (RFC 7471 4.1).
type Delay struct{ Measurement }

func (t *Delay) String() string { return t.describe(fmt.Sprint(t.Value, "us")) }

// DelayRange is a link's least and greatest delay in microseconds. The Anomalous flag of Min applies to both
// (RFC 7471 4.2).
type DelayRange struct {
	Min Measurement `json:"min"`
	Max Measurement `json:"max"`
}

func (t *DelayRange) code(c *coder) {
	t.Min.code(c)
	t.Max.code(c)
}

func (t *DelayRange) String() string {
	return t.Min.describe(fmt.Sprintf("min %dus max %dus", t.Min.Value, t.Max.Value))
}

// DelayVariation is a link's jitter in microseconds. It is never anomalous (RFC 7471 4.3).
type DelayVariation struct{ Measurement }

func (t *DelayVariation) String() string { return fmt.Sprint(t.Value, "us") }

// Loss is the share of packets that a link loses, in units of 0.000003% (RFC 7471 4.4).
type Loss struct{ Measurement }

func (t *Loss) String() string {
	return t.describe(strconv.FormatFloat(float64(3*t.Value)/1e6, 'f', -1, 64) + "%")
}

// ResidualBandwidth is a link's capacity less its reservations (RFC 7471 4.5), in the form of a MaxBandwidth.
type ResidualBandwidth uint32

func (t *ResidualBandwidth) code(c *coder) { field(c, t, 4) }

func (t *ResidualBandwidth) String() string { return describeBandwidth(uint32(*t)) }

// AvailableBandwidth is the residual bandwidth less other traffic (RFC 7471 4.6).
type AvailableBandwidth uint32

func (t *AvailableBandwidth) code(c *coder) { field(c, t, 4) }

func (t *AvailableBandwidth) String() string { return describeBandwidth(uint32(*t)) }

// UtilizedBandwidth is a link's measured traffic (RFC 7471 4.7).
type UtilizedBandwidth uint32

func (t *UtilizedBandwidth) code(c *coder) { field(c, t, 4) }

func (t *UtilizedBandwidth) String() string { return describeBandwidth(uint32(*t)) }

// describeBandwidth returns a rate in Mbit/s, given the bits of a float32 of bytes a second.
func describeBandwidth(bits uint32) string {
	return fmt.Sprintf("%.6gMbit/s", 8*float64(math.Float32frombits(bits))/1e6)
}
