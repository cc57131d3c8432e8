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
		return LANNeighbors(wire.List(r, readMAC))
	case codeThreeWay:
		return decodeThreeWay(r)
	}
	return decodePadding(r)
}

// LANNeighbors lists the MAC addresses of the routers whose hellos the sender has heard on a LAN (ISO 10589
// 9.5).
type LANNeighbors []inet.MAC

func readMAC(r *wire.Reader) inet.MAC { return inet.MAC(r.Bytes(macSize)) }

func (LANNeighbors) kind() kind { return kind{codeLANNeighbors, "lan-neighbors"} }

func (t LANNeighbors) appendTo(b []byte) []byte {
	for _, mac := range t {
		b = append(b, mac[:]...)
	}
	return b
}

// Padding is a padding TLV whose value is this many zero bytes (ISO 10589 9.5).
type Padding uint8

var zeros [maxTLVValue]byte

func decodePadding(r *wire.Reader) TLV {
	value := r.Rest()
	if !bytes.HasPrefix(zeros[:], value) {
		// Padding may have any content. Keep it, so that the PDU encodes back to the same bytes.
		return Unknown{Type: codePadding, Value: value}
	}
	return Padding(len(value))
}

func (Padding) kind() kind                 { return kind{codePadding, "padding"} }
func (t Padding) appendTo(b []byte) []byte { return append(b, zeros[:t]...) }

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

// ThreeWay is the TLV of the point-to-point three-way handshake (RFC 5303 3.1). The circuits are extended
// local circuit IDs. A field may be set only if all the fields before it are set.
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
