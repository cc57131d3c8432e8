package testenv

import (
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// Resaved returns a text as other editors and systems would save it. Each key says how its version differs.
func Resaved(text string) map[string]string {
	const mark = "\ufeff"
	utf16 := func(order unicode.Endianness, text string) string {
		encoded, _ := unicode.UTF16(order, unicode.IgnoreBOM).NewEncoder().String(text) // UTF-16 can hold any text
		return encoded
	}
	crlf := strings.ReplaceAll(text, "\n", "\r\n")
	return map[string]string{
		"a byte-order mark":      mark + text,
		"two byte-order marks":   mark + mark + text,
		"UTF-16 and CRLF":        utf16(unicode.LittleEndian, mark+crlf),
		"big-endian UTF-16":      utf16(unicode.BigEndian, mark+text),
		"UTF-16 without a mark":  utf16(unicode.LittleEndian, text),
		"CRLF":                   crlf,
		"CR":                     strings.ReplaceAll(text, "\n", "\r"),
		"no last line end":       strings.TrimSuffix(text, "\n"),
		"blank lines":            "\n" + strings.ReplaceAll(text, "\n", "\n\n"),
		"spaces after each line": strings.ReplaceAll(text, "\n", "  \n"),
	}
}
