package show

import (
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
)

var policySettings = []string{"policy-definition", "apply-policy"}

// PolicyDefinition is a row of show route-policy definitions.
type PolicyDefinition struct {
	Name       string   `json:"name"`
	Statements []string `json:"statements"`
	Calls      []string `json:"calls"`
	// Attached is the places whose chains reach the policy.
	Attached []PolicyAttachment `json:"attached"`
}

// PolicyPlace is where a chain is attached.
type PolicyPlace struct {
	Source
	Place string `json:"place"`
}

// PolicyAttachment is a place where a policy is used.
type PolicyAttachment struct {
	PolicyPlace
	// Called is set if the chain does not name the policy, but one that calls it.
	Called bool `json:"called"`
}

// PolicyChain is a row of show route-policy chains.
type PolicyChain struct {
	PolicyPlace
	Policies []string `json:"policies"`
	Default  string   `json:"default"`
	Accepted int      `json:"accepted"`
	Rejected int      `json:"rejected"`
}

// PolicyVerdict is a row of show route-policy routes: what one chain does with one route.
type PolicyVerdict struct {
	Prefix netip.Prefix `json:"prefix"`
	PolicyPlace
	Route  PolicyRoute `json:"route"`
	Result string      `json:"result"`
	// Policy and Statement are empty if the chain's default has decided.
	Policy    string        `json:"policy,omitempty"`
	Statement string        `json:"statement,omitempty"`
	Changes   PolicyChanges `json:"changes,omitzero"`
}

// PolicyRoute is what a policy sees of a route.
type PolicyRoute struct {
	Source
	Type     string    `json:"type,omitempty"`
	Metric   uint32    `json:"metric"`
	Tags     []uint32  `json:"tags,omitempty"`
	NextHops []NextHop `json:"next_hops,omitempty"`
}

// PolicyChanges is the attributes that a policy has set.
type PolicyChanges struct {
	Metric     *uint32 `json:"metric,omitempty"`
	MetricType string  `json:"metric_type,omitempty"`
	Level      string  `json:"level,omitempty"`
	Tag        *uint32 `json:"tag,omitempty"`
	Preference *uint8  `json:"preference,omitempty"`
	SRPolicy   string  `json:"sr_policy,omitempty"`
}

func libraryOf(state *router.State) *policy.Library {
	if state.Policies == nil {
		return &policy.Library{}
	}
	return state.Policies
}

func placeOf(chain *policy.Chain) PolicyPlace {
	if chain.Name == "" {
		return PolicyPlace{} // The chain is only being tried.
	}
	return PolicyPlace{Source: sourceOf(chain.Owner), Place: chain.Name}
}

func (p PolicyPlace) placeCell() string { return p.Protocol + " " + p.Instance + ": " + p.Place }

func policyDefinitions(state *router.State, _ []string) (report, error) {
	library := libraryOf(state)
	attached := map[string][]PolicyAttachment{}
	var chains []*policy.Chain
	for _, vrf := range state.WithVRFs() {
		chains = append(chains, libraryOf(vrf).Chains...)
	}
	for _, chain := range chains {
		for _, definition := range chain.Reached() {
			use := PolicyAttachment{PolicyPlace: placeOf(chain), Called: !slices.Contains(chain.Policies, definition)}
			attached[definition.Name] = append(attached[definition.Name], use)
		}
	}

	rows := rowsOf(library.Definitions, func(definition *policy.Definition) (PolicyDefinition, bool) {
		row := PolicyDefinition{Name: definition.Name, Statements: []string{}, Calls: []string{}}
		row.Attached = nonNil(attached[definition.Name])
		for _, statement := range definition.Statements {
			row.Statements = append(row.Statements, statement.Name)
			if statement.Call != nil && !slices.Contains(row.Calls, statement.Call.Name) {
				row.Calls = append(row.Calls, statement.Call.Name)
			}
		}
		return row, true
	})
	return table[PolicyDefinition]{
		rows:    rows,
		headers: []string{"POLICY", "STATEMENTS", "CALLS", "ATTACHED"},
		lines:   PolicyDefinition.lines,
		empty:   "No policy is defined.",
	}, nil
}

func (d PolicyDefinition) lines() (lines [][]string) {
	cells := []string{d.Name, fmt.Sprint(len(d.Statements)), joined(d.Calls, " ")}
	for _, use := range d.Attached {
		place := use.placeCell()
		if use.Called {
			place += " (called)"
		}
		lines = append(lines, append(cells, place))
		cells = make([]string, len(cells))
	}
	if len(lines) == 0 {
		return oneLine(append(cells, "nowhere")...)
	}
	return lines
}

