package packet

import (
	"bytes"
	"encoding/binary"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/spf/inet"
)

func decodeHelloTLV(code uint8, r *wire.Reader) TLV {
	switch code {
	case codeLANNeighbors:
		return LANNeighbors(wire.List(r, func(r *wire.Reader) inet.MAC { return inet.MAC(r.Bytes(6)) }))
	case codeThreeWay:
		return decodeThreeWay(r)
	}
	return decodePadding(r)
}

// LANNeighbors lists the routers whose hellos were heard (ISO 10589 9.5).
type LANNeighbors []inet.MAC

func (LANNeighbors) kind() kind { return kind{codeLANNeighbors, "lan-neighbors"} }

func (t LANNeighbors) appendTo(b []byte) []byte {
	for _, mac := range t {
		b = append(b, mac[:]...)
	}
	return b
}

// Padding is that many zero bytes.
type Padding uint8

var zeros [maxTLVValue]byte

func decodePadding(r *wire.Reader) TLV {
	value := r.Rest()
	if !bytes.HasPrefix(zeros[:], value) {
		return Unknown{Type: codePadding, Value: value} // any content is allowed
	}
	return Padding(len(value))
}

func (Padding) kind() kind                 { return kind{codePadding, "padding"} }
func (t Padding) appendTo(b []byte) []byte { return append(b, zeros[:t]...) }

// Has reports whether the list holds a TLV with a type code, be it malformed or not.
func (ts TLVs) Has(code uint8) bool {
	for _, t := range ts {
		if t.kind().code == code {
			return true
		}
	}
	return false
}

// ThreeWayState is one side's view of a point-to-point adjacency.
type ThreeWayState uint8

// The three-way states (RFC 5303 3.1).
const (
	ThreeWayUp ThreeWayState = iota
	ThreeWayInitializing
	ThreeWayDown
)

func (s ThreeWayState) String() string { return [...]string{"up", "initializing", "down"}[s] }

// MarshalText gives the state's name.
func (s ThreeWayState) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// ThreeWay is the point-to-point handshake (RFC 5303). Each optional field needs those before it.
type ThreeWay struct {
	State           ThreeWayState `json:"state"`
	Circuit         *uint32       `json:"circuit,omitzero"`
	Neighbor        *SystemID     `json:"neighbor,omitzero"`
	NeighborCircuit *uint32       `json:"neighbor_circuit,omitzero"`
}

func decodeThreeWay(r *wire.Reader) ThreeWay {
	t := ThreeWay{State: ThreeWayState(r.Uint8())}
	if t.State > ThreeWayDown {
		r.Fail()
	}
	if r.More() {
		t.Circuit = new(r.Uint32())
	}
	if r.More() {
		t.Neighbor = new(readSystemID(r))
	}
	if r.More() {
		t.NeighborCircuit = new(r.Uint32())
	}
	return t
}

func (ThreeWay) kind() kind { return kind{codeThreeWay, "three-way"} }

func (t ThreeWay) appendTo(b []byte) []byte {
	b = append(b, byte(t.State))
	if t.Circuit != nil {
		b = binary.BigEndian.AppendUint32(b, *t.Circuit)
	}
	if t.Neighbor != nil {
		b = append(b, t.Neighbor[:]...)
	}
	if t.NeighborCircuit != nil {
		b = binary.BigEndian.AppendUint32(b, *t.NeighborCircuit)
	}
	return b
}
