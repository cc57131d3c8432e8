package kernel

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/linux"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/srmpls/mpls"
)

// Removal says that another program has deleted some of our routes or next-hop objects. The plane puts them back.
type Removal struct {
	// Port is the ID of the netlink socket that asked for it.
	Port  uint32
	Count int
	// First describes one of them.
	First string
}

// deletion is a notification that some program has deleted a route with one of our numbers, or one of our objects.
type deletion struct {
	port   uint32
	slot   slot
	object objectID // zero for a route
}

func (d deletion) String() string {
	if d.object != 0 {
		return fmt.Sprint("next-hop object ", d.object)
	}
	return d.slot.String()
}

// noteDeletions counts and reports the deletions of what we had installed.
func (p *Plane) noteDeletions(deletions []deletion) {
	var removals []Removal
	for _, d := range deletions {
		if d.object == 0 && p.table.routeIn(d.slot) == nil {
			continue
		}
		if len(removals) == 0 || removals[len(removals)-1].Port != d.port {
			removals = append(removals, Removal{Port: d.port, First: d.String()})
		}
		removals[len(removals)-1].Count++
		p.removals++
	}
	p.owner.reportRemovals(removals)
}

// warnOfTakeOver logs the routes that had one of our numbers before we did. From now on nothing tells them from
// our own, so the log is all that can explain to their owner why they go.
func (t *table) warnOfTakeOver(found []dumpedRoute, newNumbers numberSet) {
	if len(newNumbers) == 0 {
		return
	}
	var taken []*dumpedRoute
	for i := range found {
		if route := &found[i]; slices.Contains(newNumbers, route.protocol) && t.routeIn(route.slot) == nil {
			taken = append(taken, route)
		}
	}
	if len(taken) > 0 {
		t.log.Warn("routes that segue has no record of have its protocol number, so it deletes those that it does not want",
			"count", len(taken), "first", taken[0].Destination, "protocol", linux.RouteProtocol(taken[0].protocol),
			"fix", "if they are another program's, set /routing/kernel/protocol to a number that is not in use")
	}
}

// labelTakenError is the refusal of a label that another program holds.
type labelTakenError struct{ protocol linux.RouteProtocol }

func (e labelTakenError) Error() string {
	return fmt.Sprintf("%s (protocol %s)", placeTaken, e.protocol)
}

// nameLabelHolders puts a labelTakenError in the writes of the batch that were refused because their labels are taken.
func (t *table) nameLabelHolders() {
	var holders map[mpls.Label]uint8
	for i := range t.batch {
		w := &t.batch[i]
		if w.err == nil || !w.IsLabel() || !errors.Is(w.err, unix.EEXIST) {
			continue
		}
		if holders == nil {
			holders = t.kernel.labelHolders()
		}
		if holder, held := holders[w.Label]; held && !t.kernel.claim().owns(holder) {
			w.err = labelTakenError{protocol: linux.RouteProtocol(holder)}
		}
	}
}

// warnOfRefusals logs the writes that have been refused for the first time.
func (t *table) warnOfRefusals(refused []write) {
	var clashes, others []write
	for _, w := range refused {
		if _, taken := errors.AsType[labelTakenError](w.err); taken {
			clashes = append(clashes, w)
		} else {
			others = append(others, w)
		}
	}
	if len(clashes) > 0 {
		t.log.Warn("another program holds labels that segue advertises, so traffic that arrives with them goes astray",
			"count", len(clashes), "first", clashes[0].Label, "reason", clashes[0].err,
			"fix", "give that program labels outside segue's SRGB and SRLB; LDP moves to other labels by itself")
		t.reportForeignLabels()
	}
	if len(others) > 0 {
		t.log.Warn("the kernel refused routes, which will be tried again",
			"count", len(others), "first", others[0].Destination, "reason", explain(others[0].err))
	}
}

// WatchLabels has report given other programs' labels after each new clash.
func (p *Plane) WatchLabels(report func(foreign []mpls.Label)) { p.table.reportLabels = report }

// reportForeignLabels names them all, so that a FEC which must move does not try them one by one.
func (t *table) reportForeignLabels() {
	if t.reportLabels == nil {
		return
	}
	holders := t.kernel.labelHolders()
	maps.DeleteFunc(holders, func(_ mpls.Label, protocol uint8) bool { return t.kernel.claim().owns(protocol) })
	t.reportLabels(slices.Sorted(maps.Keys(holders)))
}

// labelClashes returns the wanted labels that other programs hold, in order.
func (t *table) labelClashes() (clashes []rib.LabelClash) {
	for s, err := range t.failed {
		if taken, is := errors.AsType[labelTakenError](err); is && t.wants(s.Destination) {
			clashes = append(clashes, rib.LabelClash{Label: s.Label, Protocol: uint8(taken.protocol)})
		}
	}
	slices.SortFunc(clashes, func(a, b rib.LabelClash) int { return cmp.Compare(a.Label, b.Label) })
	return clashes
}

// labelHolders returns an empty map if the labels cannot be read.
func (k *netlinkKernel) labelHolders() map[mpls.Label]uint8 {
	holders := map[mpls.Label]uint8{}
	_ = k.writer.dumpRoutes(k.table, unix.AF_MPLS, unix.RTPROT_UNSPEC, func(message []byte) {
		if s, ok := parseSlot(message, k.table); ok {
			holders[s.Label] = protocolOf(message)
		}
	})
	return holders
}
