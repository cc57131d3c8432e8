package oam

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

const (
	// maxPaths and maxProbes bound a traceroute, whose paths can multiply at each hop.
	maxPaths  = 64
	maxProbes = 4096
	// blindFlows is how many flows are sent past a router that does not say which of them goes where. Once so many of
	// those have only timed out as others did, the rest are spared.
	blindFlows   = 16
	maxVainWaits = 2
)

// tracer is an LSP traceroute. It follows one branch to its end, and then the one that has left it last.
type tracer struct {
	*Session
	// pending has the current branch last.
	pending []*branch
	paths   int
	// seen has the signature of each trail that has been reported.
	seen map[string]bool
	// links is the next hops that routers have told of, in that order, and taken those that a probe has gone by.
	links []Result
	taken map[link]bool
}

// link is a next hop of a router.
type link struct {
	from, to netip.Addr
	position int
}

func (c *choice) linkFrom(router netip.Addr) link { return link{router, c.Router, c.position} }

func newTracer(s *Session) *tracer {
	t := &tracer{Session: s, seen: map[string]bool{}, taken: map[link]bool{}}
	paths := s.target.Paths
	if !s.request.AllPaths {
		paths = paths[:1]
	}
	for i := range slices.Backward(paths) {
		t.pending = append(t.pending, newBranch(&paths[i], s.flows))
	}
	return t
}

func (t *tracer) next() (Packet, bool) {
	for len(t.pending) > 0 && t.sequence <= maxProbes {
		b := t.pending[len(t.pending)-1]
		isSpared := b.guesses != nil && *b.guesses >= maxVainWaits
		switch {
		case b.number == 0 && (t.paths == maxPaths || isSpared):
		case t.isOver(b):
			t.report(b)
		default:
			return t.echoRequest(b.path, b.stack(), b.flows[0], b.message()), true
		}
		t.pending = t.pending[:len(t.pending)-1]
	}
	t.reportUntried()
	return Packet{}, false
}

func (t *tracer) take(r *reply) {
	b := t.pending[len(t.pending)-1]
	if r != nil && repeats(b, r.echo) {
		return
	}
	t.pending = t.pending[:len(t.pending)-1]

	if len(b.choices) > 0 && len(b.trail) > 0 {
		t.taken[b.choices[0].linkFrom(b.trail[len(b.trail)-1].Address)] = true
	}
	result := r.result()
	result.Hop = b.hop()
	describeArrival(&result, b, r)
	// Parallel links that have no addresses of their own differ only by their indexes, or in what was said of them.
	if r != nil && r.echo.Arrival != nil {
		b.signature += fmt.Sprintln(r.echo.Arrival.Index)
	} else if b.isInformed() {
		b.signature += fmt.Sprintln(b.choices[0].position)
	}

	var children []*branch
	switch {
	case r == nil:
		children = t.goOnBlindly(b, result)
	case popsLastFEC(b, r.echo):
		result.Outcome = Arrived
		children = []*branch{b.after(result)}
	case r.echo.Code == packet.SeeDownstream || result.Outcome == Transit:
		children = t.goOn(b, result, r.echo)
	default:
		children = []*branch{b.after(result)}
	}
	t.schedule(children)
}

// repeats reports whether a reply means that the same hop is to be probed again, and changes the branch for that.
func repeats(b *branch, m *packet.Message) bool {
	switch {
	case m.Code == packet.DownstreamMismatch && len(b.choices) > 1:
		b.choices = b.choices[1:] // The probe may have taken another of the equal-cost next hops.
		return true
	case m.Code == packet.Egress && len(b.message().FECs) > 1: // RFC 8029 4.6
		b.popFEC()
		return true
	}
	return false
}

// popsLastFEC reports whether a reply says in that way that it is from the egress (RFC 8029 3.4.1.3 e).
func popsLastFEC(b *branch, m *packet.Message) bool {
	if !m.Code.IsTransit() || len(m.Downstreams) == 0 || len(b.message().FECs) > 1 {
		return false
	}
	changes := m.Downstreams[0].Changes
	return len(changes) == 1 && changes[0].Operation == packet.Pop
}

// describeArrival adds how a probe has arrived, or else how it should have.
func describeArrival(result *Result, b *branch, r *reply) {
	switch {
	case r != nil && r.echo.Arrival != nil:
		result.Interface = r.echo.Arrival.Address
		result.Labels = append(mpls.Stack{}, r.echo.Arrival.Stack.Labels()...)
	case b.isInformed():
		expected := &b.choices[0]
		result.Interface = expected.Address
		result.Labels = append(mpls.Stack{}, expected.OnWire()...)
		if !expected.IsUnknownNeighbor() {
			result.Address = cmp.Or(result.Address, expected.Router)
		}
	}
}

