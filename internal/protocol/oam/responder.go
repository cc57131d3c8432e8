package oam

import (
	"time"

	"github.com/segue-routing/segue/internal/base/datagram"
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	// maxDepth is the deepest stack that is answered. Each of its labels may take a look at the data plane.
	maxDepth = 32
	// looksPerAnswer is how many more probes than it may answer the responder examines, to see whether they end here.
	looksPerAnswer = 4
	// answerTTL is that of all that the responder sends (RFC 8029 4.5).
	answerTTL = 255
	// networkControl is their traffic class, unless a request asks for another.
	networkControl = 0xc0
)

// Arrival is a packet as it has come in, before the data plane has done anything to it.
type Arrival struct {
	Interface string
	Index     int
	// Labelled says whether Data begins with a label stack, or with the IP header. The Responder keeps Data.
	Labelled bool
	Data     []byte
}

// Responder decides which packets are answered. It belongs to one goroutine. The zero value answers none.
type Responder struct {
	status Status
	// The probes that only pass through have a bucket of their own, so that they use up no answers.
	looks, echoes, errors bucket
}

// Query is a packet that is to be answered, with what the data plane does to it.
type Query struct {
	kind    queryKind
	at      time.Time
	arrival Arrival
	stack   packet.Stack
	ip      datagram.Packet
	rawIP   []byte

	// popped is how many of the labels end at this router. If any is left, entry is that of the next.
	popped int
	entry  LabelEntry

	// These are of an echo request.
	udp       datagram.UDPMessage
	request   packet.Message
	malformed bool

	hideStack bool
}

type queryKind uint8

const (
	echoRequest queryKind = iota
	expiredLabel
	probeToSID
)

// Answer is what has come of a Query.
type Answer struct {
	query  *Query
	packet *Packet // nil if there is none
	fault  string
}

// Configure changes the settings, and keeps the counters.
func (r *Responder) Configure(settings Settings) { r.status.Settings = settings }

// Status returns the settings and the counters.
func (r *Responder) Status() Status { return r.status }

// Admit returns the query that a packet makes, or nil if it is not to be answered. It may be shown any packet.
func (r *Responder) Admit(now time.Time, arrival Arrival, plane DataPlane) *Query {
	q := &Query{at: now, arrival: arrival, hideStack: r.status.HideStack}
	if isIP := q.parse(); !isIP {
		return nil
	}

	var admitted bool
	role := r.status.Interfaces[arrival.Interface]
	switch {
	case q.isEchoRequest():
		admitted = role.MPLS && r.admitEchoRequest(q, plane)
	case arrival.Labelled:
		admitted = role.MPLS && r.admitExpiredLabel(q, plane)
	default:
		admitted = role.SRv6 && r.admitProbeToSID(q, plane)
	}
	if !admitted {
		return nil
	}
	return q
}

// parse reports whether the packet is IP, under whatever labels.
func (q *Query) parse() (ok bool) {
	payload := q.arrival.Data
	if q.arrival.Labelled {
		q.stack, payload, ok = packet.SplitStack(payload)
		if !ok || len(q.stack) > maxDepth {
			return false
		}
	}
	q.ip, ok = datagram.Parse(payload)
	q.rawIP = payload[:q.ip.Size]
	return ok
}

func (q *Query) isEchoRequest() bool {
	if !packet.IsEchoDestination(q.ip.Destination) {
		return false
	}
	var isUDP bool
	q.udp, isUDP = q.ip.UDP()
	return isUDP && q.udp.DestinationPort == packet.Port
}

// lookUp follows the packet's labels for as long as they end here (RFC 8029 4.4, steps 3 and 4).
func (q *Query) lookUp(plane DataPlane) {
	for _, entry := range q.stack {
		q.entry = LabelEntry{Local: true}
		if !isWellKnown(entry.Label) {
			q.entry = plane.LabelEntry(entry.Label)
		}
		if !q.entry.Local {
			return
		}
		q.popped++
	}
}

func isWellKnown(label mpls.Label) bool {
	return label == mpls.IPv4ExplicitNull || label == mpls.IPv6ExplicitNull || label == packet.RouterAlert
}

func expires(entry packet.Entry) bool { return entry.TTL <= 1 }

// meetsException reports whether a label that this router reads has expired, or is the Router Alert label. Nothing
// else stops a request short of the end of its path (RFC 8029 4.4).
func (q *Query) meetsException() bool {
	for _, entry := range q.stack[:min(q.popped+1, len(q.stack))] {
		if expires(entry) || entry.Label == packet.RouterAlert {
			return true
		}
	}
	return false
}

