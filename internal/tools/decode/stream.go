package decode

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/internal/protocol/ldp/packet"
)

// These limits bound the memory of reassembly. A stream that is past one gives up waiting for what it lacks.
const (
	maxStreams       = 4096
	maxEarlySegments = 1024 // of one stream
	maxEarlyBytes    = 32 << 20
	// maxPDULength is the highest that the field can say. A session may have agreed on any.
	maxPDULength = 0xffff
)

// segment is the header of a TCP segment (RFC 9293 3.1).
type segment struct {
	sequence, acknowledged uint32
	syn, ack               bool
	length                 int // of the data on the wire; the capture may have less
}

// tcp reads a segment, if it is one of an LDP session.
func tcp(h ipHeader, data []byte) Packet {
	const (
		headerSize = 20
		synFlag    = 0x02
		ackFlag    = 0x10
	)
	r := wire.NewReader(data)
	p := Packet{Protocol: LDP, From: h.from, To: h.to, fromPort: r.Uint16(), toPort: r.Uint16()}
	if p.fromPort != packet.Port && p.toPort != packet.Port {
		return other("TCP")
	}
	s := &segment{sequence: r.Uint32(), acknowledged: r.Uint32()}
	size := max(4*int(r.Uint8()>>4), headerSize)
	flags := r.Uint8()
	if len(data) < size {
		return cutShort()
	}
	s.syn = flags&synFlag != 0
	s.ack = flags&ackFlag != 0
	s.length = h.length - size
	p.segment = s
	p.Data = data[size:]
	return p
}

// streamKey names one direction of a connection. Each tunnel may have its own address space, but the labels that a
// connection travels under come and go.
type streamKey struct {
	from, to netip.AddrPort
	tunnels  string
}

func keyOf(p Packet) streamKey {
	tunnels := slices.DeleteFunc(slices.Clone(p.Tunnels), func(t Tunnel) bool { return t.Type == inMPLS })
	return streamKey{netip.AddrPortFrom(p.From, p.fromPort), netip.AddrPortFrom(p.To, p.toPort), tunnels.String()}
}

func (k streamKey) reversed() streamKey { return streamKey{k.to, k.from, k.tunnels} }

// stream is one direction of a session.
type stream struct {
	start, next uint32   // the sequence numbers of the first byte that was seen, and of the one that is due
	partial     []byte   // the start of a PDU
	adrift      bool     // It is not known where the next PDU starts.
	early       []Packet // the segments that have come before their turn, in order
	latest      Packet   // the last that was taken, without its data
}

// ahead returns how far a sequence number is past the one that is due.
func (s *stream) ahead(sequence uint32) int { return int(int32(sequence - s.next)) }

// sessions cuts the TCP streams of a capture into LDP's PDUs. Segments may come in any order, more than once or never,
// and the capture may start in the middle of a session.
type sessions struct {
	report     func(Packet)
	streams    map[streamKey]*stream
	byAge      []streamKey // the oldest first
	earlyBytes int
}

// add takes a segment, and reports the PDUs that it completes.
func (all *sessions) add(p Packet) {
	key := keyOf(p)
	// What the other end has acknowledged will not be sent again, so there is no use in waiting for it.
	if back := all.streams[key.reversed()]; back != nil && p.segment.ack {
		for len(back.early) > 0 && back.ahead(p.segment.acknowledged) >= back.ahead(back.early[0].segment.sequence) {
			all.skipGap(back)
		}
	}
	if p.segment.syn {
		p.segment.sequence++ // The flag takes a number.
	} else if p.segment.length == 0 {
		return
	}

	s := all.streamFor(key, p.segment)
	if s.ahead(p.segment.sequence) <= 0 {
		all.take(s, p)
		all.takeEarly(s, p.Frame)
		return
	}
	at, _ := slices.BinarySearchFunc(s.early, p, func(a, b Packet) int {
		return cmp.Compare(s.ahead(a.segment.sequence), s.ahead(b.segment.sequence))
	})
	p.Data = slices.Clone(p.Data)
	s.early = slices.Insert(s.early, at, p)
	all.earlyBytes += len(p.Data)
	for len(s.early) > maxEarlySegments || len(s.early) > 0 && all.earlyBytes > maxEarlyBytes {
		all.skipGap(s)
	}
}

