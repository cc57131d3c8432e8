package decode

import (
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

// Packet is an IS-IS PDU or an OSPF packet from a capture, without its link-layer and IP headers. The zero
// Packet stands for a frame that holds neither.
type Packet struct {
	Frame      int // the number of its frame, counted from 1
	Protocol   Protocol
	From, To   netip.Addr // for OSPF
	Data       []byte
	incomplete string // why the data may be only the start of the packet
}

// Read calls found for each IS-IS or OSPF packet in a capture, in order, and stops if found returns an error.
// It skips the frames of a link type that it does not know, and reports the first of them as an error at the
// end.
func Read(r io.Reader, found func(Packet) error) error {
	file, err := open(r)
	if err != nil {
		return err
	}
	var errLinkType error
	for number := 1; ; number++ {
		f, err := file.next()
		switch {
		case errors.Is(err, io.EOF):
			return errLinkType
		case errors.Is(err, errExpansion):
			return err
		case err != nil:
			return fmt.Errorf("the file is damaged or cut short at frame %d (%w)", number, err)
		}

		findPacket, known := linkLayers[f.linkType]
		if !known {
			if errLinkType == nil {
				errLinkType = fmt.Errorf("frame %d has link type %d, which segue cannot read", number, f.linkType)
			}
			continue
		}
		p := findPacket(f.data)
		if p.Protocol == "" {
			continue
		}

		p.Frame = number
		if len(f.data) < f.length {
			p.incomplete = fmt.Sprintf("only %d of the frame's %d bytes were captured: raise the snapshot length",
				len(f.data), f.length)
		}
		if err := found(p); err != nil {
			return err
		}
	}
}
