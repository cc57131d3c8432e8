package oam

import (
	"math/rand/v2"
	"net/netip"
	"time"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/spf/inet"
)

// traceInterval keeps a traceroute well within the rate at which routers answer.
const traceInterval = 20 * time.Millisecond

// Session is one ping or traceroute. It has one probe under way at a time, and belongs to one goroutine.
type Session struct {
	request Request
	target  Target
	port    uint16
	handle  uint32
	// flows is the destinations of echo requests. Routers choose among equal-cost paths by them.
	flows  []netip.Addr
	method method

	sequence uint32
	sentAt   time.Time
	awaiting bool
	results  []Result
}

// method is the part of a session that decides what to send.
type method interface {
	// next returns the next probe, and is not ok once there are no more.
	next() (_ Packet, ok bool)
	// take is given the reply to the latest probe, or nil if there has been none.
	take(*reply)
}

// reply is the answer to a probe. It has either an echo reply or an ICMP message.
type reply struct {
	from netip.Addr
	took time.Duration
	echo *packet.Message
	icmp *packet.ICMP
}

// Output is what Poll leaves to its caller.
type Output struct {
	Results []Result
	// Probe is to be sent now, unless it is nil.
	Probe *Packet
	// Wake is when to call Poll again, if nothing is received first. It is zero once the session is over.
	Wake time.Time
}

// NewSession returns a session for a request that has passed Check. Echo replies are to come to a UDP port.
func NewSession(request Request, target Target, port uint16, random *rand.Rand) *Session {
	s := &Session{request: request, target: target, port: port, handle: random.Uint32()}

	// RFC 8029 4.3. The second byte is never zero, so that none is an address which a host might really use.
	flow := netip.AddrFrom4([4]byte{127, byte(1 + random.IntN(254)), byte(random.IntN(256)), 0})
	if target.Source.Is6() {
		flow = netip.AddrFrom16(flow.As16())
	}
	for range packet.MaxAddresses {
		s.flows = append(s.flows, flow)
		flow = flow.Next()
	}

	switch {
	case !request.IsTraceroute():
		s.method = &pinger{Session: s}
	case target.IsLabelled():
		s.method = newTracer(s)
	default:
		s.method = &icmpTracer{Session: s}
	}
	return s
}

// Poll gives up on a probe that has timed out, and sends the next when that is due.
func (s *Session) Poll(now time.Time) (out Output) {
	interval := s.request.Interval
	if s.request.IsTraceroute() {
		interval = traceInterval
	}
	if s.awaiting && now.Sub(s.sentAt) >= s.request.Timeout {
		s.awaiting = false
		s.method.take(nil)
	}

	switch isLast := !s.request.IsTraceroute() && int(s.sequence) == s.request.Count; {
	case s.awaiting:
		out.Wake = s.sentAt.Add(s.request.Timeout)
	case isLast:
	case s.sequence > 0 && now.Sub(s.sentAt) < interval:
		out.Wake = s.sentAt.Add(interval)
	default:
		s.sequence++
		s.sentAt = now
		if probe, ok := s.method.next(); ok {
			s.awaiting = true
			out.Probe = &probe
			out.Wake = now.Add(s.request.Timeout)
		}
	}
	out.Results = s.results
	s.results = nil
	return out
}

// ReceiveUDP takes what has come to the session's port (RFC 8029 4.6). The session may keep data.
func (s *Session) ReceiveUDP(now time.Time, from netip.Addr, data []byte) {
	m, err := packet.Decode(data)
	isAwaited := m.Handle == s.handle && m.Sequence == s.sequence && m.Sent == packet.TimestampOf(s.sentAt)
	if err == nil && m.Type == packet.Reply && isAwaited && s.target.IsLabelled() {
		s.receive(now, &reply{from: from, echo: &m})
	}
}

