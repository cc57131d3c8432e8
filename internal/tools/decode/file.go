package decode

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"unicode/utf8"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
)

const (
	// maxFrame keeps a damaged length field from exhausting memory. It counts the blocks before a frame too.
	maxFrame = 16 << 20
	// maxExpansion is for gzip, once a file has given freeExpansion bytes. Padded hellos come to half of it.
	maxExpansion  = 500
	freeExpansion = 64 << 20
)

var (
	errLongFrame = fmt.Errorf("it is larger than %d MiB", maxFrame>>20)
	errExpansion = fmt.Errorf("the file unpacks to more than %d times its size: if it is a capture, unpack it first", maxExpansion)
	pcapngMagic  = []byte{0x0a, 0x0d, 0x0d, 0x0a}
)

type frame struct {
	data     []byte
	length   int // on the wire
	linkType layers.LinkType
}

// file is a pcap or pcapng file, gzipped or not.
type file struct {
	gopacket.PacketDataSource
	linkType layers.LinkType // of a pcap file
	stored   meter
	unpacked meter
	frameAt  int64 // where the frame that is being read began
}

// meter counts the bytes that are read through it.
type meter struct {
	from  io.Reader
	count int64
}

func (m *meter) Read(into []byte) (int, error) {
	n, err := m.from.Read(into)
	m.count += int64(n)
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

func open(r io.Reader) (_ *file, err error) {
	f := &file{stored: meter{from: r}}
	start, content, err := peek(&f.stored)
	if err != nil {
		return nil, err
	}
	if textfile.Compression(start) == "gzip" {
		content, err = gzip.NewReader(content)
		if err == nil {
			start, content, err = peek(content)
		}
		if err != nil {
			return nil, fmt.Errorf("the file is damaged or cut short (%w)", err)
		}
	}
	f.unpacked.from = content
	switch packer := textfile.Compression(start); {
	case len(start) == 0:
		return nil, errors.New("the file is empty")
	case packer != "":
		return nil, fmt.Errorf("the capture is compressed with %s: unpack it first", packer)
	case bytes.HasPrefix(start, []byte("\xff\xfe")), bytes.HasPrefix(start, []byte("\r\n\r")):
		return nil, errors.New("not a pcap or pcapng file: it has been saved or copied as text; copy it again in binary mode")
	case bytes.HasPrefix(start, pcapngMagic):
		err = guard(f.startNg)
	case utf8.Valid(start) && !bytes.Contains(start, []byte{0}):
		return nil, errors.New("not a pcap or pcapng file, but text: save the packets themselves, as tcpdump -w does")
	default:
		err = guard(f.startClassic)
	}
	if err != nil {
		return nil, fmt.Errorf("not a pcap or pcapng file (%s): if Wireshark reads it, save it as pcapng", text.Printable(err.Error()))
	}
	return f, nil
}

func (f *file) startNg() (err error) {
	f.PacketDataSource, err = pcapgo.NewNgReader(f, pcapgo.NgReaderOptions{WantMixedLinkType: true})
	return err
}

func (f *file) startClassic() error {
	reader, err := pcapgo.NewReader(f)
	if err == nil {
		reader.SetSnaplen(maxFrame)
		f.PacketDataSource = reader
		f.linkType = reader.LinkType()
	}
	return err
}

// next returns io.EOF only between frames.
func (f *file) next() (frame, error) {
	next := frame{linkType: f.linkType}
	f.frameAt = f.unpacked.count
	err := guard(func() error {
		data, info, err := f.ReadPacketData()
		next.data = data
		next.length = info.Length
		if len(info.AncillaryData) > 0 {
			next.linkType, _ = info.AncillaryData[0].(layers.LinkType)
		}
		if errors.Is(err, io.EOF) && info.CaptureLength > 0 {
			return io.ErrUnexpectedEOF
		}
		return err
	})
	return next, err
}

// guard turns the panics that pcapgo has for some damaged files into errors.
func guard(read func() error) (err error) {
	defer func() {
		if r := recover(); r != nil {
			err = fmt.Errorf("%v", r)
		}
	}()
	return read()
}
