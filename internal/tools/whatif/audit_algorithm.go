package whatif

import (
	"fmt"
	"reflect"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/spf"
)

// checkSlice reports what keeps the routers of a Flexible Algorithm from reaching each other, or soon may.
func (a *auditor) checkSlice() {
	if !a.inSlice() {
		return
	}
	for _, r := range a.Routers {
		if r.takesPart(a.Algorithm) && !r.Address.IsValid() {
			a.report(FlexAlgo, r.Name, "it takes part in algorithm %d, but %s", a.Algorithm, a.whyNoDestination(r))
		}
		for _, m := range r.memberships {
			a.checkDefinition(m)
		}
		a.checkReachInSlice(r)
	}
	for _, link := range a.Links {
		for _, end := range link.Ends {
			a.checkHasMetric(end)
		}
	}
}

// checkDefinition reports a definition that would change the algorithm if the winner's router failed, and a router that
// takes part where there is none to follow. One of priority 0 is a mere fallback.
func (a *auditor) checkDefinition(m *membership) {
	winner := m.definition
	if winner == nil {
		if m.TakesPart(a.Algorithm) {
			a.report(FlexAlgo, m.router.Name, "it takes part in algorithm %d in %s, which has no definition that segue can follow",
				a.Algorithm, m.area.Name)
		}
		return
	}
	if m.Flex == nil {
		return
	}
	for _, own := range m.Flex.Definitions {
		agrees := reflect.DeepEqual(own.Constraints, winner.Constraints) && own.PrefixMetric == winner.PrefixMetric
		if own.Algorithm == a.Algorithm && own.Priority > 0 && !agrees {
			a.report(FlexAlgo, m.router.Name, "its definition of algorithm %d in %s differs from that of %s, which wins",
				a.Algorithm, m.area.Name, a.nameOf(winner.Source))
		}
	}
}

// checkReachInSlice reports the routers of the algorithm that have no way to one of its destinations.
func (a *auditor) checkReachInSlice(to *Router) {
	var cutOff []string
	for _, from := range a.Routers {
		if from.takesPart(a.Algorithm) && a.isPair(int32(from.index), int32(to.index)) && !a.reaches[to.index][from.index] {
			cutOff = append(cutOff, from.Name)
		}
	}
	if len(cutOff) > 0 {
		a.report(FlexAlgo, to.Name, "algorithm %d does not lead to it from %s", a.Algorithm, text.JoinFirstFew(cutOff))
	}
}

// checkHasMetric reports an interface that no rule excludes, and that is pruned only for want of a metric (RFC 9350 13).
func (a *auditor) checkHasMetric(end *End) {
	own := end.advertised[0]
	joinsOthers := find(end.Link.Ends, func(far *End) bool { return far != end && far.Router.takesPart(a.Algorithm) }) != nil
	if !end.hasOwnMetric() || !own.TakesPart(a.Algorithm) || !joinsOthers {
		return
	}
	if _, rule := own.definition.Cost(own.link().Metric, own.link().Flex()); rule == spf.PrunedByMetric {
		subject := fmt.Sprint("link:", end.Link)
		a.report(FlexAlgo, subject, "%s gives it no %s metric, so algorithm %d cannot use it that way",
			end.Router, own.definition.Metric, a.Algorithm)
	}
}
