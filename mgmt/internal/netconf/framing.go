package netconf

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// endOfMessage ends a message in end-of-message framing (RFC 6242 4.3), which every <hello> uses.
	endOfMessage = "]]>]]>"
	// endOfChunks ends a message in chunked framing (RFC 6242 4.2).
	endOfChunks = "\n##\n"

	// maxLeadingNewlines is how many newlines may come before the first chunk of a message. RFC 6242 has exactly
	// one, but a person who types a session adds more.
	maxLeadingNewlines = 8
	// flushSize is how many bytes a frameWriter collects before it sends them.
	flushSize = 32 << 10
)

var errFraming = tree.Refusal(tree.Malformed, "the message is not in chunks",
	"frame it as RFC 6242 4.2 says, or offer only base:1.0")

// frameReader splits a stream into messages. It uses end-of-message framing until chunked is set.
type frameReader struct {
	*bufio.Reader
	maxSize int // of one message, in bytes
	chunked bool
}

func newFrameReader(r io.Reader, maxSize int) *frameReader {
	return &frameReader{Reader: bufio.NewReader(r), maxSize: maxSize}
}

// readMessage returns the next message without its framing. With an error it may return the start of the
// message, in which the caller can look for a message-id. After an error the reader must not be used again.
func (r *frameReader) readMessage() ([]byte, error) {
	if r.chunked {
		return r.readChunks()
	}
	return r.readToEndOfMessage()
}

// readToEndOfMessage reads a message in end-of-message framing (RFC 6242 4.3).
func (r *frameReader) readToEndOfMessage() ([]byte, error) {
	var message []byte
	for !bytes.HasSuffix(message, []byte(endOfMessage)) {
		piece, err := r.ReadSlice('>')
		message = append(message, piece...)
		if len(message) > r.maxSize+len(endOfMessage) {
			return message, r.tooBigError()
		}
		if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return message, err
		}
	}
	return bytes.TrimSuffix(message, []byte(endOfMessage)), nil
}

// readChunks reads a message in chunked framing (RFC 6242 4.2).
func (r *frameReader) readChunks() ([]byte, error) {
	var message bytes.Buffer
	for {
		firstChunk := message.Len() == 0
		size, err := r.readChunkHeader(firstChunk)
		if err != nil {
			return message.Bytes(), err
		}
		if size == 0 {
			return message.Bytes(), nil
		}

		if size > int64(r.maxSize-message.Len()) {
			// The start of the chunk may hold the message-id that the error should be sent with.
			return append(message.Bytes(), r.peekAvailable()...), r.tooBigError()
		}
		if _, err := io.CopyN(&message, r, size); err != nil {
			return message.Bytes(), err
		}
	}
}

// peekAvailable waits for at least one byte, and returns all that have arrived without consuming them.
func (r *frameReader) peekAvailable() []byte {
	_, _ = r.Peek(1)
	available, _ := r.Peek(r.Buffered())
	return available
}

// readChunkHeader reads "\n#SIZE\n" and returns the size, or reads "\n##\n" and returns zero.
func (r *frameReader) readChunkHeader(firstChunk bool) (int64, error) {
	maxNewlines := 1
	if firstChunk {
		maxNewlines = maxLeadingNewlines
	}

	for newlines := 0; ; newlines++ {
		lineBytes, err := r.ReadSlice('\n')
		line := string(lineBytes)
		switch {
		case errors.Is(err, bufio.ErrBufferFull):
			return 0, errFraming
		case err != nil:
			return 0, err
		case line == "\n" && newlines < maxNewlines:
			// Look at the next byte now. If the client has sent a message without framing and waits for the
			// answer, the rest of the line will never come.
			if next, err := r.Peek(1); err == nil && next[0] != '#' && next[0] != '\n' {
				return 0, errFraming
			}
		case newlines == 0:
			return 0, errFraming
		case line == "##\n" && !firstChunk:
			return 0, nil
		default:
			return parseChunkSize(line)
		}
	}
}

// parseChunkSize reads "#SIZE\n". The size runs from 1 to 4294967295, and has no leading zero.
func parseChunkSize(line string) (int64, error) {
	digits, hasHash := strings.CutPrefix(strings.TrimSuffix(line, "\n"), "#")
	size, err := strconv.ParseUint(digits, 10, 32)
	if !hasHash || err != nil || digits[0] == '0' {
		return 0, errFraming
	}
	return int64(size), nil
}

func (r *frameReader) tooBigError() error {
	problem := fmt.Sprintf("the message is larger than %d bytes", r.maxSize)
	return tree.Refusal(tree.TooBig, problem, "send the change in parts, to the candidate")
}

// frameWriter frames one message, which endMessage completes. A chunk ends only where a Write does, so no
// UTF-8 character is split between two chunks.
type frameWriter struct {
	out     io.Writer
	chunked bool
	pending []byte
	err     error // the first error from out, after which nothing more is sent
}

func (w *frameWriter) Write(data []byte) (int, error) {
	w.pending = append(w.pending, data...)
	if len(w.pending) >= flushSize {
		w.flush("")
	}
	return len(data), w.err
}

// endMessage sends the rest of the message and the mark that ends it.
func (w *frameWriter) endMessage() error {
	if w.chunked {
		w.flush(endOfChunks)
	} else {
		w.flush(endOfMessage)
	}
	return w.err
}

// flush sends the pending bytes and then a trailer, in one write.
func (w *frameWriter) flush(trailer string) {
	var frame []byte
	if w.chunked && len(w.pending) > 0 {
		frame = fmt.Appendf(nil, "\n#%d\n", len(w.pending))
	}
	frame = append(frame, w.pending...)
	frame = append(frame, trailer...)
	w.pending = w.pending[:0]

	if w.err == nil {
		_, w.err = w.out.Write(frame)
	}
}
