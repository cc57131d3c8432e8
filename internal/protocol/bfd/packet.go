package bfd

import (
	"encoding/binary"
	"time"

	"github.com/segue-routing/segue/internal/base/wire"
)

// How control packets travel in UDP (RFC 5881 4 and 5).
const (
	Port      = 3784  // the destination port
	FirstPort = 49152 // the lowest source port
	TTL       = 255   // sent, and required of what arrives, which proves that it crossed no router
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

var stateNames = [...]string{AdminDown: "adminDown", Down: "down", Init: "init", Up: "up"}

// String returns the name in ietf-bfd-types.
func (s State) String() string { return stateNames[s] }

// Diagnostic is why a session last changed state (RFC 5880 4.1).
type Diagnostic uint8

// The diagnostics that segue gives.
const (
	NoDiagnostic         Diagnostic = 0
	DetectionExpired     Diagnostic = 1
	NeighborSignaledDown Diagnostic = 3
	AdministrativelyDown Diagnostic = 7
)

var diagnosticNames = [diagnosticMask + 1]string{
	"none", "control-expiry", "echo-failed", "neighbor-down", "forwarding-reset", "path-down",
	"concatenated-path-down", "admin-down", "reverse-concatenated-path-down", "mis-connectivity-defect",
}

// String returns the name in iana-bfd-types, or "" for a code that has none.
func (d Diagnostic) String() string { return diagnosticNames[d] }

const (
	version    = 1
	packetSize = 24

	// The first byte has the version and the diagnostic, and the second the state and the flags.
	versionShift   = 5
	diagnosticMask = 1<<versionShift - 1
	stateShift     = 6
	flagsMask      = 1<<stateShift - 1

	flagPoll           = 0x20
	flagFinal          = 0x10
	flagAuthentication = 0x04
	flagDemand         = 0x02
	flagMultipoint     = 0x01
)

// control is a BFD control packet (RFC 5880 4.1).
type control struct {
	diagnostic        Diagnostic
	state             State
	flags             uint8
	detectMult        uint8
	myDiscriminator   uint32
	yourDiscriminator uint32
	desiredMinTX      time.Duration
	requiredMinRX     time.Duration
	auth              authSection // only in a packet that has arrived
}

func (c control) has(flag uint8) bool { return c.flags&flag != 0 }

// decode reads a packet, and applies those checks of RFC 5880 6.8.6 that need no session. An invalid packet is
// still returned as far as it could be read, so that it can be counted against its session.
func decode(data []byte) (c control, valid bool) {
	r := wire.NewReader(data)
	first := r.Uint8()
	second := r.Uint8()
	c.diagnostic = Diagnostic(first & diagnosticMask)
	c.state = State(second >> stateShift)
	c.flags = second & flagsMask
	c.detectMult = r.Uint8()
	length := int(r.Uint8())
	c.myDiscriminator = r.Uint32()
	c.yourDiscriminator = r.Uint32()
	c.desiredMinTX = time.Duration(r.Uint32()) * time.Microsecond
	c.requiredMinRX = time.Duration(r.Uint32()) * time.Microsecond

	switch {
	case first>>versionShift != version:
	case length < packetSize || length > len(data):
	case c.detectMult == 0 || c.myDiscriminator == 0:
	case c.has(flagMultipoint):
	case c.yourDiscriminator == 0 && c.state != Down && c.state != AdminDown:
	case c.has(flagAuthentication):
		c.auth, valid = decodeAuthSection(data[:length])
		return c, valid
	default:
		return c, true
	}
	return c, false
}

func (c control) encode() []byte {
	const noEcho = 0
	b := make([]byte, 0, packetSize)
	b = append(b, version<<versionShift|byte(c.diagnostic))
	b = append(b, byte(c.state)<<stateShift|c.flags)
	b = append(b, c.detectMult, packetSize)
	b = binary.BigEndian.AppendUint32(b, c.myDiscriminator)
	b = binary.BigEndian.AppendUint32(b, c.yourDiscriminator)
	b = binary.BigEndian.AppendUint32(b, uint32(c.desiredMinTX.Microseconds()))
	b = binary.BigEndian.AppendUint32(b, uint32(c.requiredMinRX.Microseconds()))
	return binary.BigEndian.AppendUint32(b, noEcho)
}