func policyChains(state *router.State, _ []string) (report, error) {
	counts := state.Census().ByPlace
	rows := rowsOf(libraryOf(state).Chains, func(chain *policy.Chain) (PolicyChain, bool) {
		row := PolicyChain{
			PolicyPlace: placeOf(chain),
			Default:     chain.Default.String(),
			Accepted:    counts[chain.PlaceID].Accepted,
			Rejected:    counts[chain.PlaceID].Rejected,
		}
		for _, definition := range chain.Policies {
			row.Policies = append(row.Policies, definition.Name)
		}
		return row, true
	})
	lines := func(c PolicyChain) [][]string {
		return oneLine(c.placeCell(), joined(c.Policies, " "), c.Default, fmt.Sprint(c.Accepted), fmt.Sprint(c.Rejected))
	}
	return table[PolicyChain]{
		rows:    rows,
		headers: []string{"PLACE", "POLICIES", "DEFAULT", "ACCEPTED", "REJECTED"},
		lines:   lines,
		empty:   "No policy is attached.",
	}, nil
}

// selectOffers returns what the chains are given for the prefixes within a command's argument, or that contain it
// if it is an address. Without an argument it returns all.
func selectOffers(state *router.State, args []string) ([]policy.Offer, error) {
	selection := rib.Selection{AllRoutes: len(args) == 0, Offers: true}
	if len(args) > 0 {
		within, notPrefix := netip.ParsePrefix(args[0])
		address, notAddress := netip.ParseAddr(args[0])
		if notPrefix != nil && notAddress != nil {
			return nil, notAPrefix(args[0])
		}
		selection.Within = within.Masked()
		selection.Containing = address
	}
	unselected := func(offer policy.Offer) bool {
		prefix := offer.Route.Prefix
		return !selection.AllRoutes && !selection.IsWithin(prefix) && !prefix.Contains(selection.Containing)
	}
	return slices.DeleteFunc(slices.Clone(state.With(selection).RIB.Offers), unselected), nil
}

func notAPrefix(word string) error {
	return fmt.Errorf("%q is not a prefix or an address, like 192.0.2.0/24", word)
}

func policyRoutes(state *router.State, args []string) (report, error) {
	offers, err := selectOffers(state, args)
	if err != nil {
		return nil, err
	}
	rows := rowsOf(offers, func(offer policy.Offer) (PolicyVerdict, bool) { return newVerdict(offer, offer.Judge()), true })
	lines := func(v PolicyVerdict) [][]string {
		return oneLine(v.Prefix.String(), v.Route.Protocol, v.placeCell(), v.Result, v.decider(), v.Changes.String())
	}
	return table[PolicyVerdict]{
		rows:    rows,
		headers: []string{"PREFIX", "FROM", "PLACE", "RESULT", "BY", "SETS"},
		lines:   lines,
		empty:   "No policy is given such a route.",
	}, nil
}

func newVerdict(offer policy.Offer, verdict policy.Verdict) PolicyVerdict {
	route := offer.Route
	row := PolicyVerdict{
		Prefix:      route.Prefix,
		PolicyPlace: placeOf(offer.Chain),
		Route:       PolicyRoute{Source: sourceOf(route.Owner), Type: route.Type.String(), Metric: route.Metric, Tags: route.Tags},
		Result:      verdict.Result.String(),
	}
	for _, exit := range route.Exits {
		row.Route.NextHops = append(row.Route.NextHops, NextHop{Interface: exit.Interface, Address: exit.Gateway})
	}
	if verdict.By != nil {
		row.Policy = verdict.By.Policy
		row.Statement = verdict.By.Name
	}
	if verdict.Accepted() {
		row.Changes = newChanges(verdict.Changes)
	}
	return row
}

// decider names the statement that has decided.
func (v PolicyVerdict) decider() string {
	if v.Policy == "" && v.Statement == "" {
		return "default"
	}
	return v.Policy + "/" + v.Statement
}

func newChanges(changes policy.Changes) PolicyChanges {
	return PolicyChanges{
		Metric:     valueOf(changes.Metric),
		MetricType: changes.MetricType.String(),
		Level:      changes.Level.String(),
		Tag:        valueOf(changes.Tag),
		Preference: valueOf(changes.Preference),
		SRPolicy:   changes.SRPolicy,
	}
}

// valueOf returns nil for a value that is not set.
func valueOf[T any](optional policy.Optional[T]) *T {
	if !optional.IsSet {
		return nil
	}
	return &optional.Value
}

func (c PolicyChanges) String() string {
	var parts []string
	if c.Metric != nil {
		parts = append(parts, fmt.Sprint("metric ", *c.Metric))
	}
	for _, identity := range []string{c.MetricType, c.Level} {
		if identity != "" {
			parts = append(parts, identity)
		}
	}
	if c.Tag != nil {
		parts = append(parts, fmt.Sprint("tag ", *c.Tag))
	}
	if c.SRPolicy != "" {
		parts = append(parts, "SR policy "+c.SRPolicy)
	}
	if c.Preference != nil {
		parts = append(parts, fmt.Sprint("preference ", *c.Preference))
	}
	return joined(parts, ", ")
}
