package textfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// These limit the bytes, the nesting and the nodes of a document, and are far above those of any real one. In
// YAML they apply with the aliases expanded.
const (
	MaxSize  = 64 << 20
	MaxDepth = 64
	MaxNodes = 500_000
)

// Fault says why a document cannot be read.
type Fault struct {
	Line         int // This is zero if the fault is in the whole file.
	Problem, Fix string
	TooBig       bool // The document is over one of the limits.
}

// TooDeep returns the fault for a document that is nested deeper than MaxDepth.
func TooDeep(line int) *Fault {
	return &Fault{
		Line:    line,
		Problem: fmt.Sprintf("nested more than %d deep", MaxDepth),
		Fix:     "no configuration is; check the brackets or indentation",
		TooBig:  true,
	}
}

// TooMany returns the fault for a document that has more nodes than MaxNodes.
func TooMany(line int) *Fault {
	return &Fault{Line: line, Problem: "there are too many elements", Fix: fmt.Sprintf("stay below %d", MaxNodes), TooBig: true}
}

// compressors names the program that makes a file, by the bytes that the file starts with.
var compressors = map[string]string{
	"\x1f\x8b":         "gzip",
	"BZh9":             "bzip2",
	"\xfd7zXZ":         "xz",
	"\x28\xb5\x2f\xfd": "zstd",
	"\x04\x22\x4d\x18": "lz4",
	"PK\x03\x04":       "zip",
	"7z\xbc\xaf":       "7z",
}

// Compression names the program that has compressed a file, given at least its first five bytes. It returns
// "" if the file is not compressed.
func Compression(start []byte) string {
	for magic, name := range compressors {
		if bytes.HasPrefix(start, []byte(magic)) {
			return name
		}
	}
	return ""
}

// TrimByteOrderMark takes off UTF-8's byte-order mark, which a file that has been converted may have twice.
func TrimByteOrderMark(data []byte) []byte { return bytes.TrimLeft(data, "\ufeff") }

const saveAsUTF8 = "save the file as UTF-8"

// Decode returns the text of a file in UTF-8, without a byte-order mark. It accepts UTF-8 and UTF-16, and guesses no
// other encoding. It refuses a file that is too large, is compressed, or is not text.
func Decode(data []byte) ([]byte, *Fault) {
	if len(data) > MaxSize {
		problem := fmt.Sprintf("the file is larger than %d MiB", MaxSize>>20)
		return nil, &Fault{Problem: problem, Fix: "check that it is the right one", TooBig: true}
	}
	if compressor := Compression(data); compressor != "" {
		return nil, &Fault{Problem: "the file is compressed with " + compressor, Fix: "unpack it"}
	}

	data, fault := fromUTF16(data)
	if fault != nil {
		return nil, fault
	}
	if fault := checkCharacters(data); fault != nil {
		return nil, fault
	}

	data = TrimByteOrderMark(data)
	if bytes.HasPrefix(data, []byte("```")) {
		return nil, &Fault{Line: 1, Problem: "the file starts with Markdown's ```", Fix: "remove that line, and the last"}
	}
	return data, nil
}

// checkCharacters refuses invalid UTF-8, and the control characters that text does not have.
func checkCharacters(data []byte) *Fault {
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		switch {
		case r == utf8.RuneError && size == 1:
			problem := fmt.Sprintf("byte 0x%02x is not UTF-8 text", data[at])
			return &Fault{Line: lineAt(data, at), Problem: problem, Fix: saveAsUTF8}
		case r < ' ' && r != '\t' && r != '\n' && r != '\r':
			problem := fmt.Sprintf("byte 0x%02x is a control character, and not text", data[at])
			return &Fault{Line: lineAt(data, at), Problem: problem, Fix: "remove it, or " + saveAsUTF8}
		}
		at += size
	}
	return nil
}

func lineAt(data []byte, offset int) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }

// fromUTF16 converts a file from UTF-16, which it tells by the byte-order mark or by a zero byte in the first
// character. It returns any other file as it is, but refuses UTF-32.
func fromUTF16(data []byte) ([]byte, *Fault) {
	var order unicode.Endianness
	switch {
	case len(data) < 2:
		return data, nil
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return nil, &Fault{Problem: "the file is in UTF-32", Fix: saveAsUTF8}
	case data[0] == 0xff && data[1] == 0xfe, data[0] != 0 && data[1] == 0:
		order = unicode.LittleEndian
	case data[0] == 0xfe && data[1] == 0xff, data[0] == 0 && data[1] != 0:
		order = unicode.BigEndian
	default:
		return data, nil
	}

	// The decoder does not fail: it puts U+FFFD in place of what it cannot read.
	decoded, _ := unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data)
	if at := bytes.IndexRune(decoded, utf8.RuneError); at >= 0 {
		return nil, &Fault{
			Line:    lineAt(decoded, at),
			Problem: "the file starts as UTF-16, and is something else from here",
			Fix:     saveAsUTF8,
		}
	}
	return decoded, nil
}
