package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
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
	cut      string // why the data may be only the start of the packet
}

// Read calls found for each IGP packet in a capture. Frames of a link type that it does not know are an error, after all the others.
func Read(r io.Reader, found func(Packet) error) error {
	file, err := open(r)
	if err != nil {
		return err
	}
	var unknown error
	for number := 1; ; number++ {
		f, err := file.next()
		if errors.Is(err, io.EOF) {
			return unknown
		} else if errors.Is(err, errExpansion) {
			return err
		} else if err != nil {
			return fmt.Errorf("the file is damaged or cut short at frame %d (%w)", number, err)
		}
		strip, known := linkLayers[f.linkType]
		if !known {
			unknown = cmp.Or(unknown, fmt.Errorf("frame %d has link type %d, which segue cannot read", number, f.linkType))
			continue
		}
		p := strip(f.data)
		if p.Protocol == "" {
			continue
		}
		p.Frame = number
		if len(f.data) < f.length {
			p.cut = fmt.Sprintf("only %d of the frame's %d bytes were captured: raise the snapshot length", len(f.data), f.length)
		}
		if err := found(p); err != nil {
			return err
		}
	}
}
