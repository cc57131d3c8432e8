package iface

// Delay is how long a link takes to carry a packet to the neighbour, in microseconds (RFC 8570 4).
// The zero value is for a delay that is not known, and so is each of its values that is zero.
type Delay struct {
	Average   uint32 `json:"average,omitzero"`
	Min       uint32 `json:"min,omitzero"`
	Max       uint32 `json:"max,omitzero"`
	Variation uint32 `json:"variation,omitzero"`
	// Anomalous is set while the delay is beyond its configured threshold.
	Anomalous bool `json:"anomalous,omitzero"`
}

// MaxDelay is the longest that the IGPs can advertise. It stands for that or any longer one.
const MaxDelay = 1<<24 - 1

// Known reports whether there is a delay. A measured one may lack some of its values, which are then zero.
func (d Delay) Known() bool { return d.Average != 0 || d.Min != 0 || d.Variation != 0 }
