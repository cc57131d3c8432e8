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
	endOfMessage = "]]>]]>"
	endOfChunks  = "\n##\n"
)

var errFraming = tree.Refusal(tree.Malformed, "the message is not in chunks", "frame it as RFC 6242 4.2 says, or offer only base:1.0")

type frameReader struct {
	*bufio.Reader
	limit   int
	chunked bool
}

func newFrameReader(r io.Reader, limit int) *frameReader {
	return &frameReader{Reader: bufio.NewReader(r), limit: limit}
}

func (r *frameReader) tooBig() error {
	return tree.Refusal(tree.TooBig, fmt.Sprintf("the message is larger than %d bytes", r.limit), "send the change in parts, to the candidate")
}

// next returns a message. After an error, it returns what there was of it, and no other can be found.
func (r *frameReader) next() (message []byte, err error) {
	if r.chunked {
		return r.nextChunked()
	}
	for !bytes.HasSuffix(message, []byte(endOfMessage)) {
		piece, err := r.ReadSlice('>')
		message = append(message, piece...)
		if len(message) > r.limit+len(endOfMessage) {
			return message, r.tooBig()
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return message, err
		}
	}
	return message[:len(message)-len(endOfMessage)], nil
}

func (r *frameReader) nextChunked() ([]byte, error) {
	var message bytes.Buffer
	for {
		size, err := r.chunkHeader(message.Len() == 0)
		switch {
		case err != nil:
			return message.Bytes(), err
		case size == 0:
			return message.Bytes(), nil
		case size > int64(r.limit-message.Len()):
			_, _ = r.Peek(1) // its start has the message-id to answer with
			start, _ := r.Peek(r.Buffered())
			return append(message.Bytes(), start...), r.tooBig()
		}
		if _, err := io.CopyN(&message, r, size); err != nil {
			return nil, err
		}
	}
}

// chunkHeader returns zero at the end of a message. Blank lines may come before one, as they do when it is typed.
func (r *frameReader) chunkHeader(first bool) (int64, error) {
	for blanks := 0; ; blanks++ {
		line, err := r.ReadSlice('\n')
		switch header := string(line); {
		case errors.Is(err, bufio.ErrBufferFull):
			return 0, errFraming
		case err != nil:
			return 0, err
		case header == "\n" && (blanks == 0 || first && blanks < 8):
			// A client that waits after a message without line ends would otherwise wait for ever.
			if next, err := r.Peek(1); err == nil && next[0] != '#' && next[0] != '\n' {
				return 0, errFraming
			}
		case blanks > 0 && header == "##\n" && !first:
			return 0, nil
		default:
			size, err := strconv.ParseUint(strings.TrimSuffix(header[1:], "\n"), 10, 32)
			if blanks == 0 || header[0] != '#' || err != nil || header[1] == '0' {
				return 0, errFraming
			}
			return int64(size), nil
		}
	}
}

// frameWriter writes one message. It cuts chunks only between writes, and so never inside a character.
type frameWriter struct {
	out     io.Writer
	chunked bool
	pending []byte
	err     error
}

func (w *frameWriter) Write(data []byte) (int, error) {
	const chunkSize = 32 << 10
	w.pending = append(w.pending, data...)
	if len(w.pending) >= chunkSize {
		w.flush("")
	}
	return len(data), w.err
}

func (w *frameWriter) flush(trailer string) {
	var frame []byte
	if w.chunked && len(w.pending) > 0 {
		frame = fmt.Appendf(nil, "\n#%d\n", len(w.pending))
	}
	if w.err == nil {
		_, w.err = w.out.Write(append(append(frame, w.pending...), trailer...))
	}
	w.pending = w.pending[:0]
}

func (w *frameWriter) finish() error {
	if w.chunked {
		w.flush(endOfChunks)
	} else {
		w.flush(endOfMessage)
	}
	return w.err
}
