package yangtext

import (
	"strconv"
	"time"
)

// Number writes an integer that is not negative.
func Number[T ~int | ~uint8 | ~uint16 | ~uint32 | ~uint64](n T) string {
	return strconv.FormatUint(uint64(n), 10)
}

// Boolean writes true or false.
func Boolean(b bool) string { return strconv.FormatBool(b) }

// DateAndTime writes the type of that name, in UTC (RFC 6991 3).
func DateAndTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }
