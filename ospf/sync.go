package ospf

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
	"github.com/segue-routing/segue/ospf/packet"
)

// maxRequests is how many LSAs may wait to be asked of one neighbour. With that many the exchange pauses, and nothing is lost.
const maxRequests = 10_000

// exchange is the database exchange with one neighbour (10.6 to 10.9).
type exchange struct {
	slave    bool
	sequence uint32
	summary  [][]packet.Key // still to be described: each scope's keys, which all neighbours share

	sent     packet.Packet      // our last description
	sendAt   time.Time          // when to send it, or send it again
	received packet.Description // the last that was accepted

	requests       map[packet.Key]packet.Header
	unasked, asked []packet.Key
	askAt          time.Time
}

func (e *exchange) paused() bool { return len(e.unasked) >= maxRequests }

func (in *Instance) startExchange(c *circuit, n *neighbor) {
	n.sequence = in.Random.Uint32() >> 1
	n.requests = map[packet.Key]packet.Header{}
	in.describeNext(c, n, packet.DDInit|packet.DDMore|packet.DDMaster)
}

// restartExchange is the SeqNumberMismatch and BadLSReq events.
func (in *Instance) restartExchange(c *circuit, n *neighbor, reason string) {
	in.setState(c, n, ExStart, "the database exchange restarts: "+reason)
}

// describeNext prepares our next description (10.8).
func (in *Instance) describeNext(c *circuit, n *neighbor, flags packet.DDFlags) {
	const fixedSize = 12
	d := packet.Description{Flags: flags, Sequence: n.sequence}
	n.sent = packet.Packet{Type: packet.DescriptionType, Description: &d}
	n.sendAt = in.now
	for room := c.room(fixedSize+c.config.Authentication.LLSSize(c.signals()), packet.LSAHeaderSize); len(n.summary) > 0; n.summary = n.summary[1:] {
		for keys := &n.summary[0]; len(*keys) > 0; *keys = (*keys)[1:] {
			if len(n.sent.Headers) == room {
				d.Flags |= packet.DDMore
				return
			}
			in.describeLSA(c, n, (*keys)[0])
		}
	}
	n.summary = nil
}

// describeLSA puts an LSA in the next description, or a flushed one on the retransmission list (10.3).
func (in *Instance) describeLSA(c *circuit, n *neighbor, key packet.Key) {
	s := in.scopeOf(c, key)
	if s == nil || !in.understands(n, key) {
		return
	}
	if record := s.db.Get(key); live(record) != nil {
		n.sent.Headers = append(n.sent.Headers, record.Value.At(in.now))
	} else if record != nil {
		n.unacked.Await(key, in.now.Add(c.config.Retransmit))
	}
}

// receiveDescription follows 10.6.
func (in *Instance) receiveDescription(c *circuit, n *neighbor, p *packet.Packet) {
	d := *p.Description
	n.mtu = int(d.MTU)
	if c.link != nil && n.mtu > c.link.MTU && !c.config.IgnoreMTU {
		in.notifyMismatch(c, n.Address, p, mtuMismatch)
		return
	}
	in.twoWayReceived(c, n)
	d.Options &^= c.version.OptionLLS() // it is for each packet to say (RFC 5613 2.1)
	expected := n.sequence
	d.MTU = 0
	if n.slave {
		expected++
	}
	switch {
	case n.State == TwoWay:
	case n.State == ExStart:
		in.negotiate(c, n, d, p.Headers)
	case d == n.received:
		if n.slave {
			n.sendAt = in.now
		}
	case n.State > Exchange || d.Flags&packet.DDInit != 0:
		in.restartExchange(c, n, "the neighbour began a new one")
	case d.Flags&packet.DDMaster != 0 != n.slave || d.Options != n.received.Options || d.Sequence != expected:
		in.restartExchange(c, n, "a description is out of sequence")
	case !n.paused():
		in.acceptDescription(c, n, d, p.Headers)
	}
}

func (in *Instance) negotiate(c *circuit, n *neighbor, d packet.Description, headers []packet.Header) {
	const opening = packet.DDInit | packet.DDMore | packet.DDMaster
	switch opens := d.Flags&opening == opening && len(headers) == 0; {
	case opens && d == n.opening && in.now.Sub(n.Since) < packetLife:
		// Our answer from the abandoned exchange may yet arrive. A fuller one would then be taken for its duplicate.
		return
	case opens && n.ID > in.id:
		n.slave, n.opening = true, d
	case opens:
		// It may have ignored our opening, having not yet chosen us.
		n.sendAt = clock.Earliest(n.sendAt, in.now.Add(helloGap))
		return
	case d.Flags&(packet.DDInit|packet.DDMaster) != 0 || d.Sequence != n.sequence || n.ID > in.id:
		return
	}
	in.setState(c, n, Exchange, "")
	n.summary = [][]packet.Key{c.scope.db.Keys(), c.area.scope.db.Keys(), in.as.db.Keys()}
	in.acceptDescription(c, n, d, headers)
}

