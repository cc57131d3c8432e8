package metrics

import (
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
)

// These families have series only for the VRFs that instances are configured in, and none for the default one.
var (
	vrfUp = metric.Family{
		Name:   "segue_vrf_up",
		Help:   "1 if the VRF is on the host, and its instances run.",
		Labels: "vrf",
	}
	vrfOfInstance = metric.Family{
		Name:   "segue_instance_vrf",
		Help:   "1 for the VRF that an instance is in.",
		Labels: "protocol instance_name vrf",
	}
	vrfRoutes = metric.Family{
		Name:   "segue_vrf_routes",
		Help:   "Routes that are installed in the VRF, connected ones too.",
		Labels: "vrf protocol",
	}
	vrfSwitchOvers = metric.Family{
		Name:   "segue_vrf_switchovers_total",
		Help:   "Failures that moved the VRF's traffic to its repairs.",
		Labels: "vrf",
	}
)

// addVRF adds a VRF's own series, and those of its instances. An instance's name tells it from those of other VRFs,
// so their series need no further label. It also adds to the gauges of the router as a whole.
func addVRF(totals metric.Totals, vrf router.VRFState) {
	totals.Add(vrfUp, metric.OneIf(vrf.Problem == ""), vrf.Name)
	for _, owner := range vrf.Owners {
		totals.Of(owner).Add(vrfOfInstance, 1, vrf.Name)
	}

	census := vrf.State.Census()
	state := vrf.State.Outline()
	binding.AddMetrics(totals, state)
	addPanics(totals, state)
	addHealth(totals, state, census)
	addPolicies(totals, state, census)
	for owner, counts := range census.ByOwner {
		totals.Add(vrfRoutes, float64(counts.Prefixes.Installed), vrf.Name, owner.Protocol.String())
		// Every VRF has these two, which are no instances. Their series stay those of the default one.
		if owner.Protocol != igp.Direct && owner.Protocol != igp.Kernel {
			addRoutes(totals.Of(owner), counts)
		}
	}
	addBFD(totals, state.BFD)
	addSTAMP(totals, state.STAMP)
	totals.Add(fibProblems, float64(census.Problems))
	totals.Add(deletedByOthers, float64(state.Interference.Removals))
	totals.Add(vrfSwitchOvers, float64(state.SwitchOvers), vrf.Name)
}
