package packet

import (
	"encoding/binary"
	"strings"

	"github.com/segue-routing/segue/internal/base/wire"
)

// RestartFlags is the flags of a Restart.
type RestartFlags uint8

// The restart flags (RFC 8706 3.2).
const (
	RestartRequest    RestartFlags = 1 << iota // RR
	RestartAck                                 // RA
	RestartSuppress                            // SA
	RestartPlanned                             // PR
	RestartPlannedAck                          // PA

	restartFlagsDefined = 1<<iota - 1
	restartAcks         = RestartAck | RestartPlannedAck
)

func (f RestartFlags) String() string {
	var set []string
	for i, name := range []string{"RR", "RA", "SA", "PR", "PA"} {
		if f&(1<<i) != 0 {
			set = append(set, name)
		}
	}
	return strings.Join(set, ",")
}

// MarshalText gives the names of the flags that are set.
func (f RestartFlags) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// Restart is the Restart TLV of a hello (RFC 8706 3.2). Neighbor may be set only if Remaining is set.
type Restart struct {
	Flags     RestartFlags `json:"flags"`
	Remaining *uint16      `json:"remaining_time,omitzero"` // seconds; with RA, PR and PA
	Neighbor  *SystemID    `json:"neighbor,omitzero"`       // with RA and PA
}

// NewRestart returns a Restart TLV. Of the remaining time and the neighbour, it keeps only what the flags call
// for.
func NewRestart(flags RestartFlags, remaining uint16, neighbor SystemID) Restart {
	t := Restart{Flags: flags}
	if flags&(restartAcks|RestartPlanned) != 0 {
		t.Remaining = &remaining
	}
	if flags&restartAcks != 0 {
		t.Neighbor = &neighbor
	}
	return t
}

// Restart returns the hello's Restart TLV. It returns false if there is none, or if RFC 8706 3.2 says to
// ignore it because its flags conflict or a field is missing.
//
// The result has no reserved flags, and only the fields that its flags call for. Remaining is always set with
// RA, PR and PA.
func (h *Hello) Restart() (Restart, bool) {
	t, found := First[Restart](h.TLVs)
	t.Flags &= restartFlagsDefined
	valid := false
	switch t.Flags {
	case 0, RestartRequest, RestartSuppress, RestartRequest | RestartSuppress:
		t.Remaining = nil
		t.Neighbor = nil
		valid = found
	case RestartPlanned:
		t.Neighbor = nil
		valid = t.Remaining != nil
	case RestartAck: // Early implementations leave out the neighbour.
		valid = t.Remaining != nil
	case RestartPlannedAck:
		valid = t.Neighbor != nil
	}
	if !valid {
		return Restart{}, false
	}
	return t, true
}

// Acknowledges reports whether the TLV is an acknowledgement (RA or PA) for this system. One that names no
// neighbour is for every system.
func (t Restart) Acknowledges(id SystemID) bool {
	return t.Flags&restartAcks != 0 && (t.Neighbor == nil || *t.Neighbor == id)
}

func decodeRestart(r *wire.Reader) Restart {
	t := Restart{Flags: RestartFlags(r.Uint8())}
	if r.More() {
		t.Remaining = new(r.Uint16())
	}
	if r.More() {
		t.Neighbor = new(readSystemID(r))
	}
	return t
}

func (Restart) kind() kind { return kind{codeRestart, "restart"} }

func (t Restart) appendTo(b []byte) []byte {
	b = append(b, byte(t.Flags))
	if t.Remaining != nil {
		b = binary.BigEndian.AppendUint16(b, *t.Remaining)
	}
	if t.Neighbor != nil {
		b = append(b, t.Neighbor[:]...)
	}
	return b
}
