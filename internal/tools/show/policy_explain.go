package show

import (
	"bufio"
	"cmp"
	"fmt"
	"iter"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

// PolicyExplanation is a row of show route-policy explain.
type PolicyExplanation struct {
	PolicyVerdict
	// Described is set if the route is the command's own, and not one that the router has.
	Described bool         `json:"described"`
	Steps     []PolicyStep `json:"steps"`
}

// PolicyStep is a statement that was tried. Without a statement it is the end of a called policy.
type PolicyStep struct {
	Depth     int           `json:"depth"`
	Policy    string        `json:"policy"`
	Statement string        `json:"statement,omitempty"`
	Calls     string        `json:"calls,omitempty"`
	Unmet     string        `json:"unmet,omitempty"`
	Changes   PolicyChanges `json:"changes,omitzero"`
	Result    string        `json:"result,omitempty"`
}

// explanations is a report that gives each row a paragraph.
type explanations struct{ rows iter.Seq[PolicyExplanation] }

func explainPolicy(state *router.State, args []string) (report, error) {
	q, err := parseQuestion(args, libraryOf(state))
	if err != nil {
		return nil, err
	}
	offers, described := q.offers(state)
	return explanations{rowsOf(offers, func(offer policy.Offer) (PolicyExplanation, bool) {
		verdict, steps := offer.Chain.Explain(offer.Route)
		row := PolicyExplanation{PolicyVerdict: newVerdict(offer, verdict), Described: described, Steps: []PolicyStep{}}
		for _, step := range steps {
			row.Steps = append(row.Steps, newStep(step))
		}
		return row, true
	})}, nil
}

// offers returns the routes and chains that a question is about, and whether the route is only described.
func (q *question) offers(state *router.State) (offers []policy.Offer, described bool) {
	if !q.route.Prefix.IsValid() {
		return state.With(rib.Selection{AllRoutes: true, Offers: true}).RIB.Offers, false
	}
	if q.described {
		return q.offersOfDescribed(libraryOf(state)), true
	}

	state = state.With(rib.Selection{Destinations: []rib.Destination{{Prefix: q.route.Prefix}}, Offers: true})
	isOfAnother := func(offer policy.Offer) bool { return offer.Route.Prefix != q.route.Prefix }
	offers = slices.DeleteFunc(slices.Clone(state.RIB.Offers), isOfAnother)
	if q.tried == nil {
		return offers, false
	}
	for _, entry := range state.RIB.Routes {
		if entry.Active && entry.Prefix == q.route.Prefix {
			return []policy.Offer{{Chain: q.tried, Route: entry.ForPolicy(libraryOf(state), state.Interfaces.WithSubnet)}}, false
		}
	}
	if len(offers) > 0 { // A policy has kept the route out of the RIB.
		return []policy.Offer{{Chain: q.tried, Route: offers[0].Route}}, false
	}
	return q.offersOfDescribed(libraryOf(state)), true
}

// offersOfDescribed gives the described route to the policies that are tried, or else to each chain that could meet it.
func (q *question) offersOfDescribed(library *policy.Library) (offers []policy.Offer) {
	if q.tried != nil {
		return []policy.Offer{{Chain: q.tried, Route: q.route}}
	}
	for _, chain := range library.Chains {
		if chain.CouldMeet(q.route) {
			offers = append(offers, policy.Offer{Chain: chain, Route: q.route})
		}
	}
	return offers
}

func newStep(step policy.Step) PolicyStep {
	row := PolicyStep{
		Depth:   step.Depth,
		Policy:  step.Policy,
		Unmet:   string(step.Unmet),
		Changes: newChanges(step.Changes),
		Result:  step.Result.String(),
	}
	if step.Statement == nil {
		return row
	}
	row.Statement = step.Statement.Name
	if step.Statement.Call != nil && (step.Unmet == "" || step.Unmet == policy.CallPolicy) {
		row.Calls = step.Statement.Call.Name
	}
	return row
}

func (e explanations) writeJSON(w *bufio.Writer) error { return writeArray(w, e.rows, "") }

func (e explanations) writeText(w *bufio.Writer) {
	separator := ""
	for row := range e.rows {
		fmt.Fprint(w, separator)
		separator = "\n"
		for _, line := range row.lines() {
			if _, err := fmt.Fprintln(w, text.Printable(line)); err != nil {
				return
			}
		}
	}
	if separator == "" {
		fmt.Fprintln(w, "No policy is given such a route. To try one, name it with --policy, or describe a route with --protocol.")
	}
}

func (e PolicyExplanation) lines() []string {
	const indent = "  "
	heading := e.Prefix.String()
	if e.Place != "" {
		heading += " at " + e.placeCell()
	}
	label := "route: "
	if e.Described {
		label = "described route: "
	}
	lines := []string{heading, indent + label + e.Route.String()}
	for _, step := range e.Steps {
		lines = append(lines, strings.Repeat(indent, step.Depth+1)+step.String())
	}

	conclusion := fmt.Sprintf("%sresult: %s, by %s", indent, e.Result, e.decider())
	if changes := e.Changes.String(); changes != "" {
		conclusion += ", with " + changes
	}
	return append(lines, conclusion)
}

func (r PolicyRoute) String() string {
	parts := []string{strings.TrimSpace(r.Protocol + " " + r.Instance)}
	if r.Type != "" {
		parts = append(parts, r.Type)
	}
	parts = append(parts, fmt.Sprint("metric ", r.Metric))
	if len(r.Tags) > 0 {
		parts = append(parts, "tag "+joined(r.Tags, " "))
	}
	for _, hop := range r.NextHops {
		parts = append(parts, "via "+strings.TrimSpace(nonZero(hop.Address)+" "+hop.Interface))
	}
	return joined(parts, ", ")
}

func (s PolicyStep) String() string {
	if s.Statement == "" {
		return fmt.Sprintf("%s: no statement decides, so the chain's default does: %s", s.Policy, s.Result)
	}
	name := s.Policy + "/" + s.Statement
	switch {
	case s.Unmet != "" && s.Calls != "":
		return fmt.Sprintf("%s: no match, as %s rejects", name, s.Calls)
	case s.Unmet != "":
		return fmt.Sprintf("%s: no match on %s", name, s.Unmet)
	}

	parts := []string{"match"}
	if s.Calls != "" {
		parts[0] += ", as " + s.Calls + " accepts"
	}
	if changes := s.Changes.String(); changes != "" {
		parts = append(parts, "sets "+changes)
	}
	return name + ": " + joined(append(parts, cmp.Or(s.Result, "goes on")), "; ")
}