// ReceiveICMP takes any ICMP message that has come to the session's source. The session may keep data.
func (s *Session) ReceiveICMP(now time.Time, from netip.Addr, data []byte) {
	family := inet.FamilyOf(s.target.Source)
	m, ok := packet.DecodeICMP(family, data)
	if !ok || m.Kind == packet.EchoRequest || s.target.IsLabelled() {
		return
	}
	cause := m
	if !m.IsEcho() {
		quoted, _ := datagram.Parse(m.Data)
		cause, _ = packet.DecodeICMP(family, quoted.Payload)
	}
	if cause.IsEcho() && cause.ID == uint16(s.handle) && cause.Sequence == uint16(s.sequence) {
		s.receive(now, &reply{from: from, icmp: &m})
	}
}

func (s *Session) receive(now time.Time, r *reply) {
	if s.awaiting {
		s.awaiting = false
		r.took = now.Sub(s.sentAt)
		s.method.take(r)
	}
}

// echoRequest returns a probe with the flags and TLVs of a message, to go under a stack (RFC 8029 4.3).
func (s *Session) echoRequest(path *Path, stack packet.Stack, flow netip.Addr, m packet.Message) Packet {
	m.Type = packet.Request
	m.ReplyMode = packet.ReplyByUDP
	m.Handle = s.handle
	m.Sequence = s.sequence
	m.Sent = packet.TimestampOf(s.sentAt)

	ip := datagram.Packet{Source: s.target.Source, Destination: flow, TTL: 1, RouterAlert: true}
	encode := func() []byte {
		return ip.WithUDP(datagram.UDPMessage{SourcePort: s.port, DestinationPort: packet.Port, Data: m.Encode()}).Encode()
	}
	m.Pad = packet.PadBy(s.request.Size - len(encode()))
	return Packet{Via: path.Via, Stack: stack, Data: encode()}
}

// icmpRequest returns a probe that is an ICMP echo request. With segments it has them in its own header, as in
// RFC 9259 A.1, and so ends as a plain packet would.
func (s *Session) icmpRequest(path *Path, ttl uint8) Packet {
	ip := datagram.Packet{Source: s.target.Source, Destination: path.Addresses[0], TTL: ttl}
	if len(path.Addresses) > 1 {
		ip.Segments = path.Addresses
		ip.SegmentsLeft = len(path.Addresses) - 1
	}
	m := packet.ICMP{Kind: packet.EchoRequest, ID: uint16(s.handle), Sequence: uint16(s.sequence)}
	encode := func() []byte { return ip.WithICMP(m.Encode(inet.FamilyOf(ip.Source))).Encode() }
	m.Data = make([]byte, max(0, s.request.Size-len(encode())))
	return Packet{Via: path.Via, Data: encode()}
}

// result returns what a reply says by itself. The reply may be nil.
func (r *reply) result() Result {
	if r == nil {
		return Result{Outcome: Silent}
	}
	result := Result{Address: r.from, Microseconds: max(1, r.took.Microseconds())}
	if r.echo != nil {
		result.setCode(r.echo.Code, r.echo.Subcode)
		return result
	}

	result.Labels = r.icmp.Stack.Labels()
	switch r.icmp.Kind {
	case packet.EchoReply:
		result.Outcome = Arrived
		result.Reason = "echo reply"
	case packet.TimeExceeded:
		result.Outcome = Transit
		result.Reason = "time exceeded"
	case packet.Unreachable:
		result.Outcome = Failed
		result.Reason = "destination unreachable"
	case packet.TooBig:
		result.Outcome = Failed
		result.Reason = "packet too big"
	default:
		result.Outcome = Failed
		result.Reason = "parameter problem"
	}
	return result
}

func (r *Result) setCode(code packet.Code, subcode uint8) {
	r.Code = code
	r.Subcode = subcode
	r.Reason = code.String()
	switch {
	case code == packet.Egress:
		r.Outcome = Arrived
	case code.IsTransit():
		r.Outcome = Transit
	default:
		r.Outcome = Failed
	}
}
