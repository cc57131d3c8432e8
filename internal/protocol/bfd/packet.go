package bfd

import (
	"encoding/binary"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Numbers of RFC 5881 4 and 5.
const (
	Port      = 3784
	FirstPort = 49152 // of the source ports
	TTL       = 255
)

// State is a session's state (RFC 5880 4.1).
type State uint8

// The states.
const (
	AdminDown State = iota
	Down
	Init
	Up
)

func (s State) String() string { return [...]string{"adminDown", "down", "init", "up"}[s] }

// Diagnostic is why a session last changed state.
type Diagnostic uint8

// The diagnostics that segue gives.
const (
	NoDiagnostic         Diagnostic = 0
	DetectionExpired     Diagnostic = 1
	NeighborSignaledDown Diagnostic = 3
	AdministrativelyDown Diagnostic = 7
)

// String returns the name in iana-bfd-types, or "" for a code that has none.
func (d Diagnostic) String() string {
	return [32]string{"none", "control-expiry", "echo-failed", "neighbor-down", "forwarding-reset", "path-down",
		"concatenated-path-down", "admin-down", "reverse-concatenated-path-down", "mis-connectivity-defect"}[d]
}

const (
	version    = 1
	packetSize = 24

	flagPoll           = 0x20
	flagFinal          = 0x10
	flagAuthentication = 0x04
	flagDemand         = 0x02
	flagMultipoint     = 0x01
)

// control is a control packet.
type control struct {
	diagnostic   Diagnostic
	state        State
	flags        uint8
	multiplier   uint8
	mine, yours  uint32
	minTX, minRX time.Duration
}

// decode applies the checks of RFC 5880 6.8.6 that need no session.
func decode(data []byte) (c control, valid bool) {
	r := wire.NewReader(data)
	first := r.Uint8()
	second := r.Uint8()
	c.diagnostic = Diagnostic(first & 0x1f)
	c.state = State(second >> 6)
	c.flags = second & 0x3f
	c.multiplier = r.Uint8()
	length := int(r.Uint8())
	c.mine = r.Uint32()
	c.yours = r.Uint32()
	c.minTX = time.Duration(r.Uint32()) * time.Microsecond
	c.minRX = time.Duration(r.Uint32()) * time.Microsecond
	return c, first>>5 == version && length >= packetSize && length <= len(data) && c.multiplier != 0 && c.mine != 0 &&
		c.flags&(flagMultipoint|flagAuthentication) == 0 && (c.yours != 0 || c.state <= Down)
}

func (c control) encode() []byte {
	b := append(make([]byte, 0, packetSize), version<<5|byte(c.diagnostic), byte(c.state)<<6|c.flags, c.multiplier, packetSize)
	const noEcho = 0
	for _, field := range []uint32{c.mine, c.yours, uint32(c.minTX.Microseconds()), uint32(c.minRX.Microseconds()), noEcho} {
		b = binary.BigEndian.AppendUint32(b, field)
	}
	return b
}
