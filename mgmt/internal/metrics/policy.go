package metrics

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

var policyRoutes = metric.Family{
	Name:   "segue_policy_routes",
	Help:   "Routes that a chain of policies accepts or rejects at present, by the place where it is attached.",
	Labels: "protocol instance_name place result",
}

// addPolicies adds both series of every chain, even of one that has no route to judge.
func addPolicies(totals metric.Totals, state *router.State, census router.Census) {
	if state.Policies == nil {
		return
	}
	for _, chain := range state.Policies.Chains {
		counts := census.ByPlace[chain.PlaceID]
		totals.Of(chain.Owner).Add(policyRoutes, float64(counts.Accepted), chain.Name, "accepted")
		totals.Of(chain.Owner).Add(policyRoutes, float64(counts.Rejected), chain.Name, "rejected")
	}
}
