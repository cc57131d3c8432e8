package decode

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"time"
	"unicode/utf8"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
)

const (
	// maxFrame keeps a damaged length field from exhausting memory. The pcapng blocks before a frame count towards it.
	maxFrame = 16 << 20
	// maxExpansion is how many times its own size a gzipped file may unpack to, once it has given freeExpansion
	// bytes. A capture of padded hellos, which are mostly zeros, comes to about half of that.
	maxExpansion  = 500
	freeExpansion = 64 << 20
)

var (
	errLongFrame = fmt.Errorf("it is larger than %d MiB", maxFrame>>20)
	errExpansion = fmt.Errorf("the file unpacks to more than %d times its size: if it is a capture, unpack it first", maxExpansion)
)

// The first bytes of a pcapng file, and of a capture that a program has treated as text.
var (
	pcapngMagic       = []byte("\n\r\r\n")
	pcapngMagicAsText = []byte("\r\n\r") // with its line ends converted
	utf16Mark         = []byte("\xff\xfe")
)

// frame is one link-layer frame of a capture.
type frame struct {
	data     []byte
	length   int // on the wire; data may be shorter
	linkType layers.LinkType
	time     time.Time
}

// file is a pcap or pcapng file, gzipped or not.
type file struct {
	gopacket.PacketDataSource
	linkType layers.LinkType // of a pcap file
	stored   countingReader  // the file as it is
	unpacked countingReader  // its content, after any gunzipping
	frameAt  int64           // the offset in the content at which the current frame began
}

// countingReader counts the bytes that are read through it.
type countingReader struct {
	from  io.Reader
	count int64
}

func (c *countingReader) Read(into []byte) (int, error) {
	n, err := c.from.Read(into)
	c.count += int64(n)
	return n, err
}

// Read gives pcapgo the file's content, within the limits.
func (f *file) Read(into []byte) (int, error) {
	switch read := f.unpacked.count; {
	case read-f.frameAt > maxFrame:
		return 0, errLongFrame
	case read > freeExpansion && read > maxExpansion*f.stored.count:
		return 0, errExpansion
	}
	return f.unpacked.Read(into)
}

// peek returns the first bytes of a stream, and the stream with those still in it.
func peek(r io.Reader) ([]byte, io.Reader, error) {
	buffered := bufio.NewReader(r)
	start, err := buffered.Peek(16)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return start, buffered, err
}

// open recognises a capture's format and reads its header. For a file that is not a capture, the error says what
// the file seems to be, and what to do about it.
func open(r io.Reader) (*file, error) {
	f := &file{stored: countingReader{from: r}}
	start, content, err := unpack(&f.stored)
	if err != nil {
		return nil, err
	}
	f.unpacked.from = content

	switch compression := textfile.Compression(start); {
	case len(start) == 0:
		return nil, errors.New("the file is empty")
	case compression != "":
		return nil, fmt.Errorf("the capture is compressed with %s: unpack it first", compression)
	case bytes.HasPrefix(start, utf16Mark), bytes.HasPrefix(start, pcapngMagicAsText):
		return nil, errors.New("not a pcap or pcapng file: it has been saved or copied as text; copy it again in binary mode")
	case bytes.HasPrefix(start, pcapngMagic):
		err = catchPanic(f.openPcapng)
	case utf8.Valid(start) && !bytes.Contains(start, []byte{0}):
		return nil, errors.New("not a pcap or pcapng file, but text: save the packets themselves, as tcpdump -w does")
	default:
		err = catchPanic(f.openPcap)
	}
	if err != nil {
		cause := text.Printable(err.Error())
		return nil, fmt.Errorf("not a pcap or pcapng file (%s): if Wireshark reads it, save it as pcapng", cause)
	}
	return f, nil
}

// unpack returns a file's content, gunzipped if need be, and the first bytes of that content.
func unpack(stored io.Reader) (start []byte, content io.Reader, err error) {
	start, content, err = peek(stored)
	if err != nil || textfile.Compression(start) != "gzip" {
		return start, content, err
	}

	content, err = gzip.NewReader(content)
	if err == nil {
		start, content, err = peek(content)
	}
	if err != nil {
		return nil, nil, fmt.Errorf("the file is damaged or cut short (%w)", err)
	}
	return start, content, nil
}

func (f *file) openPcapng() (err error) {
	f.PacketDataSource, err = pcapgo.NewNgReader(f, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	return err
}

func (f *file) openPcap() error {
	reader, err := pcapgo.NewReader(f)
	if err != nil {
		return err
	}
	reader.SetSnaplen(maxFrame)
	f.PacketDataSource = reader
	f.linkType = reader.LinkType()
	return nil
}

// next reads the next frame. It returns io.EOF only if the file ends between two frames.
func (f *file) next() (frame, error) {
	next := frame{linkType: f.linkType}
	f.frameAt = f.unpacked.count
	err := catchPanic(func() error {
		data, info, err := f.ReadPacketData()
		next.data = data
		next.length = info.Length
		next.time = info.Timestamp
		if len(info.AncillaryData) > 0 { // In pcapng, each frame has its own link type.
			next.linkType, _ = info.AncillaryData[0].(layers.LinkType)
		}
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			return io.ErrUnexpectedEOF
		}
		return err
	})
	return next, err
}

// catchPanic turns the panics that pcapgo has for some damaged files into errors.
func catchPanic(read func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	return read()
}
