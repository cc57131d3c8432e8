package metrics

import (
	"strconv"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/spf"
)

const algorithmLabels = "protocol instance_name algorithm"

// These families have a series for each Flexible Algorithm that an instance is configured for. Its levels or areas are
// added up.
var (
	algorithmActive = metric.Family{
		Name:   "segue_flex_algo_active",
		Help:   "1 if the router takes part in the algorithm in all its levels or areas.",
		Labels: algorithmLabels,
	}
	algorithmRouters = metric.Family{
		Name:   "segue_flex_algo_routers",
		Help:   "Routers that take part in the algorithm.",
		Labels: algorithmLabels,
	}
	algorithmUnreachable = metric.Family{
		Name:   "segue_flex_algo_unreachable_routers",
		Help:   "Those of them to which the algorithm has no path.",
		Labels: algorithmLabels,
	}
	algorithmPruned = metric.Family{
		Name:   "segue_flex_algo_pruned_links",
		Help:   "Links that the definition forbids. Each direction counts.",
		Labels: algorithmLabels,
	}
	algorithmDestinations = metric.Family{
		Name:   "segue_flex_algo_destinations",
		Help:   "The algorithm's labels and locators that lead to other routers.",
		Labels: algorithmLabels,
	}
	algorithmProtected = metric.Family{
		Name:   "segue_flex_algo_protected_destinations",
		Help:   "Those of them that have a repair within the algorithm.",
		Labels: algorithmLabels,
	}
	algorithmComputations = metric.Family{
		Name:   "segue_flex_algo_computations_total",
		Help:   "Times that all of the algorithm's routes have been computed.",
		Labels: algorithmLabels,
	}
)

func addAlgorithms(totals metric.Totals, algorithms []rib.Algorithm) {
	type key struct {
		owner     igp.Owner
		algorithm spf.Algorithm
	}
	active := map[key]bool{}
	for i := range algorithms {
		a := &algorithms[i]
		if !a.Configured {
			continue
		}
		instance := totals.Of(*a.Owner)
		number := strconv.Itoa(int(a.Area.Algorithm))
		instance.Add(algorithmRouters, float64(len(a.Participants)), number)
		instance.Add(algorithmUnreachable, float64(len(a.Unreachable())), number)
		instance.Add(algorithmPruned, float64(len(a.Pruned)), number)
		instance.Add(algorithmDestinations, float64(a.Destinations), number)
		instance.Add(algorithmProtected, float64(a.Protected), number)

		k := key{*a.Owner, a.Area.Algorithm}
		everywhere, seen := active[k]
		active[k] = a.TakesPart() && (everywhere || !seen)
		if !seen {
			instance.Add(algorithmComputations, float64(a.Computations), number)
		}
	}
	for k, everywhere := range active {
		totals.Of(k.owner).Add(algorithmActive, metric.OneIf(everywhere), strconv.Itoa(int(k.algorithm)))
	}
}
