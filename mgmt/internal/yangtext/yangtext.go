package yangtext

import (
	"regexp"
	"strconv"
	"strings"
	"time"
)

// NotSet is the value of one of ietf-routing-types' timers that is not running.
const NotSet = "not-set"

// Number writes an integer that is not negative.
func Number[T ~int | ~uint8 | ~uint16 | ~uint32 | ~uint64](n T) string {
	return strconv.FormatUint(uint64(n), 10)
}

// Boolean writes true or false.
func Boolean(b bool) string { return strconv.FormatBool(b) }

// UpOrDown writes a value of the many enumerations that have "up" and "down".
func UpOrDown(up bool) string {
	if up {
		return "up"
	}
	return "down"
}

// Seconds writes a duration that is not negative in whole seconds, rounded down.
func Seconds(d time.Duration) string { return Number(int(d / time.Second)) }

// DateAndTime writes the type of that name, in UTC (RFC 6991 3).
func DateAndTime(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// Timestamp writes the type of that name, which counts hundredths of a second since a start (RFC 6991 3).
func Timestamp(t, started time.Time) string {
	const tick = 10 * time.Millisecond
	return Number(uint32(t.Sub(started) / tick))
}

// HexString writes the type of that name, as in "0a:ff" (RFC 6991 3).
func HexString(octets []byte) string {
	const digits = "0123456789abcdef"
	var s strings.Builder
	for i, octet := range octets {
		if i > 0 {
			s.WriteByte(':')
		}
		s.WriteByte(digits[octet>>4])
		s.WriteByte(digits[octet&0xf])
	}
	return s.String()
}

// exponentPadding matches the sign and the leading zero that Go gives an exponent.
var exponentPadding = regexp.MustCompile(`p\+0?`)

// Bandwidth writes the type bandwidth-ieee-float32, which is a hexadecimal float such as 0x1.8p3 (RFC 8294).
func Bandwidth(bytesPerSecond float64) string {
	padded := strconv.FormatFloat(bytesPerSecond, 'x', -1, 32)
	return exponentPadding.ReplaceAllString(padded, "p")
}

// ShortString cuts text to 255 characters, which is the models' limit for host names and reasons. A name that
// fitted its TLV can be longer than that once its unprintable bytes have been spelt out.
func ShortString(text string) string {
	const maxLength = 255
	characters := []rune(text)
	return string(characters[:min(len(characters), maxLength)])
}
