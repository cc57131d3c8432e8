package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

const (
	// maxRequests is how many LSAs may wait to be requested from one neighbour. With that many the exchange
	// pauses until some have come, so that a neighbour cannot fill our memory with descriptions.
	maxRequests = 10_000

	// descriptionFixedSize is the part of a Database Description packet before its LSA headers, in OSPFv3.
	// OSPFv2's is smaller.
	descriptionFixedSize = 12
	// requestSize is that of one entry in a Link State Request packet.
	requestSize = 12

	// openingFlags marks the empty Database Description packet with which a router opens an exchange.
	openingFlags = packet.DDInit | packet.DDMore | packet.DDMaster
)

// exchange is the state of the database exchange with one neighbour (RFC 2328 10.6 to 10.9).
type exchange struct {
	slave      bool // we are the slave
	ddSequence uint32
	// summary is the database summary list: the keys still to be described, by scope. The inner slices are the
	// databases' own, which all neighbours share, and must not be changed.
	summary [][]packet.Key

	lastSent     packet.Packet      // our latest Database Description packet
	sendAt       time.Time          // when to send that, or send it again; zero for never
	lastReceived packet.Description // the neighbour's latest that was accepted

	// requests is the link state request list, with the instance that the neighbour described.
	requests map[packet.Key]packet.Header
	// unasked and asked put the requests in order: those that wait their turn, and those in the outstanding
	// packet. A key that is no longer in requests has been answered, and is skipped.
	unasked, asked []packet.Key
	askAt          time.Time // when to send the outstanding packet again
}

// paused reports whether so many requests are waiting that no more descriptions are sent or accepted.
func (e *exchange) paused() bool { return len(e.unasked) >= maxRequests }

// startExchange is what happens on entering ExStart: each side claims to be the master (RFC 2328 10.3, 10.8).
func (in *instance) startExchange(c *circuit, n *neighbor) {
	n.ddSequence = in.Random.Uint32() >> 1 // This leaves it room to count up without wrapping.
	n.requests = map[packet.Key]packet.Header{}
	in.prepareDescription(c, n, openingFlags)
}

// restartExchange is the SeqNumberMismatch and BadLSReq events.
func (in *instance) restartExchange(c *circuit, n *neighbor, reason string) {
	in.setNeighborState(c, n, ospfdata.ExStart, "the database exchange restarts: "+reason)
}

// prepareDescription fills our next Database Description packet from the top of the summary list, for the next
// Poll to send (RFC 2328 10.8).
func (in *instance) prepareDescription(c *circuit, n *neighbor, flags packet.DDFlags) {
	description := &packet.Description{Flags: flags, Sequence: n.ddSequence}
	n.lastSent = packet.Packet{Type: packet.DescriptionType, Description: description}
	n.sendAt = in.now

	fixedSize := descriptionFixedSize + c.config.Authentication.LLSSize(c.descriptionLLSBlock())
	room := c.itemsPerPacket(fixedSize, packet.LSAHeaderSize)
	for len(n.summary) > 0 {
		keys := n.summary[0]
		switch {
		case len(keys) == 0:
			n.summary = n.summary[1:]
		case len(n.lastSent.Headers) == room:
			description.Flags |= packet.DDMore
			return
		default:
			in.summarizeLSA(c, n, keys[0])
			n.summary[0] = keys[1:]
		}
	}
	n.summary = nil
}

// summarizeLSA puts an LSA's header in the packet that is being prepared. A flushed LSA goes on the retransmission
// list instead (RFC 2328 10.3, NegotiationDone).
func (in *instance) summarizeLSA(c *circuit, n *neighbor, key packet.Key) {
	s := in.scopeOf(c, key)
	if s == nil || !in.understands(n, key) {
		return
	}
	switch record := s.db.Get(key); {
	case record == nil:
		// It has left the database since the exchange began.
	case record.Value.Flushed():
		n.retransmissions.Await(key, in.now.Add(c.config.Retransmit))
		n.owed.AddOld()
	default:
		n.lastSent.Headers = append(n.lastSent.Headers, record.Value.At(in.now))
	}
}

