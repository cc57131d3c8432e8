package ebpf

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"unique"

	"github.com/cilium/ebpf"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// These are as in bpf/tables.h.
const (
	localSetID = 1
	maxPushed  = 30
	maxOwnHops = len(bpfSet{}.Repairs)
)

var (
	errTooDeep     = fmt.Errorf("the eBPF data plane pushes at most %d labels", maxPushed)
	errTooWide     = errors.New("the eBPF data plane has no room for so many next hops")
	errNotForLabel = errors.New("the eBPF data plane sends labels only to a gateway, and without SRv6")
)

// set is the next hops and repairs of some entries.
type set struct {
	id         uint32
	content    unique.Handle[bpfSet]
	references int
}

// sets is those that the program has.
type sets struct {
	byContent map[unique.Handle[bpfSet]]*set
	lastID    uint32
}

// encoding builds a set from a route's next hops.
type encoding struct {
	bpfSet
	base       mpls.Label
	labelsUsed int
	// leftOut says why the first next hop that is not among the members is not.
	leftOut error
}

// carriage is what a packet must be able to be on the link to a next hop.
type carriage bool

const (
	withLabels carriage = false
	asPlainIP  carriage = true
)

// targetFor returns the target that forwards as a route does, with a new reference to its set. It leaves out the next
// hops that the program cannot use, and leftOut says why. It is an error if that is all of the route's own. The repairs
// keep their labels, however the route's own next hops carry packets.
func (f *forwarder) targetFor(route *rib.Route, protocol igp.Protocol, how carriage) (to target, leftOut, err error) {
	enc := encoding{base: baseLabel(route)}
	var included []int // the positions of the route's own next hops that are members
	for i, hop := range route.NextHops {
		if len(included) == maxOwnHops {
			enc.leftOut = cmp.Or(enc.leftOut, errTooWide)
			break
		}
		// A next hop that is repeated for its weight is a member as many times.
		if member, ok := f.memberFor(&enc, hop, protocol, how); ok {
			enc.Members[len(included)] = member
			included = append(included, i)
		}
	}
	if len(included) == 0 {
		return target{}, nil, cmp.Or(enc.leftOut, errNotForLabel)
	}
	enc.Own = uint32(len(included))
	enc.Size = enc.Own

	for at, i := range included {
		if i >= len(route.Repairs) {
			break
		}
		for _, hop := range route.RepairHops(route.Repairs[i]) {
			if member, ok := f.memberFor(&enc, hop, protocol, withLabels); ok {
				enc.Repairs[at] |= enc.include(member)
			}
		}
	}

	s, err := f.acquireSet(&enc.bpfSet)
	return target{set: s, base: enc.base}, enc.leftOut, err
}

// baseLabel returns the last label of the first next hop that has any, or else of a repair's. That is mostly the
// destination's own, so what is left is the same for all the routes that leave the same way.
func baseLabel(route *rib.Route) mpls.Label {
	for hop := range labelledHops(route) {
		return hop.Labels[len(hop.Labels)-1]
	}
	return 0
}

// memberFor returns the member for a next hop, and adds its labels to the set.
func (f *forwarder) memberFor(enc *encoding, hop rib.NextHop, protocol igp.Protocol, how carriage) (member bpfMember, ok bool) {
	// One label only names the destination. More are a detour, without which the packet might come back.
	if how == asPlainIP && len(hop.Labels) == 1 {
		hop.Labels = nil
	}
	a, err := f.adjacencyFor(hop, protocol)
	if err == nil && a.takesOnlyIP() && (how == withLabels || len(hop.Labels) > 0) {
		err = errNotEthernet
	}
	if err == nil {
		member.Adjacency = a.index
		member.Depth = uint8(len(hop.Labels))
		member.First, err = enc.addLabels(hop.Labels)
	}
	enc.leftOut = cmp.Or(enc.leftOut, err)
	return member, err == nil
}

// addLabels returns where in the set a stack begins. Members with the same stack share it.
func (enc *encoding) addLabels(stack mpls.Stack) (first uint8, err error) {
	if len(stack) == 0 {
		return 0, nil
	}
	if len(stack) > maxPushed {
		return 0, errTooDeep
	}
	labels := make([]uint32, 0, maxPushed)
	for _, label := range stack {
		labels = append(labels, uint32(label))
	}
	labels[len(labels)-1] -= uint32(enc.base)

	for at := 0; at+len(labels) <= enc.labelsUsed; at++ {
		if slices.Equal(enc.Labels[at:at+len(labels)], labels) {
			return uint8(at), nil
		}
	}
	if enc.labelsUsed+len(labels) > len(enc.Labels) {
		return 0, errTooWide
	}
	first = uint8(enc.labelsUsed)
	enc.labelsUsed += copy(enc.Labels[first:], labels)
	return first, nil
}

// include adds a member unless the set has it, and returns its bit. It returns zero if the set is full.
func (enc *encoding) include(member bpfMember) (bit uint64) {
	if at := slices.Index(enc.Members[:enc.Size], member); at >= 0 {
		return 1 << at
	}
	if int(enc.Size) == len(enc.Members) {
		enc.leftOut = cmp.Or(enc.leftOut, errTooWide)
		return 0
	}
	enc.Members[enc.Size] = member
	enc.Size++
	return 1 << (enc.Size - 1)
}

// acquireSet returns a reference to the set with some content, and gives that to the program if it is new.
func (f *forwarder) acquireSet(content *bpfSet) (*set, error) {
	handle := unique.Make(*content)
	s := f.sets.byContent[handle]
	if s == nil {
		f.sets.lastID = max(f.sets.lastID+1, localSetID+1)
		s = &set{id: f.sets.lastID, content: handle}
		if err := f.program.objects.SegueSets.Update(s.id, new(*content), ebpf.UpdateNoExist); err != nil {
			return nil, fmt.Errorf("the eBPF data plane has no room for more next hops: %w", err)
		}
		f.sets.byContent[handle] = s
		f.adjacencies.countUses(content, +1)
	}
	s.references++
	return s, nil
}

func (f *forwarder) releaseSet(s *set) {
	s.references--
	if s.references > 0 {
		return
	}
	delete(f.sets.byContent, s.content)
	f.adjacencies.countUses(new(s.content.Value()), -1)
	f.report("free a set of next hops", f.program.objects.SegueSets.Delete(s.id))
}
