package decode

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
)

// Protocol is an IGP.
type Protocol string

// The protocols.
const (
	ISIS   Protocol = "isis"
	OSPFv2 Protocol = "ospfv2"
	OSPFv3 Protocol = "ospfv3"
)

// Packet is an IGP packet of a capture, without what carried it.
type Packet struct {
	Frame    int // from 1
	Protocol Protocol
	From, To netip.Addr // for OSPF
	Data     []byte
}

var pcapngMagic = []byte{0x0a, 0x0d, 0x0d, 0x0a}

// maxFrame keeps a damaged length field from exhausting memory.
const maxFrame = 1 << 20

type frameSource func() ([]byte, layers.LinkType, error)

func openCapture(r io.Reader) (frameSource, error) {
	buffered := bufio.NewReader(r)
	if magic, _ := buffered.Peek(len(pcapngMagic)); bytes.Equal(magic, pcapngMagic) {
		reader, err := pcapgo.NewNgReader(buffered, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		return func() ([]byte, layers.LinkType, error) {
			data, info, err := reader.ReadPacketData()
			return data, linkTypeOf(info), err
		}, err
	}
	reader, err := pcapgo.NewReader(buffered)
	if err != nil {
		return nil, err
	}
	reader.SetSnaplen(maxFrame)
	return func() ([]byte, layers.LinkType, error) {
		data, _, err := reader.ReadPacketData()
		return data, reader.LinkType(), err
	}, nil
}

func linkTypeOf(info gopacket.CaptureInfo) (linkType layers.LinkType) {
	if len(info.AncillaryData) > 0 {
		linkType, _ = info.AncillaryData[0].(layers.LinkType)
	}
	return linkType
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

// Read calls found for each IGP packet in a capture.
func Read(r io.Reader, found func(Packet) error) error {
	var next frameSource
	if err := guard(func() (err error) { next, err = openCapture(r); return err }); err != nil {
		return fmt.Errorf("not a pcap or pcapng file (%w)", err)
	}
	for frame := 1; ; frame++ {
		var data []byte
		var linkType layers.LinkType
		err := guard(func() (err error) { data, linkType, err = next(); return err })
		if errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return fmt.Errorf("the file is damaged or cut short at frame %d (%w)", frame, err)
		}
		strip, known := linkLayers[linkType]
		if !known {
			return fmt.Errorf("frame %d has link type %d, which segue cannot read", frame, linkType)
		}
		if p := strip(data); p.Protocol != "" {
			p.Frame = frame
			if err := found(p); err != nil {
				return err
			}
		}
	}
}
