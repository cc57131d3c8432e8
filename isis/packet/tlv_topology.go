package packet

import (
	"encoding/binary"
	"encoding/json"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Topology is a multi-topology ID in the low 12 bits, with flags in the four bits above (RFC 5120 7.1).
type Topology uint16

// IPv6Topology is the ID of the IPv6 unicast topology (RFC 5120 7.5). The other two are flags.
const (
	IPv6Topology     Topology = 2
	TopologyOverload Topology = 0x8000
	TopologyAttached Topology = 0x4000
)

// ID returns the topology without its flags.
func (t Topology) ID() Topology { return t & topologyIDMask }

const topologyIDMask = 0x0fff

// MarshalJSON gives the ID and the flags apart.
func (t Topology) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		ID       uint16 `json:"id"`
		Overload bool   `json:"overload,omitzero"`
		Attached bool   `json:"attached,omitzero"`
	}{uint16(t.ID()), t&TopologyOverload != 0, t&TopologyAttached != 0})
}

func readTopology(r *wire.Reader) Topology { return Topology(r.Uint16()) }

// readOptionalTopology reads the field that only the multi-topology form of a TLV has.
func readOptionalTopology(r *wire.Reader, present bool) *Topology {
	if !present {
		return nil
	}
	return new(readTopology(r))
}

func appendOptionalTopology(b []byte, t *Topology) []byte {
	if t == nil {
		return b
	}
	return binary.BigEndian.AppendUint16(b, uint16(*t))
}

// Topologies is the Multi-Topology TLV, which lists the topologies that a router or a link is in
// (RFC 5120 7.1).
type Topologies []Topology

func (Topologies) kind() kind { return kind{codeTopologies, "topologies"} }

func (t Topologies) appendTo(b []byte) []byte {
	for _, topology := range t {
		b = binary.BigEndian.AppendUint16(b, uint16(topology))
	}
	return b
}