// understands reports whether a neighbour may be sent an LSA. Opaque LSAs go only to routers that have set the
// O-bit (RFC 5250 3.1).
func (in *instance) understands(n *neighbor, key packet.Key) bool {
	return !in.config.Opaque(key.Type) || n.lastReceived.Options&packet.OptionOpaque != 0
}

// receiveDescription processes a Database Description packet (RFC 2328 10.6).
func (in *instance) receiveDescription(c *circuit, n *neighbor, p *packet.Packet) {
	n.mtu = int(p.Description.MTU)
	if c.link != nil && n.mtu > c.link.MTU && !c.config.IgnoreMTU {
		in.notifyMismatch(c, n.Address, p, ospfdata.MTUMismatch)
		return
	}
	in.twoWayReceived(c, n)

	// Descriptions are compared without their MTU, and without the L-bit, which may differ from one packet to the
	// next (RFC 5613 2.1).
	d := *p.Description
	d.MTU = 0
	d.Options &^= c.version.OptionLLS()

	switch {
	case n.State == ospfdata.TwoWay:
		// We want no adjacency with it.
	case n.State == ospfdata.ExStart:
		in.negotiate(c, n, d, p.Headers)
	case d == n.lastReceived:
		// The slave answers a duplicate again, and the master discards it.
		if n.slave {
			n.sendAt = in.now
		}
	case n.State > ospfdata.Exchange || d.Flags&packet.DDInit != 0:
		in.restartExchange(c, n, "the neighbour began a new one")
	case !n.isNextInSequence(d):
		in.restartExchange(c, n, "a description is out of sequence")
	case !n.paused():
		in.acceptDescription(c, n, d, p.Headers)
	}
}

// isNextInSequence makes the checks of RFC 2328 10.6 for the state Exchange.
func (e *exchange) isNextInSequence(d packet.Description) bool {
	expected := e.ddSequence
	if e.slave {
		expected++
	}
	fromMaster := d.Flags&packet.DDMaster != 0
	return fromMaster == e.slave && d.Options == e.lastReceived.Options && d.Sequence == expected
}

// negotiate handles a description in the state ExStart, in which the router with the higher ID becomes the master
// (RFC 2328 10.6).
func (in *instance) negotiate(c *circuit, n *neighbor, d packet.Description, headers []packet.Header) {
	isOpening := d.Flags&openingFlags == openingFlags && len(headers) == 0
	answersOurOpening := d.Flags&(packet.DDInit|packet.DDMaster) == 0 && d.Sequence == n.ddSequence
	neighborIsMaster := n.ID > in.id

	switch {
	case isOpening && d == n.lastOpening && in.now.Sub(n.Since) < maxPacketDelay:
		// We answered this in an exchange that we have since abandoned, and that answer may still be on its way.
		// The master would take a second one for its duplicate, and miss what the second adds.
	case isOpening && neighborIsMaster:
		n.slave = true
		n.lastOpening = d
		in.negotiationDone(c, n, d, headers)
	case isOpening:
		// It may have ignored our opening, because it did not yet want the adjacency. So that is repeated soon.
		n.sendAt = clock.Earliest(n.sendAt, in.now.Add(minHelloGap))
	case answersOurOpening && !neighborIsMaster:
		in.negotiationDone(c, n, d, headers)
	}
}

// negotiationDone is the NegotiationDone event. The packet that caused it is the first of the exchange.
func (in *instance) negotiationDone(c *circuit, n *neighbor, d packet.Description, headers []packet.Header) {
	in.setNeighborState(c, n, ospfdata.Exchange, "")
	n.summary = [][]packet.Key{c.scope.db.Keys(), c.area.scope.db.Keys(), in.asScope.db.Keys()}
	in.acceptDescription(c, n, d, headers)
}

// acceptDescription processes the description that is next in sequence: it requests the LSAs that are newer than
// ours, and moves the exchange on (the end of RFC 2328 10.6).
func (in *instance) acceptDescription(c *circuit, n *neighbor, d packet.Description, headers []packet.Header) {
	for _, described := range headers {
		s := in.scopeOf(c, described.Key)
		if s == nil {
			// It does not belong in the area. The RFC would start again, and meet the same LSA for ever.
			continue
		}
		if in.compareWithStored(described, s.db.Get(described.Key)) > 0 {
			n.requests[described.Key] = described
			n.unasked = append(n.unasked, described.Key)
		}
	}
	n.lastReceived = d

	if n.slave {
		n.ddSequence = d.Sequence
		in.prepareDescription(c, n, 0)
	}
	eitherHasMore := (n.lastSent.Description.Flags|d.Flags)&packet.DDMore != 0
	switch {
	case !eitherHasMore:
		in.exchangeDone(c, n)
	case !n.slave:
		n.ddSequence++
		in.prepareDescription(c, n, packet.DDMaster)
	}
}