func (r *Responder) admitEchoRequest(q *Query, plane DataPlane) bool {
	service, counts := r.status.Echo, &r.status.EchoCounts
	if !service.Enabled {
		return false
	}
	mayPass := q.arrival.Labelled && !q.meetsException()
	if mayPass && !r.endsHere(q, plane) || !r.passesLimits(q, service, &r.echoes, counts) {
		return false
	}
	if !mayPass {
		q.lookUp(plane)
	}

	var err error
	q.request, err = packet.Decode(q.udp.Data)
	q.malformed = err != nil
	if !q.wantsReply() {
		counts.Unanswered++
		return false
	}
	return true
}

// endsHere looks up a request whose top label has not expired. Most of those are only passing through.
func (r *Responder) endsHere(q *Query, plane DataPlane) bool {
	if !r.mayLook(q.at) {
		return false
	}
	q.lookUp(plane)
	return q.popped == len(q.stack) || q.meetsException()
}

func (r *Responder) mayLook(now time.Time) bool {
	return r.looks.take(now, looksPerAnswer*r.status.Echo.Rate)
}

// wantsReply is false of a reply, so that two responders cannot be set to answer each other (RFC 8029 4.5).
func (q *Query) wantsReply() bool {
	request := &q.request
	hasTTLLeft := q.arrival.Labelled && !expires(q.stack[0])
	switch {
	case request.Type != packet.Request || q.udp.SourcePort == 0 || !datagram.IsRoutable(q.ip.Source):
		return false
	case request.Flags&packet.OnlyIfTTLExpired != 0 && hasTTLLeft: // RFC 8029 3
		return false
	}
	// No path of ours has a control channel to reply by.
	return request.ReplyMode != packet.DoNotReply && request.ReplyMode != packet.ReplyByChannel
}

func (r *Responder) admitExpiredLabel(q *Query, plane DataPlane) bool {
	service, counts := r.status.TimeExceeded, &r.status.TimeExceededCounts
	switch {
	case !service.Enabled || !expires(q.stack[0]):
		return false
	case !q.ip.DeservesError():
		counts.Unanswered++
		return false
	case !r.passesLimits(q, service, &r.errors, counts):
		return false
	}
	q.kind = expiredLabel
	q.lookUp(plane)
	return true
}

func (r *Responder) admitProbeToSID(q *Query, plane DataPlane) bool {
	q.kind = probeToSID
	return r.status.Echo.Enabled && within(r.status.Locators, q.ip.Destination) && q.isProbeToSID() &&
		r.mayLook(q.at) && plane.HasSID(q.ip.Destination) &&
		r.passesLimits(q, r.status.Echo, &r.echoes, &r.status.EchoCounts)
}

// passesLimits counts a packet that does not. One that is refused uses up none of the rate.
func (r *Responder) passesLimits(q *Query, service Service, tokens *bucket, counts *Counts) bool {
	switch {
	case !r.status.allows(q.ip.Source):
		counts.Refused++
		return false
	case !tokens.take(q.at, service.Rate):
		counts.Limited++
		return false
	}
	return true
}

// Answer works out the answer. It touches nothing but the query and the control plane.
func (q *Query) Answer(control ControlPlane) Answer {
	answer := Answer{query: q}
	switch q.kind {
	case echoRequest:
		answer.packet, answer.fault = q.answerEchoRequest(control)
	case expiredLabel:
		answer.packet = q.answerExpiredLabel(control)
	case probeToSID:
		answer.packet = q.answerProbeToSID()
	}
	return answer
}

// Release has an answer sent, if there is one, and counts it.
func (r *Responder) Release(answer Answer, send func(Packet) error) {
	q := answer.query
	tokens, counts := &r.echoes, &r.status.EchoCounts
	if q.kind == expiredLabel {
		tokens, counts = &r.errors, &r.status.TimeExceededCounts
	}
	if answer.fault != "" {
		r.status.LastFault = answer.fault
	}
	if answer.packet == nil || send(*answer.packet) != nil {
		counts.Unanswered++
		return
	}
	counts.Answered++

	// A large answer to a small packet counts as several, so that a forged source cannot draw more bytes by asking
	// for the large ones.
	const smallEnough = 256
	tokens.charge(float64(len(answer.packet.Data))/float64(max(len(q.arrival.Data), smallEnough)) - 1)
}

// bucket is a token bucket that holds a second's worth. The zero value is full.
type bucket struct {
	used float64
	at   time.Time
}

// take reports whether there has been a token to take.
func (b *bucket) take(now time.Time, rate uint32) bool {
	if now.After(b.at) {
		b.used = max(0, b.used-now.Sub(b.at).Seconds()*float64(rate))
		b.at = now
	}
	if b.used+1 > float64(rate) {
		return false
	}
	b.used++
	return true
}

// charge takes tokens whether or not they are there.
func (b *bucket) charge(tokens float64) { b.used += max(0, tokens) }
