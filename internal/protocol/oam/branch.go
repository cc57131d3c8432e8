package oam

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/protocol/oam/packet"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// branch is one path of an LSP traceroute, as far as it has been followed. Its slices are never changed, so copies may
// share them.
type branch struct {
	path *Path
	// flows is the destinations that are known to take a probe along it. The first is used.
	flows []netip.Addr
	trail []Result
	// signature is the same for two branches that have been the same way, as far as can be told.
	signature string

	// choices is the ways in which the next probe may arrive, as the last router has said. The first is expected. There is
	// none if the last router has said nothing.
	choices []choice
	// fecs is the Target FEC Stack for when there is none.
	fecs []packet.FEC
	// exposed has, for each of the outermost labels that are sent, the hop at which it is first read.
	exposed []int

	// number is zero until some of the trail has been reported, and reported says how much.
	number, reported int
	// guesses is shared by the branches that differ only in a flow chosen blindly. It counts those that have timed out in
	// vain.
	guesses *int
}

// choice is a next hop of a router, and the Target FEC Stack beyond it.
type choice struct {
	packet.Downstream
	fecs []packet.FEC
	// position is its place in the reply. The neighbour may have one address on several links.
	position int
	// isUncertain is set if the TTL of the label that it exposes cannot be known.
	isUncertain bool
}

func newBranch(path *Path, flows []netip.Addr) *branch {
	first := newDownstream(path.Via.Gateway, path.Link, flows[0].Is4())
	first.Labels = path.Labels
	return &branch{
		path:      path,
		flows:     flows,
		signature: fmt.Sprint(*path.Via, path.Labels),
		choices:   []choice{{Downstream: first, fecs: path.FECs}},
		exposed:   []int{1},
	}
}

// after returns a copy of the branch that has one more result, and knows nothing of the next hop.
func (b *branch) after(result Result) *branch {
	child := *b
	child.fecs = b.message().FECs
	child.choices = nil
	child.trail = append(slices.Clip(b.trail), result)
	child.signature += fmt.Sprintln(result.Address, result.Interface, result.Labels, result.Code)
	return &child
}

// hop is the number of the one that is to be probed.
func (b *branch) hop() int { return len(b.trail) + 1 }

func (b *branch) sentLabels() mpls.Stack { return (&packet.Downstream{Labels: b.path.Labels}).OnWire() }

// stack returns the labels of the next probe, with TTLs that have it expire at the next hop.
//
// Some routers copy the TTL down when they pop a label, and others, Linux among them, leave the next label's alone
// (RFC 3443 3). So each label gets the TTL that copying would give it, which is right for both. One that no router is
// known to have read gets 1, and stops the probe at the first that does.
func (b *branch) stack() packet.Stack {
	stack := packet.StackOf(b.sentLabels(), 1)
	for i, hop := range b.exposed[:min(len(b.exposed), len(stack))] {
		stack[i].TTL = uint8(max(1, b.hop()-hop+1))
	}
	return stack
}

// expose notes that a hop reads the label at some depth, and so that those above it have been read by then.
func (b *branch) expose(depth, hop int) {
	for len(b.exposed) <= len(b.sentLabels())-max(depth, 1) {
		b.exposed = append(slices.Clip(b.exposed), hop)
	}
}

// learnExposure notes which labels the last hop has read, and which one it leaves on top for the next.
func (b *branch) learnExposure(last Result) {
	// Where that was guessed, the labels that have arrived say how many are still to be read.
	if last.Labels != nil {
		read := max(1, len(b.sentLabels())-len(last.Labels)+1)
		if b.wasGuessed() && read < len(b.exposed) {
			b.exposed = b.exposed[:read]
		}
		b.expose(len(last.Labels), last.Hop)
	}
	if last.Subcode > 0 {
		b.expose(int(last.Subcode), last.Hop)
	}

	known := len(b.exposed)
	left := len(b.choices[0].OnWire())
	b.expose(left, last.Hop+1)
	// A label that a router on the way has pushed has a TTL of that router's making. If popping the one above it leaves
	// that alone, the next probe goes too far.
	exposesPushed := left > 0 && left < len(last.Labels) && len(b.exposed) == known && b.hasSeenPush()
	b.choices[0].isUncertain = exposesPushed
}

// wasGuessed reports whether the hop before the last was silent.
func (b *branch) wasGuessed() bool {
	return len(b.trail) > 1 && b.trail[len(b.trail)-2].Outcome == Silent
}

// hasSeenPush reports whether any hop has had more labels than the one before it.
func (b *branch) hasSeenPush() bool {
	depth := len(b.sentLabels())
	for _, result := range b.trail {
		if result.Labels == nil {
			continue
		}
		if len(result.Labels) > depth {
			return true
		}
		depth = len(result.Labels)
	}
	return false
}

// message returns the flags and the TLVs of the next probe.
func (b *branch) message() packet.Message {
	// RFC 8029 4.8.
	mapping := packet.Downstream{Interface: packet.AllRouters(b.flows[0].Is4())}
	m := packet.Message{FECs: b.fecs}
	if len(b.choices) > 0 {
		m.FECs = b.choices[0].fecs
	}
	if b.isInformed() {
		expected := &b.choices[0]
		mapping = packet.Downstream{Interface: expected.Interface, MTU: expected.MTU, Labels: expected.Labels}
		m.Flags = packet.ValidateFEC
	}
	mapping.Flags = packet.WantArrival
	mapping.Multipath = packet.MultipathOf(b.flows)
	m.Downstreams = []packet.Downstream{mapping}
	return m
}

// isInformed reports whether it is known how the next probe will arrive.
func (b *branch) isInformed() bool { return len(b.choices) > 0 && !b.choices[0].isUncertain }

// applyChanges returns a FEC stack as it is after some changes. It is not ok if they make no sense (RFC 8029 4.6).
func applyChanges(fecs []packet.FEC, changes []packet.FECChange) (_ []packet.FEC, ok bool) {
	hasPushed := false
	for _, change := range changes {
		switch {
		case change.Operation == packet.Push:
			hasPushed = true
			fecs = slices.Concat([]packet.FEC{*change.FEC}, fecs)
		case hasPushed || len(fecs) == 0:
			return nil, false
		default:
			fecs = fecs[1:]
		}
	}
	return fecs, len(fecs) > 0 && len(fecs) <= maxDepth
}

// popFEC forgets the outermost FEC, which a router has said that it is the egress for.
func (b *branch) popFEC() {
	if len(b.choices) == 0 {
		b.fecs = b.fecs[1:]
		return
	}
	only := b.choices[0]
	if len(only.Labels) > 1 && len(only.Labels) >= len(only.fecs) && only.Labels[0].Label == packet.ImplicitNull {
		only.Labels = only.Labels[1:]
	}
	only.fecs = only.fecs[1:]
	b.choices = []choice{only}
}

// silentHops returns how many hops in a row have not answered, up to the last.
func (b *branch) silentHops() (count int) {
	for count < len(b.trail) && b.trail[len(b.trail)-1-count].Outcome == Silent {
		count++
	}
	return count
}
