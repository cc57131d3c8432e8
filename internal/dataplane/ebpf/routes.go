package ebpf

import (
	"cmp"
	"errors"
	"fmt"
	"iter"
	"slices"

	"github.com/segue-routing/segue/internal/router/rib"
)

var errPathEnds = fmt.Errorf("packets go on as plain IP, and only if this is their last label: %w", errNotEthernet)

// route is what is known of a label, or of a prefix whose next hops or repairs have labels.
type route struct {
	destination rib.Destination
	wanted      *rib.Route // nil once it is withdrawn
	ofGroup     bool       // many prefixes may share the wanted route

	entry    *entry     // a label's
	gateways []*gateway // a prefix's: its own, or one for each labelled next hop
	note     string     // how those differ from the wanted route
	failed   bool       // another attempt may do better
}

// concernsLabels reports whether the program has any part in a change.
func concernsLabels(change rib.Change) bool {
	if change.IsLabel() {
		return true
	}
	if change.Route != nil {
		for range labelledHops(change.Route) {
			return true
		}
	}
	return false
}

// labelledHops yields those of a route's next hops that push labels, and then those of its repairs.
func labelledHops(route *rib.Route) iter.Seq[*rib.NextHop] {
	return func(yield func(*rib.NextHop) bool) {
		hops := route.NextHops
		for next := 0; ; next++ {
			for i := range hops {
				if isLabelled(hops[i]) && !yield(&hops[i]) {
					return
				}
			}
			// Equal-cost repairs share their next hops.
			for next < len(route.Repairs) && rib.Identical(route.Repairs[next].Via, hops) {
				next++
			}
			if next == len(route.Repairs) {
				return
			}
			hops = route.Repairs[next].Via
		}
	}
}

func isLabelled(hop rib.NextHop) bool { return len(hop.Labels) > 0 }

// ownEntry returns the entry that counts the route's traffic and no other's, or nil. The route may be nil too.
func (r *route) ownEntry() *entry {
	if r == nil {
		return nil
	}
	if len(r.gateways) > 0 && r.gateways[0].isCurrent {
		return r.gateways[0].entry
	}
	return r.entry
}

// noteOfAbsence is the note on a route of which the program has nothing.
func (r *route) noteOfAbsence(cause error) string {
	switch {
	case r.destination.IsLabel():
		return "not installed: " + cause.Error()
	case slices.ContainsFunc(r.wanted.NextHops, isLabelled):
		return "installed unlabelled: " + cause.Error()
	}
	return "its repair cannot be used: " + cause.Error()
}

// install makes the program forward as a route wants.
func (f *forwarder) install(r *route) {
	var leftOut, err error
	if r.destination.IsLabel() {
		leftOut, err = f.installLabel(r)
	} else {
		leftOut, err = f.installPrefix(r)
	}

	r.note = ""
	switch {
	case err != nil:
		r.note = r.noteOfAbsence(err)
	case errors.Is(leftOut, errPathEnds):
		r.note = leftOut.Error()
	case leftOut != nil:
		r.note = "a next hop or a repair is left out: " + leftOut.Error()
	}
	cause := cmp.Or(err, leftOut)
	r.failed = cause != nil && !isLasting(cause)
	f.hasFailures = f.hasFailures || r.failed
}

// isLasting reports whether an error follows from the route itself.
func isLasting(err error) bool {
	return slices.Contains([]error{errTooDeep, errTooWide, errNotForLabel, errNotEthernet, errPathEnds}, err)
}

func (f *forwarder) installLabel(r *route) (leftOut, err error) {
	if r.wanted == nil {
		f.withdrawLabel(r)
		return nil, nil
	}

	var to target
	if len(r.wanted.NextHops) > 0 {
		to, leftOut, err = f.targetFor(r.wanted, r.wanted.Owner.Protocol, withLabels)
	}
	if errors.Is(err, errNotEthernet) {
		// The label's path ends here, as it does before a neighbour without MPLS, and the packet goes on as IP.
		to, _, err = f.targetFor(r.wanted, r.wanted.Owner.Protocol, asPlainIP)
		leftOut = errPathEnds
	}
	if err == nil && r.entry == nil {
		r.entry, err = f.entries.add(uint32(r.destination.Label))
	}
	if err != nil {
		f.releaseTarget(to)
		f.withdrawLabel(r)
		return nil, err
	}
	f.point(r.entry, to)
	return leftOut, nil
}

// releaseTarget gives up a target that no entry has got.
func (f *forwarder) releaseTarget(to target) {
	if to.set != nil {
		f.releaseSet(to.set)
	}
}

func (f *forwarder) withdrawLabel(r *route) {
	key := uint32(r.destination.Label)
	if r.entry != nil {
		f.removeEntry(r.entry)
		r.entry = nil
	}
	if len(f.predecessors) > 0 {
		f.entries.setKey(key, withdrawnIndex)
		f.withdrawn[key] = true
	}
}

func (f *forwarder) installPrefix(r *route) (leftOut, err error) {
	before := r.gateways
	r.gateways = nil
	switch {
	case r.wanted == nil:
	case r.deservesGateway():
		leftOut, err = f.installWithOwnGateway(r)
	default:
		leftOut, err = f.installByNextHop(r)
	}

	for _, g := range before {
		if g.key.prefix.IsValid() && !slices.Contains(r.gateways, g) {
			f.gateways.setCurrent(g, false)
		}
		// Until it has the new repairs, the kernel plane leaves the old one in place.
		isStandby := r.wanted != nil && r.wanted.RepairsPending && !g.key.prefix.IsValid()
		if isStandby && !slices.Contains(r.gateways, g) {
			r.gateways = append(r.gateways, g)
		} else {
			f.retired.gateways = append(f.retired.gateways, g)
		}
	}
	return leftOut, err
}

// deservesGateway reports whether a prefix gets an entry of its own, which has all its next hops and repairs. The
// prefixes of a group have labels only while micro-loops are being avoided, and may be very many.
func (r *route) deservesGateway() bool {
	return !r.ofGroup && slices.ContainsFunc(r.wanted.NextHops, isLabelled) && !r.wanted.UsesSRv6()
}

func (f *forwarder) installWithOwnGateway(r *route) (leftOut, err error) {
	to, leftOut, err := f.targetFor(r.wanted, r.wanted.Owner.Protocol, withLabels)
	if err != nil {
		return nil, err
	}
	g, err := f.acquireGateway(keyOfPrefix(r.destination.Prefix), to)
	if err != nil {
		return nil, err
	}
	f.gateways.setCurrent(g, true)
	r.gateways = []*gateway{g}
	return leftOut, nil
}

func (f *forwarder) installByNextHop(r *route) (leftOut, err error) {
	for hop := range labelledHops(r.wanted) {
		g, err := f.gatewayForHop(r.destination.Prefix, hop)
		if err != nil {
			leftOut = cmp.Or(leftOut, err)
			continue
		}
		r.gateways = append(r.gateways, g)
	}
	if len(r.gateways) == 0 {
		return nil, leftOut
	}
	return leftOut, nil
}
