package decode

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"time"

	oam "github.com/segue-routing/segue/internal/protocol/oam/packet"
)

// Protocol is an IGP, or another whose packets are printed.
type Protocol string

// The protocols.
const (
	ISIS   Protocol = "isis"
	OSPFv2 Protocol = "ospfv2"
	OSPFv3 Protocol = "ospfv3"
	LDP    Protocol = "ldp"
)

// The protocols of probes. ICMP stands only for the errors that have an extension.
const (
	LSPPing Protocol = "lsp-ping"
	ICMP    Protocol = "icmp"
	SBFD    Protocol = "sbfd"
)

// otherNames has the name in a census of each protocol that Read passes over.
var otherNames = map[Protocol]string{LDP: "LDP", LSPPing: "LSP ping", ICMP: "ICMP", SBFD: "S-BFD"}

// Packet is an OSPF packet, or a PDU of IS-IS or LDP, from a capture, without the headers that carried it.
type Packet struct {
	// Frame is the number of its frame, counted from 1. For a packet in IP fragments, that is the frame which
	// completes it. If none does, it is the earliest that has a part of it.
	Frame      int
	Time       time.Time // of that frame
	Protocol   Protocol
	Tunnels    Tunnels
	From, To   netip.Addr // for all but IS-IS
	Data       []byte
	incomplete string // why the data may be only the start of the packet
	instead    string // what the frame holds, if it has no such packet; Protocol is then empty

	fromPort, toPort uint16    // over UDP and TCP
	labels           oam.Stack // the innermost stack that it was under
	// segment is set if LDP is carried by TCP. Until sessions has cut it into PDUs, Data is that of the segment.
	segment *segment
}

// other stands for a frame that holds something other than an IGP packet.
func other(what string) Packet { return Packet{instead: what} }

// cutShort stands for a frame that ends in the middle of a header.
func cutShort() Packet { return other("cut short") }

// dissector follows the headers of one frame inwards. It has a method for each kind of header, which takes the
// bytes that start with that header and returns the packet that they lead to.
type dissector struct {
	frame      int
	time       time.Time
	tunnels    Tunnels   // those that have been entered so far
	incomplete string    // why some of the bytes are missing, if any are
	joined     bool      // whether the innermost datagram so far was in fragments
	labels     oam.Stack // the innermost stack so far
	fragments  *reassembler
}

// finish adds to a packet what the dissector has learnt on the way to it.
func (d *dissector) finish(p Packet) Packet {
	p.Frame = d.frame
	p.Time = d.time
	p.Tunnels = d.tunnels
	p.labels = d.labels
	p.incomplete = d.incomplete
	return p
}

// Read calls found for each IS-IS or OSPF packet in a capture, and stops if found returns an error. The packets
// come in order, except that one with fragments missing comes when Read stops waiting for them.
// It skips the frames of a link type that it does not know, and reports the first of them as an error at the
// end. If a capture is sound but has no IGP packet, the error matches ErrNoPackets.
func Read(r io.Reader, found func(Packet) error) error { return (&scan{found: found}).run(r) }

// readAll is Read for the other protocols too. A PDU of LDP that follows a missing segment comes when that is no longer awaited.
func readAll(r io.Reader, found func(Packet) error) error {
	s := &scan{found: found}
	s.sessions = &sessions{report: s.deliver, streams: map[streamKey]*stream{}}
	return s.run(r)
}

func (s *scan) run(r io.Reader) error {
	file, err := open(r)
	if err != nil {
		return err
	}
	for s.errFound == nil {
		f, err := file.next()
		if err != nil {
			s.end()
			return s.explain(err)
		}
		s.frame(f)
	}
	return s.errFound
}

// scan is one pass over the frames of a capture.
type scan struct {
	found       func(Packet) error
	census      census
	fragments   reassembler
	sessions    *sessions // nil if only the IGPs are wanted
	errFound    error     // what found has returned
	errLinkType error     // about the first frame of an unknown link type
}

// frame reports the packet in the next frame, after any whose fragments are no longer awaited.
func (s *scan) frame(f frame) {
	s.census.frames++
	number := s.census.frames
	findPacket, known := linkLayers[f.linkType]
	if !known {
		if s.errLinkType == nil {
			s.errLinkType = fmt.Errorf("frame %d has link type %d, which segue cannot read", number, f.linkType)
		}
		return
	}

	d := &dissector{frame: number, time: f.time, fragments: &s.fragments}
	if len(f.data) < f.length {
		d.incomplete = fmt.Sprintf("only %d of the frame's %d bytes were captured: raise the snapshot length",
			len(f.data), f.length)
	}
	s.fragments.expire(f.time)
	p := d.finish(findPacket(d, f.data))
	switch {
	case s.passesOver(p):
		p.instead = otherNames[p.Protocol]
	case p.segment != nil:
		p.instead = "TCP of LDP, without a PDU" // The census is given only if no segment has had one.
	}
	if p.instead != "" {
		s.census.countOther(p)
	}
	s.reportAbandoned()
	s.report(p)
}

// end reports the packets whose fragments or segments are still awaited when the capture ends.
func (s *scan) end() {
	for s.fragments.abandonOldest(fragmentsMissing) {
		s.reportAbandoned()
	}
	if s.sessions != nil {
		s.sessions.end()
	}
}

// reportAbandoned reports what there is of each IGP packet whose fragments are no longer awaited.
func (s *scan) reportAbandoned() {
	for partial := range s.fragments.takeAbandoned {
		d := &partial.dissector
		s.report(d.finish(d.ipPayload(partial.header, partial.start())))
	}
}

// report passes on what a dissector has found, if it is wanted.
func (s *scan) report(p Packet) {
	switch {
	case p.Protocol == "", s.passesOver(p):
	case p.segment != nil:
		s.sessions.add(p)
	default:
		s.deliver(p)
	}
}

func (s *scan) passesOver(p Packet) bool { return s.sessions == nil && otherNames[p.Protocol] != "" }

func (s *scan) deliver(p Packet) {
	if s.errFound == nil {
		s.census.packets++
		s.errFound = s.found(p)
	}
}

// explain returns the error of the whole scan, given the one with which the file ended.
func (s *scan) explain(end error) error {
	switch {
	case s.errFound != nil:
		return s.errFound
	case errors.Is(end, io.EOF):
		return cmp.Or(s.errLinkType, s.census.err())
	case errors.Is(end, errExpansion):
		return end
	}
	return fmt.Errorf("the file is damaged or cut short at frame %d (%w)", s.census.frames+1, end)
}
