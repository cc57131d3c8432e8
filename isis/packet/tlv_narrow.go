package packet

import (
	"encoding/binary"
	"encoding/json"
	"math/bits"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// MaxNarrowMetric is the highest narrow metric, which has six bits.
const MaxNarrowMetric = 63

// NarrowMetrics is the four metrics of a link or prefix: default, delay, expense and error. Each is a byte
// with two flags and then six bits of metric (ISO 10589 9.8, RFC 5302 2).
type NarrowMetrics [4]uint8

const (
	narrowDown        = 0x80 // on the default metric
	narrowUnsupported = 0x80 // on the others
	narrowExternal    = 0x40
)

// NewNarrowMetrics returns metrics with a default metric, capped at MaxNarrowMetric. The other three are
// marked as unsupported.
func NewNarrowMetrics(metric uint32, externalMetric bool) NarrowMetrics {
	m := NarrowMetrics{uint8(min(metric, MaxNarrowMetric)), narrowUnsupported, narrowUnsupported, narrowUnsupported}
	if externalMetric {
		m[0] |= narrowExternal
	}
	return m
}

// Default returns the default metric.
func (m NarrowMetrics) Default() uint32 { return uint32(m[0] & MaxNarrowMetric) }

// Optional returns the delay (1), expense (2) or error (3) metric.
func (m NarrowMetrics) Optional(i int) (metric uint32, supported bool) {
	return uint32(m[i] & MaxNarrowMetric), m[i]&narrowUnsupported == 0
}

// External reports whether the metric is of the external type.
func (m NarrowMetrics) External() bool { return m[0]&narrowExternal != 0 }

// Down reports whether the prefix was leaked from level 2.
func (m NarrowMetrics) Down() bool { return m[0]&narrowDown != 0 }

// WithDown returns the metrics with the up/down bit set.
func (m NarrowMetrics) WithDown() NarrowMetrics {
	m[0] |= narrowDown
	return m
}

// MarshalJSON gives the default metric and its flags.
func (m NarrowMetrics) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Default  uint32 `json:"default"`
		External bool   `json:"external,omitzero"`
		Down     bool   `json:"down,omitzero"`
	}{m.Default(), m.External(), m.Down()})
}

func readNarrowMetrics(r *wire.Reader) NarrowMetrics {
	return NarrowMetrics(r.Bytes(len(NarrowMetrics{})))
}

// NarrowNeighbors is the IS reachability TLV (ISO 10589 9.8).
type NarrowNeighbors struct {
	Virtual   uint8            `json:"virtual,omitzero"`
	Neighbors []NarrowNeighbor `json:"neighbors"`
}

// NarrowNeighbor is one link to a router or a LAN.
type NarrowNeighbor struct {
	Metrics NarrowMetrics `json:"metric"`
	ID      NodeID        `json:"id"`
}

func decodeNarrowNeighbors(r *wire.Reader) NarrowNeighbors {
	return NarrowNeighbors{Virtual: r.Uint8(), Neighbors: wire.List(r, readNarrowNeighbor)}
}

func readNarrowNeighbor(r *wire.Reader) NarrowNeighbor {
	return NarrowNeighbor{Metrics: readNarrowMetrics(r), ID: readNodeID(r)}
}

func (NarrowNeighbors) kind() kind { return kind{codeISReach, "is-reachability"} }

func (t NarrowNeighbors) appendTo(b []byte) []byte {
	b = append(b, t.Virtual)
	for _, n := range t.Neighbors {
		b = append(b, n.Metrics[:]...)
		b = n.ID.appendTo(b)
	}
	return b
}

// NarrowPrefixes is the IP internal or external reachability TLV (RFC 1195 5.3).
type NarrowPrefixes struct {
	External bool           `json:"-"`
	Prefixes []NarrowPrefix `json:"prefixes"`
}

// NarrowPrefix is one IPv4 prefix. Its host bits are as received.
type NarrowPrefix struct {
	Metrics NarrowMetrics `json:"metric"`
	Prefix  netip.Prefix  `json:"prefix"`
}

func readNarrowPrefix(r *wire.Reader) NarrowPrefix {
	metrics := readNarrowMetrics(r)
	addr := r.IPv4()
	mask := r.Uint32()
	length := bits.OnesCount32(mask)
	if mask != netmask(length) {
		r.Fail() // The mask is not contiguous.
	}
	return NarrowPrefix{metrics, netip.PrefixFrom(addr, length)}
}

func netmask(length int) uint32 { return ^uint32(0) << (32 - length) }

func (t NarrowPrefixes) kind() kind {
	if t.External {
		return kind{codeExternalReach, "ip-external-reachability"}
	}
	return kind{codeInternalReach, "ip-internal-reachability"}
}

func (t NarrowPrefixes) appendTo(b []byte) []byte {
	for _, p := range t.Prefixes {
		b = append(b, p.Metrics[:]...)
		b = appendAddresses(b, p.Prefix.Addr())
		b = binary.BigEndian.AppendUint32(b, netmask(p.Prefix.Bits()))
	}
	return b
}