// exchangeDone is the ExchangeDone event. The slave has still to send its last answer.
func (in *instance) exchangeDone(c *circuit, n *neighbor) {
	if !n.slave {
		n.sendAt = time.Time{}
	}
	in.setNeighborState(c, n, ospfdata.Loading, "")
	in.checkLoadingDone(c, n)
}

// checkLoadingDone runs the LoadingDone event if the last request has been answered.
func (in *instance) checkLoadingDone(c *circuit, n *neighbor) {
	if n.State == ospfdata.Loading && len(n.requests) == 0 {
		n.requests = nil
		n.unasked = nil
		n.asked = nil
		in.setNeighborState(c, n, ospfdata.Full, "")
	}
}

// receiveRequest queues the LSAs that a Link State Request packet asks for (RFC 2328 10.7).
func (in *instance) receiveRequest(c *circuit, n *neighbor, keys []packet.Key) {
	for _, key := range keys {
		if s := in.scopeOf(c, key); s == nil || s.db.Get(key) == nil {
			in.restartExchange(c, n, "the neighbour asked for an LSA that we lack")
			return
		}
		n.direct.Add(key)
	}
}

// sendExchange sends the descriptions and requests that are due on a circuit, and returns when more will be.
func (in *instance) sendExchange(c *circuit) (wake time.Time) {
	for _, n := range c.neighbors {
		// A neighbour ignores our opening until a hello has told it that we want the adjacency. If a hello is
		// about to go, the opening waits for it.
		if n.State == ospfdata.ExStart && clock.Due(n.sendAt, in.now) && c.helloAt.Sub(in.now) <= minHelloGap {
			n.sendAt = c.helloAt
		}

		wake = clock.Earliest(wake, in.sendRequests(c, n))
		if n.paused() {
			continue
		}
		if clock.Due(n.sendAt, in.now) {
			in.sendDescription(c, n)
		}
		wake = clock.Earliest(wake, n.sendAt)
	}
	return wake
}

// sendDescription sends the prepared description (RFC 2328 10.8). The options and the MTU are filled in each time,
// because the operator may have put them right since it was first sent.
func (in *instance) sendDescription(c *circuit, n *neighbor) {
	d := n.lastSent.Description
	d.Options = in.packetOptions(c)
	if c.version == packet.V2 {
		d.Options |= packet.OptionOpaque
	}
	if c.link != nil {
		d.MTU = uint16(c.mtu())
	}
	n.lastSent.LLS = c.descriptionLLSBlock()
	in.send(c, c.destinationFor(n), n.lastSent)

	// Only the master retransmits.
	if n.slave {
		n.sendAt = time.Time{}
	} else {
		n.sendAt = in.now.Add(c.config.Retransmit)
	}
}

// sendRequests keeps one Link State Request packet outstanding (RFC 2328 10.9), and returns when it is due to be
// sent again.
func (in *instance) sendRequests(c *circuit, n *neighbor) (wake time.Time) {
	if len(n.requests) == 0 {
		n.unasked = nil // Other neighbours have sent them all.
		return time.Time{}
	}
	answered := func(key packet.Key) bool {
		_, waiting := n.requests[key]
		return !waiting
	}
	n.asked = slices.DeleteFunc(n.asked, answered)
	if len(n.asked) > 0 && n.askAt.After(in.now) {
		return n.askAt
	}

	room := c.itemsPerPacket(0, requestSize)
	for len(n.unasked) > 0 && len(n.asked) < room {
		if key := n.unasked[0]; !answered(key) {
			n.asked = append(n.asked, key)
		}
		n.unasked = n.unasked[1:]
	}
	in.send(c, c.destinationFor(n), packet.Packet{Type: packet.RequestType, Requests: n.asked})
	n.askAt = in.now.Add(c.config.Retransmit)
	return n.askAt
}
