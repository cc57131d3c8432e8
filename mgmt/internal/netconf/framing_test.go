package netconf

import (
	"bytes"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/iotest"
)

// readMessages returns the messages that a frameReader finds in a stream before its first error.
func readMessages(stream io.Reader, chunked bool, maxSize int) []string {
	reader := newFrameReader(stream, maxSize)
	reader.chunked = chunked

	var messages []string
	for {
		message, err := reader.readMessage()
		if err != nil {
			return messages
		}
		messages = append(messages, string(message))
	}
}

// naiveMessages is the oracle for readMessages. It follows RFC 6242 4.2 and 4.3 on a whole string, and also
// allows the blank lines that a person may type before a message.
func naiveMessages(stream string, chunked bool, maxSize int) []string {
	var messages []string
	for {
		message, rest, whole := strings.Cut(stream, endOfMessage)
		if chunked {
			message, rest, whole = cutChunks(stream)
		}
		if !whole || len(message) > maxSize {
			return messages
		}
		messages = append(messages, message)
		stream = rest
	}
}

var (
	firstChunkHeader = regexp.MustCompile(`^\n{1,8}#([1-9]\d{0,9})\n`)
	laterChunkHeader = regexp.MustCompile(`^\n#([1-9]\d{0,9})\n`)
)

// cutChunks takes one chunked message from the start of a stream.
func cutChunks(stream string) (message, rest string, whole bool) {
	rest = stream
	header := firstChunkHeader.FindStringSubmatch(rest)
	for header != nil {
		size, _ := strconv.Atoi(header[1])
		rest = rest[len(header[0]):]
		if size > len(rest) {
			return "", "", false
		}
		message += rest[:size]
		rest = rest[size:]
		header = laterChunkHeader.FindStringSubmatch(rest)
	}
	rest, ended := strings.CutPrefix(rest, endOfChunks)
	return message, rest, ended && message != ""
}

// FuzzFraming checks that the reader agrees with the oracle, and that it reads back what the writer frames.
func FuzzFraming(f *testing.F) {
	f.Add("<a/>]]>]]>]]]>]]>]]>]]><b", false)
	f.Add("\n#2\n<a\n#2\n/>\n##\n\n\n#4\n\n##\n\n##\n\n#4294967295\n", true)
	f.Fuzz(func(t *testing.T, stream string, chunked bool) {
		const maxSize = 100
		want := naiveMessages(stream, chunked, maxSize)
		got := readMessages(iotest.OneByteReader(strings.NewReader(stream)), chunked, maxSize)
		if !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}

		var framed bytes.Buffer
		for _, message := range want {
			w := &frameWriter{out: &framed, chunked: chunked}
			_, _ = io.WriteString(w, message)
			_ = w.endMessage()
		}
		if again := readMessages(&framed, chunked, maxSize); !slices.Equal(again, want) {
			t.Fatalf("%q comes back as %q", want, again)
		}
	})
}
