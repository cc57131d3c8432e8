package whatif

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/tools/probe"
)

// Verification sets the paths that probes have really taken beside those of a Trace.
type Verification struct {
	// Agrees is set if every path has arrived, and no router on it has contradicted the prediction.
	Agrees bool `json:"agrees"`
	// Paths has the hops of each path that probes have taken.
	Paths [][]VerifiedHop `json:"paths"`
	// Unseen is the predicted hops that no probe is known to have taken.
	Unseen []Hop `json:"unseen"`
}

// VerifiedHop is what a probe has found, and what was predicted there.
type VerifiedHop struct {
	Real oam.Result `json:"real"`
	// Predicted has the hop that the probe has taken. If it has taken none, or was not answered, it has all that it
	// might have.
	Predicted []Hop `json:"predicted"`
	Differs   bool  `json:"differs"`
}

// IsLabelled reports whether a packet is predicted to have labels anywhere on its way.
func (j *Journey) IsLabelled() bool {
	return slices.ContainsFunc(j.Hops, func(hop Hop) bool { return len(hop.Labels) > 0 })
}

// RouterWith returns the router that has an address, as its own or on one of its links, or nil.
func (n *Network) RouterWith(addr netip.Addr) *Router {
	if !addr.IsValid() {
		return nil
	}
	hasOnLink := func(r *Router) bool {
		return slices.ContainsFunc(r.ends, func(end *End) bool { return slices.Contains(end.addresses, addr) })
	}
	return cmp.Or(n.findRouter(addr.String()), find(n.Routers, hasOnLink))
}

// Verify compares a trace's present journey with a traceroute from the same router, and keeps the result in the trace.
func (n *Network) Verify(t *Trace, probes *probe.Report) {
	v := &Verification{Agrees: probes.OK, Paths: [][]VerifiedHop{}, Unseen: slices.Clone(t.Primary.Hops)}
	for _, path := range probes.Paths() {
		var hops []VerifiedHop
		from := []*Router{t.From}
		for _, result := range path {
			var hop VerifiedHop
			hop, from = n.verifyHop(t.Primary, from, result)
			hops = append(hops, hop)
			v.Agrees = v.Agrees && !hop.Differs
			if !hop.Differs && len(hop.Predicted) == 1 && hop.Real.Address.IsValid() {
				v.Unseen = slices.DeleteFunc(v.Unseen, hop.Predicted[0].sameCrossing)
			}
		}
		v.Paths = append(v.Paths, hops)
	}
	t.Verification = v
}

// verifyHop is given the routers that the probe may have come from, and returns those that it may be at.
func (n *Network) verifyHop(j *Journey, from []*Router, result oam.Result) (hop VerifiedHop, at []*Router) {
	hop = VerifiedHop{Real: result, Predicted: []Hop{}}
	for _, predicted := range j.Hops {
		if slices.Contains(from, predicted.From) {
			hop.Predicted = append(hop.Predicted, predicted)
		}
	}

	router := n.RouterWith(result.Address)
	if router == nil && result.Router != "" {
		router = n.findRouter(result.Router)
	}
	// The prediction knows nothing of LDP, so it is not held to labels where it has none anywhere.
	checksLabels := result.Labels != nil && j.IsLabelled()
	agreeing := slices.DeleteFunc(slices.Clone(hop.Predicted), func(predicted Hop) bool {
		end := predicted.Link.endAt(predicted.To)
		isOtherLink := result.Interface.Is4() && end != nil && slices.ContainsFunc(end.addresses, netip.Addr.Is4) &&
			n.RouterWith(result.Interface) == predicted.To && !slices.Contains(end.addresses, result.Interface)
		return router != nil && predicted.To != router || isOtherLink || checksLabels && !slices.Equal(predicted.Labels, result.Labels)
	})

	// ICMP may show the last router twice: where its label expires, and as the destination.
	isRepeated := len(hop.Predicted) == 0 && slices.Contains(from, router)
	switch {
	case len(agreeing) > 0:
		hop.Predicted = agreeing
	case result.Address.IsValid() && !isRepeated:
		hop.Differs = true
	}
	if router != nil {
		hop.Real.Router = router.Name
		return hop, []*Router{router}
	}
	for _, predicted := range hop.Predicted {
		at = append(at, predicted.To)
	}
	return hop, at
}

func (p *printer) verification(v *Verification) {
	if v == nil {
		return
	}
	for i, path := range v.Paths {
		title := "Verified"
		if len(v.Paths) > 1 {
			title += fmt.Sprint(", path ", i+1)
		}
		writeTable(p, title, "HOP|PREDICTED|CARRIES|REAL|CARRIES|", path, VerifiedHop.cells)
	}

	p.line("")
	if v.Agrees {
		p.line("The probes arrive, and go as predicted.")
	}
	for i, path := range v.Paths {
		var results []oam.Result
		for _, hop := range path {
			results = append(results, hop.Real)
		}
		if at := slices.IndexFunc(path, func(hop VerifiedHop) bool { return hop.Differs }); at >= 0 {
			p.line("Path %d differs from the prediction at hop %d.", i+1, at+1)
		}
		if results[len(results)-1].Outcome != oam.Arrived {
			p.line("Path %d %s", i+1, probe.Verdict(results))
		}
	}
	for _, hop := range v.Unseen {
		p.line("No probe is known to have gone from %s to %s, over %s.", hop.From, hop.To, hop.Link)
	}
}

func (h VerifiedHop) cells() []string {
	var routers, carried []string
	for _, hop := range h.Predicted {
		routers = appendUnique(routers, hop.To.Name)
		carried = appendUnique(carried, hop.Carries())
	}
	var remarks []string
	if h.Differs {
		remarks = append(remarks, "differs")
	}
	if h.Real.Outcome == oam.Failed || h.Real.Outcome == oam.Silent {
		remarks = append(remarks, probe.Reason(h.Real))
	}
	return row(h.Real.Hop, strings.Join(routers, " or "), strings.Join(carried, " or "),
		cmp.Or(h.Real.Router, probe.Who(h.Real)), probe.Carried(h.Real.Labels), strings.Join(remarks, ", "))
}
