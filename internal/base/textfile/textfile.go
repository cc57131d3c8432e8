package textfile

import (
	"bytes"
	"fmt"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
)

// Limits on a document, far above any real one. In YAML they count what aliases stand for.
const (
	MaxSize  = 64 << 20
	MaxDepth = 64
	MaxNodes = 500_000
)

// Fault is why a document cannot be read.
type Fault struct {
	Line         int // zero if it is the whole file
	Problem, Fix string
	TooBig       bool
}

// TooDeep is the fault of passing MaxDepth.
func TooDeep(line int) *Fault {
	return &Fault{line, fmt.Sprintf("nested more than %d deep", MaxDepth), "no configuration is; check the brackets or indentation", true}
}

// TooMany is the fault of passing MaxNodes.
func TooMany(line int) *Fault {
	return &Fault{line, "there are too many elements", fmt.Sprintf("stay below %d", MaxNodes), true}
}

var compressions = map[string]string{
	"\x1f\x8b": "gzip", "BZh9": "bzip2", "\xfd7zXZ": "xz", "\x28\xb5\x2f\xfd": "zstd", "\x04\x22\x4d\x18": "lz4", "PK\x03\x04": "zip", "7z\xbc\xaf": "7z",
}

// Compression names the program that has packed a file, given its first five bytes or more. It is empty for none.
func Compression(start []byte) string {
	for magic, name := range compressions {
		if bytes.HasPrefix(start, []byte(magic)) {
			return name
		}
	}
	return ""
}

// TrimMark takes off UTF-8's byte-order mark, which a file that has been converted may have twice.
func TrimMark(data []byte) []byte { return bytes.TrimLeft(data, "\ufeff") }

const saveAsUTF8 = "save the file as UTF-8"

// Decode returns a file in UTF-8. It tells UTF-16 by its mark or its first character, and guesses no other encoding.
func Decode(data []byte) ([]byte, *Fault) {
	if len(data) > MaxSize {
		return nil, &Fault{0, fmt.Sprintf("the file is larger than %d MiB", MaxSize>>20), "check that it is the right one", true}
	} else if packer := Compression(data); packer != "" {
		return nil, &Fault{Problem: "the file is compressed with " + packer, Fix: "unpack it"}
	}
	data, fault := fromUTF16(data)
	if fault != nil {
		return nil, fault
	}
	for at := 0; at < len(data); {
		r, size := utf8.DecodeRune(data[at:])
		switch {
		case r == utf8.RuneError && size == 1:
			return nil, &Fault{Line: lineAt(data, at), Problem: fmt.Sprintf("byte 0x%02x is not UTF-8 text", data[at]), Fix: saveAsUTF8}
		case r < ' ' && r != '\t' && r != '\n' && r != '\r':
			return nil, &Fault{Line: lineAt(data, at), Problem: fmt.Sprintf("byte 0x%02x is a control character, and not text", data[at]), Fix: "remove it, or " + saveAsUTF8}
		}
		at += size
	}
	data = TrimMark(data)
	if bytes.HasPrefix(data, []byte("```")) {
		return nil, &Fault{Line: 1, Problem: "the file starts with Markdown's ```", Fix: "remove that line, and the last"}
	}
	return data, nil
}

func lineAt(data []byte, offset int) int { return 1 + bytes.Count(data[:offset], []byte("\n")) }

// fromUTF16 leaves any other file as it is.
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
	decoded, _ := unicode.UTF16(order, unicode.IgnoreBOM).NewDecoder().Bytes(data) // it marks damage, and does not fail
	if at := bytes.IndexRune(decoded, utf8.RuneError); at >= 0 {
		return nil, &Fault{Line: lineAt(decoded, at), Problem: "the file starts as UTF-16, and is something else from here", Fix: saveAsUTF8}
	}
	return decoded, nil
}