// streamFor returns the stream that a segment belongs to. It starts one if the segment is the first of its connection.
func (all *sessions) streamFor(key streamKey, first *segment) *stream {
	if s := all.streams[key]; s != nil && (!first.syn || first.sequence == s.start) {
		return s
	}
	all.close(key)
	if len(all.byAge) == maxStreams {
		all.close(all.byAge[0])
	}
	s := &stream{start: first.sequence, next: first.sequence, adrift: !first.syn}
	all.streams[key] = s
	all.byAge = append(all.byAge, key)
	return s
}

// take adds to a stream what is new in a segment that does not start after the byte that is due.
func (all *sessions) take(s *stream, p Packet) {
	known := -s.ahead(p.segment.sequence)
	if known >= p.segment.length {
		return
	}
	s.next += uint32(p.segment.length - known)
	s.partial = append(s.partial, p.Data[min(known, len(p.Data)):]...)
	isCutShort := len(p.Data) < p.segment.length
	p.Data = nil
	s.latest = p
	s.latest.incomplete = ""

	all.reportWhole(s)
	if isCutShort {
		all.reportLoss(s, cmp.Or(p.incomplete, "its IP packet is cut short"))
	}
}

// takeEarly takes the segments whose turn has come. What they complete counts as being in no frame before some frame.
func (all *sessions) takeEarly(s *stream, frame int) {
	for len(s.early) > 0 && s.ahead(s.early[0].segment.sequence) <= 0 {
		p := s.early[0]
		s.early = slices.Delete(s.early, 0, 1)
		all.earlyBytes -= len(p.Data)
		frame = max(frame, p.Frame)
		p.Frame = frame
		all.take(s, p)
	}
}

// reportWhole reports the PDUs that a stream has all of.
func (all *sessions) reportWhole(s *stream) {
	for len(s.partial) > 0 {
		if s.adrift && !s.findPDU() {
			return
		}
		pdu, rest, err := packet.Split(s.partial, maxPDULength)
		switch {
		case err != nil:
			pdu = s.partial // Its reader says what is wrong.
			rest = s.partial[1:]
			s.adrift = true
		case pdu == nil:
			return
		}
		p := s.latest
		p.Data = pdu
		all.report(p)
		s.partial = rest
	}
	s.partial = nil
}

// findPDU drops the bytes before the first place that looks like the start of a PDU. It reports whether there is one.
func (s *stream) findPDU() bool {
	const headersSize = 14 // of the PDU and of its first message
	for ; len(s.partial) >= headersSize; s.partial = s.partial[1:] {
		const unknownBit = 0x8000
		r := wire.NewReader(s.partial)
		version := r.Uint16()
		length := int(r.Uint16())
		r.IPv4()            // the LSR ID
		space := r.Uint16() // Only ATM and Frame Relay have use for another than zero.
		kind := packet.MessageType(r.Uint16() &^ unknownBit)
		messageLength := int(r.Uint16())
		fits := messageLength >= 4 && 10+messageLength <= length && length <= packet.DefaultMaxLength
		if version == packet.Version && space == 0 && kind.Known() && fits {
			s.adrift = false
			return true
		}
	}
	return false
}

// reportLoss reports that a stream lacks some bytes, and gives up the PDU that they are a part of.
func (all *sessions) reportLoss(s *stream, reason string) {
	p := s.latest
	p.incomplete = reason
	all.report(p)
	s.partial = nil
	s.adrift = true
}

// skipGap stops waiting for the bytes before the first of a stream's early segments.
func (all *sessions) skipGap(s *stream) {
	first := s.early[0]
	s.latest = first
	s.latest.Data = nil
	all.reportLoss(s, fmt.Sprintf("%d bytes of the session before this frame are not in the capture", s.ahead(first.segment.sequence)))
	s.next = first.segment.sequence
	all.takeEarly(s, 0)
}

// close reports all that a stream still holds, if there is such a stream, and forgets it.
func (all *sessions) close(key streamKey) {
	s := all.streams[key]
	if s == nil {
		return
	}
	for len(s.early) > 0 {
		all.skipGap(s)
	}
	if len(s.partial) > 0 && !s.adrift {
		all.reportLoss(s, "the capture has only its start")
	}
	delete(all.streams, key)
	all.byAge = slices.DeleteFunc(all.byAge, func(other streamKey) bool { return other == key })
}

// end closes every stream.
func (all *sessions) end() {
	for len(all.byAge) > 0 {
		all.close(all.byAge[0])
	}
}
