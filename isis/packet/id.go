package packet

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/base/wire"
)

// SystemID identifies a router.
type SystemID [6]byte

// ParseSystemID reads the form 0000.0000.0001.
func ParseSystemID(s string) (SystemID, error) {
	b, err := hex.DecodeString(strings.ReplaceAll(s, ".", ""))
	if err != nil || len(b) != len(SystemID{}) {
		return SystemID{}, fmt.Errorf("%q is not a system ID like 0000.0000.0001", s)
	}
	return SystemID(b), nil
}

func (s SystemID) String() string { return fmt.Sprintf("%x.%x.%x", s[0:2], s[2:4], s[4:6]) }

// MarshalText gives the dotted form.
func (s SystemID) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

func readSystemID(r *wire.Reader) SystemID { return SystemID(r.Bytes(6)) }

// NodeID identifies a router or, with a pseudonode number, a LAN.
type NodeID struct {
	System     SystemID
	Pseudonode uint8
}

func (n NodeID) String() string { return fmt.Sprintf("%s.%02x", n.System, n.Pseudonode) }

// MarshalText gives the dotted form.
func (n NodeID) MarshalText() ([]byte, error) { return []byte(n.String()), nil }

func readNodeID(r *wire.Reader) NodeID { return NodeID{readSystemID(r), r.Uint8()} }

func (n NodeID) appendTo(b []byte) []byte { return append(append(b, n.System[:]...), n.Pseudonode) }

// LSP returns the ID of one of the node's fragments.
func (n NodeID) LSP(fragment uint8) LSPID {
	var b [8]byte
	return LSPID(binary.BigEndian.Uint64(append(n.appendTo(b[:0]), fragment)))
}

// LSPID identifies an LSP. Its numeric order is the order of CSNPs.
type LSPID uint64

// Node returns the router or LAN that the LSP describes.
func (id LSPID) Node() NodeID {
	var b [8]byte
	binary.BigEndian.PutUint64(b[:], uint64(id))
	return NodeID{SystemID(b[:6]), b[6]}
}

// Fragment returns the LSP number.
func (id LSPID) Fragment() uint8 { return uint8(id) }

func (id LSPID) String() string { return fmt.Sprintf("%s-%02x", id.Node(), id.Fragment()) }

// MarshalText gives the form 0000.0000.0001.00-00.
func (id LSPID) MarshalText() ([]byte, error) { return []byte(id.String()), nil }

// Area is the bytes of an area address, as a string so that it can be compared.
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

// Level is 1 or 2.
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
