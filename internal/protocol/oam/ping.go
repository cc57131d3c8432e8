package oam

import (
	"github.com/segue-routing/segue/internal/protocol/oam/packet"
)

const (
	// pingTTL is that of a ping's labels (RFC 8029 4.3), and of its IP header if it has none.
	pingTTL = 255
	// maxSilent is how many routers in a row a traceroute tries to get past (RFC 8029 4.8).
	maxSilent = 4
)

// pinger sends each probe by the next first hop, and as another flow, so that they spread as traffic does.
type pinger struct{ *Session }

func (p *pinger) next() (Packet, bool) {
	turn := int(p.sequence) - 1
	path := &p.target.Paths[turn%len(p.target.Paths)]
	if !p.target.IsLabelled() {
		return p.icmpRequest(path, pingTTL), true
	}

	// Only the router at the end answers, and it knows nothing of the segments before its own (RFC 8287 7.1).
	m := packet.Message{FECs: path.FECs[len(path.FECs)-1:]}
	m.Flags = packet.ValidateFEC
	first := packet.Downstream{Labels: path.Labels}
	return p.echoRequest(path, packet.StackOf(first.OnWire(), pingTTL), p.flows[turn%len(p.flows)], m), true
}

func (p *pinger) take(r *reply) {
	result := r.result()
	result.Sequence = int(p.sequence)
	if result.Outcome == Transit {
		result.Outcome = Failed // It has used up its TTL, and so has been going round in circles.
	}
	p.results = append(p.results, result)
}

// icmpTracer is an ordinary traceroute. With AllPaths it follows each first hop. ICMP does not tell of the routers' own
// choices.
type icmpTracer struct {
	*Session
	path, hop, silent int
}

func (t *icmpTracer) next() (Packet, bool) {
	if t.path == len(t.target.Paths) || t.path > 0 && !t.request.AllPaths {
		return Packet{}, false
	}
	t.hop++
	return t.icmpRequest(&t.target.Paths[t.path], uint8(t.hop)), true
}

func (t *icmpTracer) take(r *reply) {
	result := r.result()
	result.Path = t.path + 1
	result.Hop = t.hop
	t.results = append(t.results, result)

	t.silent++
	if r != nil {
		t.silent = 0
	}
	if result.Outcome == Arrived || result.Outcome == Failed || t.silent == maxSilent || t.hop == int(t.request.MaxHops) {
		*t = icmpTracer{Session: t.Session, path: t.path + 1}
	}
}
