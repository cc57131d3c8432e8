package redistribute_test

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/spf"
)

// judgedRoutes is a classifier that counts the routes which a policy is given.
type judgedRoutes int

func (j *judgedRoutes) Classify(_ spf.AreaID, _, distance uint32) (policy.RouteType, uint32) {
	*j++
	return 0, distance
}

func TestAChainJudgesOnlyWhatAChangeBearsOn(t *testing.T) {
	const routes = 200
	for name, c := range map[string]struct {
		operation policy.MetricOperation
		// followsMetric says that the verdict depends on the route's metric.
		followsMetric bool
	}{"set": {policy.SetMetric, false}, "add": {policy.AddMetric, true}} {
		f := newFixture(t)
		var prefixes []spf.Prefix
		advertise := func(count int) {
			for n := len(prefixes); n < count; n++ {
				prefixes = append(prefixes, spf.Prefix{Prefix: netip.PrefixFrom(netip.AddrFrom4([4]byte{172, 16, 0, byte(n)}), 32)})
			}
			f.ring.Advertise(3, prefixes...)
		}
		judged := new(judgedRoutes)
		update := func() (wereJudged, changed int) {
			*judged = 0
			f.ring.Compute()
			f.resolver.Update()
			f.Update()
			return int(*judged), len(f.TakeExports(edge).Changed)
		}

		statement := policy.Statement{Actions: policy.Actions{MetricOperation: c.operation, Metric: 5}}
		definitions := []*policy.Definition{policy.NewDefinition("p", []policy.Statement{statement})}
		f.UseLibrary(&policy.Library{Classifiers: map[igp.Owner]policy.Classifier{core: judged}}, nil)
		f.configureEdge(policy.Redistribution{Chain: policy.NewChain(policy.Anywhere, definitions, policy.Accept)}, core.Protocol)
		advertise(routes)
		update()

		advertise(routes + 1)
		if wereJudged, changed := update(); wereJudged != 1 || changed != 1 {
			t.Errorf("%s: for one more route, %d were judged and %d changed", name, wereJudged, changed)
		}
		f.ring.Link(1, 3, 15)
		if wereJudged, changed := update(); (wereJudged > routes) != c.followsMetric || (changed > routes) != c.followsMetric {
			t.Errorf("%s: for a new metric, %d were judged and %d changed", name, wereJudged, changed)
		}
	}
}
