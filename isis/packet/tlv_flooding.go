package packet

import (
	"encoding/binary"
	"iter"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Sub-TLV codes of FloodingParameters.
const (
	subBurstSize            = 1
	subTransmissionInterval = 2
	subLSPsPerPSNP          = 3
	subFloodingFlags        = 4
	subPSNPInterval         = 5
	subReceiveWindow        = 6
)

// FloodingParameters says in a hello or a PSNP how fast the sender can take LSPs (RFC 9681 4).
type FloodingParameters struct {
	Sub TLVs `json:"sub_tlvs"`
}

func (FloodingParameters) kind() kind                 { return kind{codeFloodingParameters, "flooding-parameters"} }
func (t FloodingParameters) appendTo(b []byte) []byte { return t.Sub.appendTo(b) }
func (t FloodingParameters) subTLVs() iter.Seq[TLVs]  { return only(t.Sub) }

func decodeFloodingParameter(code uint8, r *wire.Reader) TLV {
	switch code {
	case subBurstSize:
		return BurstSize(r.Uint32())
	case subTransmissionInterval:
		return TransmissionInterval(r.Uint32())
	case subLSPsPerPSNP:
		return LSPsPerPSNP(r.Uint16())
	case subFloodingFlags:
		return FloodingFlags(r.Rest())
	case subPSNPInterval:
		return PSNPInterval(r.Uint16())
	case subReceiveWindow:
		return ReceiveWindow(r.Uint16())
	}
	return nil
}

// BurstSize is how many LSPs the sender can receive back to back (RFC 9681 4.1).
type BurstSize uint32

func (BurstSize) kind() kind                 { return kind{subBurstSize, "lsp-burst-size"} }
func (t BurstSize) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint32(b, uint32(t)) }

// TransmissionInterval is the least time between LSPs after a burst, in microseconds (RFC 9681 4.2).
type TransmissionInterval uint32

func (TransmissionInterval) kind() kind {
	return kind{subTransmissionInterval, "lsp-transmission-interval"}
}

func (t TransmissionInterval) appendTo(b []byte) []byte {
	return binary.BigEndian.AppendUint32(b, uint32(t))
}

// LSPsPerPSNP is how many received LSPs make the sender acknowledge them at once (RFC 9681 4.3).
type LSPsPerPSNP uint16

func (LSPsPerPSNP) kind() kind                 { return kind{subLSPsPerPSNP, "lsps-per-psnp"} }
func (t LSPsPerPSNP) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(t)) }

// FloodingFlags is a string of flags. The first says that LSPs are acknowledged in order (RFC 9681 4.4).
type FloodingFlags Hex

func (FloodingFlags) kind() kind                 { return kind{subFloodingFlags, "flooding-flags"} }
func (t FloodingFlags) appendTo(b []byte) []byte { return append(b, t...) }

// MarshalText gives the flags in hexadecimal.
func (t FloodingFlags) MarshalText() ([]byte, error) { return Hex(t).MarshalText() }

// PSNPInterval is the longest that the sender waits to acknowledge an LSP, in milliseconds (RFC 9681 4.5).
type PSNPInterval uint16

func (PSNPInterval) kind() kind                 { return kind{subPSNPInterval, "psnp-interval"} }
func (t PSNPInterval) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(t)) }

// ReceiveWindow is how many unacknowledged LSPs the sender can hold (RFC 9681 4.6).
type ReceiveWindow uint16

func (ReceiveWindow) kind() kind                 { return kind{subReceiveWindow, "receive-window"} }
func (t ReceiveWindow) appendTo(b []byte) []byte { return binary.BigEndian.AppendUint16(b, uint16(t)) }
