// This file finds the parts of policies that can have no effect where those are attached.

package binding

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// policyUse is the chains that reach one policy, directly or by calls. A policy may well serve several, so a part of
// it is inactive only if it has no effect in any.
type policyUse struct {
	global *Global
	chains []*policy.Chain
	called bool // Another policy calls it, and keeps its changes even when it rejects.
	// setsTags is set if a policy in one of the chains gives routes a tag, which a condition could then see.
	setsTags bool
}

func (g *Global) findInactivePolicies(library *policy.Library) {
	uses := map[*policy.Definition]*policyUse{}
	for _, definition := range library.Definitions {
		uses[definition] = &policyUse{global: g}
	}
	for _, chain := range library.Chains {
		setsTags := chain.SetsTag && slices.ContainsFunc(chain.Reached(), setsTag)
		for _, definition := range chain.Reached() {
			use := uses[definition]
			use.chains = append(use.chains, chain)
			use.setsTags = use.setsTags || setsTags
			for _, statement := range definition.Statements {
				if statement.Call != nil {
					uses[statement.Call].called = true
				}
			}
		}
	}
	for _, definition := range library.Definitions {
		uses[definition].findInDefinition(g.policies.entries[definition.Name], definition)
	}
}

func setsTag(definition *policy.Definition) bool {
	return slices.ContainsFunc(definition.Statements, func(s policy.Statement) bool { return s.Tag.IsSet })
}

func (u *policyUse) findInDefinition(v tree.View, definition *policy.Definition) {
	if len(u.chains) == 0 {
		u.global.Inactive(v, "no apply-policy names the policy, nor one that calls it")
		return
	}
	entries := v.Each("statements/statement")
	for i := range definition.Statements {
		statement := &definition.Statements[i]
		u.findInConditions(entries[i].At("conditions"), &statement.Conditions)
		u.findInActions(entries[i].At("actions"), &statement.Actions)

		unconditional := reflect.ValueOf(statement.Conditions).IsZero()
		if unconditional && statement.Result != policy.Undecided {
			for _, later := range entries[i+1:] {
				u.global.Inactive(later, fmt.Sprintf("statement %q comes before it, and decides every route", statement.Name))
			}
			return
		}
	}
}

// unless reports a node as inactive unless one of the chains gives it an effect. The reason is followed by their places.
func (u *policyUse) unless(v tree.View, reason string, hasEffect func(*policy.Chain) bool) {
	if !v.Exists() || slices.ContainsFunc(u.chains, hasEffect) {
		return
	}
	var places []string
	for _, chain := range u.chains {
		places = append(places, fmt.Sprint(chain.PlaceID))
	}
	u.global.Inactive(v, fmt.Sprintf("%s where the policy is attached (%s)", reason, text.JoinFirstFew(places)))
}

func (u *policyUse) findInConditions(v tree.View, c *policy.Conditions) {
	u.unless(v.At("source-protocol"), "no route is from that protocol", func(chain *policy.Chain) bool {
		return slices.ContainsFunc(chain.Protocols, func(p igp.Protocol) bool { return slices.Contains(c.Protocols, p) })
	})
	for _, entry := range v.Each("match-route-type/route-type") {
		wanted := policy.RouteTypeNamed(identityName(entry))
		u.unless(entry, "no route is of that type", func(chain *policy.Chain) bool { return chain.Types&wanted != 0 })
	}
	u.unless(v.At("match-tag-set"), "no route has a tag", func(chain *policy.Chain) bool { return chain.HasTags || u.setsTags })
	u.unless(v.At("match-interface"), "no route has an interface", func(chain *policy.Chain) bool { return chain.HasInterfaces })
	u.unless(v.At("match-neighbor-set"), "no route has a next hop", func(chain *policy.Chain) bool { return chain.HasNeighbors })
}

func (u *policyUse) findInActions(v tree.View, a *policy.Actions) {
	if a.Result == policy.Reject && !u.called {
		u.global.InactiveBelow(v, "the statement rejects the route",
			"set-metric", "set-metric-type", "set-route-level", "set-tag", "set-route-preference", "set-sr-policy")
		return
	}
	u.unless(v.At("set-metric"), "the metric cannot be changed", func(chain *policy.Chain) bool { return chain.SetsMetric })
	u.unless(v.At("set-tag"), "there is no room for a tag", func(chain *policy.Chain) bool { return chain.SetsTag })
	u.unless(v.At("set-route-preference"), "only an instance's own import-policy sets a preference, and that is not",
		func(chain *policy.Chain) bool { return chain.SetsPreference })
	u.unless(v.At("set-sr-policy"), "only the import-policy of an instance in the default VRF steers routes, and that is not",
		func(chain *policy.Chain) bool { return chain.SetsSRPolicy })
	u.unless(v.At("set-metric-type"), "no route can be given that metric type",
		func(chain *policy.Chain) bool { return chain.MetricTypes&a.MetricType != 0 })
	u.unless(v.At("set-route-level"), "no route can be given that level",
		func(chain *policy.Chain) bool { return chain.Levels&a.Level != 0 })

	// To pass over such an action would send the route where it is not meant to go.
	for _, chain := range u.chains {
		if chain.Levels != 0 && a.Level.IsOf(chain.Owner.Protocol) && chain.Levels&a.Level == 0 {
			problem := fmt.Sprintf("the instance has no level or area for %s (%s)", a.Level, chain.PlaceID)
			v.At("set-route-level/route-level").Refuse(problem, "choose one that it has, or attach another policy there")
		}
	}
}
