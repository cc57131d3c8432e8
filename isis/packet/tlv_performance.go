package packet

import "github.com/segue-routing/segue/internal/base/wire"

// Measurement is a 24-bit figure for one direction of a link (RFC 8570 4).
type Measurement struct {
	Value     uint32 `json:"value"`
	Anomalous bool   `json:"anomalous,omitzero"` // past its configured threshold

	reserved uint8
}

const measurementAnomalous = 0x80

func readMeasurement(r *wire.Reader) Measurement {
	flags := r.Uint8()
	return Measurement{
		Value:     r.Uint24(),
		Anomalous: flags&measurementAnomalous != 0,
		reserved:  flags &^ measurementAnomalous,
	}
}

func (m Measurement) appendTo(b []byte) []byte {
	b = append(b, bit(m.Anomalous, measurementAnomalous)|m.reserved)
	return wire.AppendUint24(b, m.Value)
}

func decodePerformance(code uint8, r *wire.Reader) TLV {
	switch code {
	case subDelay:
		return Delay{readMeasurement(r)}
	case subDelayRange:
		return DelayRange{readMeasurement(r), readMeasurement(r)}
	case subDelayVariation:
		return DelayVariation{readMeasurement(r)}
	case subLoss:
		return Loss{readMeasurement(r)}
	case subResidualBandwidth:
		return ResidualBandwidth{Bandwidth(r.Uint32())}
	case subAvailableBandwidth:
		return AvailableBandwidth{Bandwidth(r.Uint32())}
	case subUtilizedBandwidth:
		return UtilizedBandwidth{Bandwidth(r.Uint32())}
	}
	return nil
}

// Delay is a link's average delay in microseconds (RFC 8570 4.1).
type Delay struct{ Measurement }

func (Delay) kind() kind { return kind{subDelay, "delay"} }

// DelayRange is a link's least and greatest delay in microseconds. The Anomalous flag of Min applies to both
// (RFC 8570 4.2).
type DelayRange struct {
	Min Measurement `json:"min"`
	Max Measurement `json:"max"`
}

func (DelayRange) kind() kind { return kind{subDelayRange, "delay-range"} }

func (t DelayRange) appendTo(b []byte) []byte {
	b = t.Min.appendTo(b)
	return t.Max.appendTo(b)
}

// DelayVariation is a link's jitter in microseconds. It is never anomalous (RFC 8570 4.3).
type DelayVariation struct{ Measurement }

func (DelayVariation) kind() kind { return kind{subDelayVariation, "delay-variation"} }

// Loss is the share of packets that a link loses (RFC 8570 4.4).
type Loss struct{ Measurement }

// Percent returns the loss as a percentage. The unit on the wire is 0.000003%.
func (t Loss) Percent() float64 { return float64(3*t.Value) / 1e6 }

func (Loss) kind() kind { return kind{subLoss, "loss"} }

// ResidualBandwidth is a link's capacity less its reservations (RFC 8570 4.5).
type ResidualBandwidth struct{ Bandwidth }

func (ResidualBandwidth) kind() kind { return kind{subResidualBandwidth, "residual-bandwidth"} }

// AvailableBandwidth is the residual bandwidth less other traffic (RFC 8570 4.6).
type AvailableBandwidth struct{ Bandwidth }

func (AvailableBandwidth) kind() kind { return kind{subAvailableBandwidth, "available-bandwidth"} }

// UtilizedBandwidth is a link's measured traffic (RFC 8570 4.7).
type UtilizedBandwidth struct{ Bandwidth }

func (UtilizedBandwidth) kind() kind { return kind{subUtilizedBandwidth, "utilized-bandwidth"} }