// understands keeps opaque LSAs from routers that lack them (RFC 5250 3.1).
func (in *Instance) understands(n *neighbor, key packet.Key) bool {
	return !in.config.Opaque(key.Type) || n.received.Options&packet.OptionOpaque != 0
}

func (in *Instance) acceptDescription(c *circuit, n *neighbor, d packet.Description, headers []packet.Header) {
	for _, theirs := range headers {
		s := in.scopeOf(c, theirs.Key)
		if s == nil {
			continue // 10.6 would start again, and meet the same LSA for ever
		}
		if ours := s.db.Get(theirs.Key); ours == nil || theirs.CompareInstance(ours.Value.At(in.now)) > 0 {
			n.requests[theirs.Key] = theirs
			n.unasked = append(n.unasked, theirs.Key)
		}
	}
	n.received = d
	if n.slave {
		n.sequence = d.Sequence
		in.describeNext(c, n, 0)
	}
	switch {
	case (n.sent.Description.Flags|d.Flags)&packet.DDMore == 0:
		if !n.slave {
			n.sendAt = time.Time{}
		}
		in.setState(c, n, Loading, "")
		in.checkLoaded(c, n)
	case !n.slave:
		n.sequence++
		in.describeNext(c, n, packet.DDMaster)
	}
}

func (in *Instance) checkLoaded(c *circuit, n *neighbor) {
	if n.State == Loading && len(n.requests) == 0 {
		n.requests = nil
		n.unasked = nil
		n.asked = nil
		in.setState(c, n, Full, "")
	}
}

// receiveRequest follows 10.7.
func (in *Instance) receiveRequest(c *circuit, n *neighbor, keys []packet.Key) {
	for _, key := range keys {
		if s := in.scopeOf(c, key); s == nil || s.db.Get(key) == nil {
			in.restartExchange(c, n, "the neighbour asked for an LSA that we lack")
			return
		}
		n.direct.Add(key)
	}
}

// sendSync sends the descriptions and requests that are due.
func (in *Instance) sendSync(c *circuit) (wake time.Time) {
	for _, n := range c.neighbors {
		// A neighbour takes no description until a hello has told it that we chose it, and that hello is about to go.
		if n.State == ExStart && clock.Due(n.sendAt, in.now) && c.helloAt.Sub(in.now) <= helloGap {
			n.sendAt = c.helloAt
		}
		wake = clock.Earliest(wake, in.sendRequests(c, n))
		if n.paused() {
			continue
		}
		if clock.Due(n.sendAt, in.now) {
			in.sendDescription(c, n)
			n.sendAt = in.now.Add(c.config.Retransmit)
			if n.slave {
				n.sendAt = time.Time{}
			}
		}
		wake = clock.Earliest(wake, n.sendAt)
	}
	return wake
}

// sendDescription gives the interface's settings as they are now: they may have been put right since it was first sent.
func (in *Instance) sendDescription(c *circuit, n *neighbor) {
	d := n.sent.Description
	d.Options = in.linkOptions(c)
	n.sent.LLS = c.signals()
	if c.version == packet.V2 {
		d.Options |= packet.OptionOpaque
	}
	if c.link != nil {
		d.MTU = uint16(min(c.link.MTU, 0xffff))
	}
	in.send(c, c.to(n), n.sent)
}

// sendRequests keeps one packet of requests outstanding (10.9).
func (in *Instance) sendRequests(c *circuit, n *neighbor) (wake time.Time) {
	const requestSize = 12
	if len(n.requests) == 0 {
		n.unasked = nil // others have sent them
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
	for room := c.room(0, requestSize); len(n.unasked) > 0 && len(n.asked) < room; n.unasked = n.unasked[1:] {
		if !answered(n.unasked[0]) {
			n.asked = append(n.asked, n.unasked[0])
		}
	}
	in.send(c, c.to(n), packet.Packet{Type: packet.RequestType, Requests: n.asked})
	n.askAt = in.now.Add(c.config.Retransmit)
	return n.askAt
}
