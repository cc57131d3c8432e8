package packet

import "errors"

// The reasons why Decode refuses a PDU. Test for them with errors.Is.
var (
	ErrMalformed   = errors.New("malformed PDU")
	ErrVersion     = errors.New("unsupported protocol version")
	ErrIDLength    = errors.New("system ID length is not 6")
	ErrUnknownType = errors.New("unknown PDU type")
	ErrChecksum    = errors.New("wrong LSP checksum")
)
