package text

import (
	"fmt"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Printable replaces each byte of a character that is not printable, or of invalid UTF-8, with an escape such
// as \x1b. The result does nothing to a terminal, and is legal in XML.
func Printable(s string) string {
	var b strings.Builder
	for len(s) > 0 {
		r, size := utf8.DecodeRuneInString(s)
		invalid := r == utf8.RuneError && size == 1
		if unicode.IsPrint(r) && !invalid {
			b.WriteString(s[:size])
		} else {
			for _, c := range []byte(s[:size]) {
				fmt.Fprintf(&b, `\x%02x`, c)
			}
		}
		s = s[size:]
	}
	return b.String()
}

// Literal returns bytes that any text must contain for Printable to turn it into printed. They are those before
// the first backslash, which may stand for another byte.
func Literal(printed string) []byte {
	literal, _, _ := strings.Cut(printed, `\`)
	return []byte(literal)
}
