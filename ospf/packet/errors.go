package packet

import (
	"errors"
	"fmt"
)

// The reasons why a packet or an LSA cannot be decoded. Test for them with errors.Is.
var (
	ErrMalformed   = errors.New("malformed packet or LSA")
	ErrVersion     = errors.New("unsupported protocol version")
	ErrUnknownType = errors.New("unknown packet type")
)

// decodeError says what is wrong with the input, and matches one of the reasons above.
type decodeError struct {
	reason error
	text   string
}

func (e *decodeError) Error() string { return e.text }
func (e *decodeError) Unwrap() error { return e.reason }

// decodeErrorf returns an error with the formatted text that matches the reason.
func decodeErrorf(reason error, format string, args ...any) error {
	return &decodeError{reason, fmt.Sprintf(format, args...)}
}
