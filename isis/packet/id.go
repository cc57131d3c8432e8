package packet

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/base/wire"
)

// systemIDSize is the only ID length that this package supports.
const systemIDSize = 6

// SystemID identifies a router.
type SystemID [systemIDSize]byte

// ParseSystemID reads the form 0000.0000.0001.
func ParseSystemID(s string) (SystemID, error) {
	b, err := hex.DecodeString(strings.ReplaceAll(s, ".", ""))
	if err != nil || len(b) != systemIDSize {
		return SystemID{}, fmt.Errorf("%q is not a system ID like 0000.0000.0001", s)
	}
	return SystemID(b), nil
}

func (s SystemID) String() string { return fmt.Sprintf("%x.%x.%x", s[0:2], s[2:4], s[4:6]) }

// MarshalText gives the dotted form.
func (s SystemID) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func readSystemID(r *wire.Reader) SystemID { return SystemID(r.Bytes(systemIDSize)) }

// NodeID identifies a router if Pseudonode is zero. Otherwise it identifies a LAN, and System is the
// designated router (DIS) of that LAN.
type NodeID struct {
	System     SystemID
	Pseudonode uint8
}

func (n NodeID) String() string { return fmt.Sprintf("%s.%02x", n.System, n.Pseudonode) }

// MarshalText gives the dotted form.
func (n NodeID) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

func readNodeID(r *wire.Reader) NodeID { return NodeID{readSystemID(r), r.Uint8()} }

func (n NodeID) appendTo(b []byte) []byte {
	b = append(b, n.System[:]...)
	return append(b, n.Pseudonode)
}

// LSP returns the ID of the node's LSP with this LSP number.
func (n NodeID) LSP(fragment uint8) LSPID {
	var b [8]byte
	copy(b[:], n.System[:])
	b[systemIDSize] = n.Pseudonode
	b[systemIDSize+1] = fragment
	return LSPID(binary.BigEndian.Uint64(b[:]))
}

// LSPID identifies an LSP: it is a NodeID followed by an LSP number. CSNPs list LSPs in its numeric order.
type LSPID uint64

// Node returns the router or LAN that the LSP describes.
func (id LSPID) Node() NodeID {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], uint64(id))
	return NodeID{SystemID(b[:systemIDSize]), b[systemIDSize]}
}

// Fragment returns the LSP number.
func (id LSPID) Fragment() uint8 { return uint8(id) }

func (id LSPID) String() string { return fmt.Sprintf("%s-%02x", id.Node(), id.Fragment()) }

// MarshalText gives the form 0000.0000.0001.00-00.
func (id LSPID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// Area is an area address. It holds the bytes on the wire, in a string so that == can compare it.
type Area string

const maxAreaSize = 13

// ParseArea reads the form 49.0001.
func ParseArea(s string) (Area, error) {
	b, err := hex.DecodeString(strings.ReplaceAll(s, ".", ""))
	if err != nil || len(b) == 0 || len(b) > maxAreaSize {
		return "", fmt.Errorf("%q is not an area address like 49.0001", s)
	}
	return Area(b), nil
}

func (a Area) String() string {
	var b strings.Builder
	for i := range len(a) {
		if i%2 == 1 {
			b.WriteByte('.')
		}
		fmt.Fprintf(&b, "%02x", a[i])
	}
	return b.String()
}

// MarshalText gives the dotted form.
func (a Area) MarshalText() ([]byte, error) { return []byte(a.String()), nil }

// Level is a routing level: 1 within an area, and 2 between areas.
type Level uint8

// The levels.
const (
	Level1 Level = 1
	Level2 Level = 2
)

// Levels is a set of levels, encoded as the circuit type field encodes it.
type Levels uint8

// BothLevels holds level 1 and level 2.
const BothLevels Levels = 3

// Only returns the set that holds just this level.
func (l Level) Only() Levels { return Levels(l) }

// Has reports whether the level is in the set.
func (s Levels) Has(l Level) bool { return s&l.Only() != 0 }

func (s Levels) String() string { return [...]string{"none", "L1", "L2", "L1L2"}[s&BothLevels] }

// MarshalText gives L1, L2 or L1L2.
func (s Levels) MarshalText() ([]byte, error) { return []byte(s.String()), nil }