// goOnBlindly is for a hop that has not told of its next hops.
func (t *tracer) goOnBlindly(b *branch, result Result) []*branch {
	child := b.after(result)
	// It may have popped a label. The TTL of the next one is right for the next hop whether it has or not, and from the
	// next reply we learn which.
	if len(child.exposed) < len(child.sentLabels()) && child.silentHops() > 1 {
		child.exposed = append(slices.Clip(child.exposed), b.hop())
	}
	return t.guess(child)
}

// guess returns branches that have one flow each, for when it is not known where each flow goes.
func (t *tracer) guess(b *branch) (children []*branch) {
	if !t.request.AllPaths || len(b.flows) == 1 {
		b.flows = b.flows[:1]
		return []*branch{b}
	}
	b.guesses = new(0)
	for i := range min(len(b.flows), blindFlows) {
		child := *b
		child.flows = b.flows[i : i+1]
		children = append(children, &child)
	}
	return children
}

// goOn returns a branch for each of a router's next hops that is to be followed.
func (t *tracer) goOn(b *branch, result Result, m *packet.Message) (children []*branch) {
	choices, ok := choicesOf(b, m)
	if !ok {
		return t.goOnBlindly(b, Result{Hop: result.Hop, Outcome: Silent, Reason: "its FEC changes make no sense"})
	}
	if len(choices) == 0 {
		return t.goOnBlindly(b, result)
	}
	for _, c := range choices {
		result.Next = append(result.Next, Next{Address: c.Router, Labels: c.OnWire(), MTU: c.MTU})
	}
	t.links = append(t.links, result)

	follow := func(i int) *branch {
		result := result
		if m.Code == packet.SeeDownstream {
			result.setCode(choices[i].Code, choices[i].Subcode)
		}
		if result.Outcome != Transit {
			t.taken[choices[i].linkFrom(result.Address)] = true
		}
		child := b.after(result)
		child.choices = slices.Concat(choices[i:i+1], choices[:i], choices[i+1:])
		child.learnExposure(result)
		return child
	}
	for i, c := range choices {
		flows := slices.DeleteFunc(c.Multipath.Addresses(t.target.Source.Is6()), func(flow netip.Addr) bool {
			return !slices.Contains(b.flows, flow)
		})
		if len(choices) == 1 {
			flows = b.flows
		}
		if len(flows) > 0 {
			child := follow(i)
			child.flows = flows
			children = append(children, child)
		}
	}

	switch {
	case len(children) == 0:
		return t.guess(follow(0))
	case !t.request.AllPaths:
		return children[:1]
	}
	return children
}

// choicesOf returns the next hops in a reply. It is not ok if the reply is to be dropped.
func choicesOf(b *branch, m *packet.Message) (choices []choice, ok bool) {
	for i, d := range m.Downstreams {
		c := choice{Downstream: d, position: i}
		c.fecs, ok = applyChanges(b.message().FECs, d.Changes)
		if !ok {
			return nil, false
		}
		choices = append(choices, c)
	}
	return choices, true
}

// schedule reports what is new on the branches that have come of one. The first carries on its path. Another becomes
// a path once it has its turn, and has something of its own to show.
func (t *tracer) schedule(children []*branch) {
	for _, b := range slices.Backward(children[1:]) {
		b.number = 0
		t.pending = append(t.pending, b)
	}

	first := children[0]
	isNew := t.report(first)
	if !isNew && first.silentHops() > 0 && first.guesses != nil {
		*first.guesses++
		return
	}
	t.pending = append(t.pending, first)
}

func (t *tracer) isOver(b *branch) bool {
	if len(b.trail) == 0 {
		return false
	}
	last := b.trail[len(b.trail)-1]
	// No router lies beyond one that gets the probe without a label.
	isSilentEgress := last.Outcome == Silent && last.Labels != nil && len(last.Labels) == 0
	return last.Outcome == Arrived || last.Outcome == Failed || isSilentEgress ||
		b.silentHops() == maxSilent || last.Hop == int(t.request.MaxHops)
}

// report passes on the rest of a branch's trail, unless another has been the same way. It returns whether it has.
func (t *tracer) report(b *branch) (isNew bool) {
	if t.seen[b.signature] && b.number == 0 {
		return false
	}
	t.seen[b.signature] = true

	if b.number == 0 {
		t.paths++
		b.number = t.paths
		b.reported = 0
	}
	for _, result := range b.trail[b.reported:] {
		result.Path = b.number
		t.results = append(t.results, result)
	}
	b.reported = len(b.trail)
	return true
}

// reportUntried lists the next hops that no probe has gone by.
func (t *tracer) reportUntried() {
	if !t.request.AllPaths {
		return
	}
	for _, result := range t.links {
		for i, next := range result.Next {
			if key := (link{result.Address, next.Address, i}); !t.taken[key] {
				t.taken[key] = true
				t.results = append(t.results, Result{Hop: result.Hop, Outcome: Untried, Address: result.Address, Next: []Next{next}})
			}
		}
	}
}
