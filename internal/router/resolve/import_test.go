package resolve_test

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/internal/router/policy"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
)

// judgedRoutes is a classifier that counts the routes which a policy is given.
type judgedRoutes int

func (j *judgedRoutes) Classify(_ spf.AreaID, _, distance uint32) (policy.RouteType, uint32) {
	*j++
	return 0, distance
}

func rejecting(prefixes string) *policy.Chain {
	set := policy.NewPrefixSet(policy.Range{Prefix: netip.MustParsePrefix(prefixes), Shortest: 32, Longest: 32})
	statement := policy.Statement{
		Conditions: policy.Conditions{Prefixes: &policy.Filter{Set: set, Only: true}},
		Actions:    policy.Actions{Result: policy.Reject},
	}
	definition := policy.NewDefinition("p", []policy.Statement{statement})
	return policy.NewChain(policy.Anywhere, []*policy.Definition{definition}, policy.Accept)
}

func TestAnImportPolicyJudgesAGroupOnce(t *testing.T) {
	const routers, perRouter = 5, 512
	network := testnet.Ring(routers)
	var prefixes []spf.Prefix
	for n := range perRouter {
		prefixes = append(prefixes, spf.Prefix{Prefix: nthPrefix(n)})
	}
	network.Advertise(3, prefixes...)
	r := newRouter(network.Compute())
	r.converge()

	judged := new(judgedRoutes)
	r.instance.Classifier = judged
	expect := func(event string, mostJudged int, isInstalled func(n int) bool) {
		t.Helper()
		*judged = 0
		network.Compute()
		r.converge()
		if *judged == 0 || int(*judged) > mostJudged {
			t.Errorf("%s: %d routes were judged, and not up to %d", event, *judged, mostJudged)
		}
		for n := range prefixes {
			if installed := r.table.Best(rib.Destination{Prefix: nthPrefix(n)}) != nil; installed != isInstalled(n) {
				t.Fatalf("%s: that %s is installed is %t", event, nthPrefix(n), installed)
			}
		}
	}

	// There are two groups, and the routers' loopbacks.
	const whole = routers + 2
	r.instance.Import = rejecting("172.16.1.0/24")
	expect("a new policy", whole, func(n int) bool { return n < 256 })
	r.instance.Import = rejecting("172.16.0.128/25")
	isKept := func(n int) bool { return n < 128 || n >= 256 }
	expect("another policy", whole, isKept)
	network.Link(2, 3, 100)
	expect("a new metric", whole, isKept)

	prefixes = append(prefixes, spf.Prefix{Prefix: nthPrefix(perRouter)})
	network.Advertise(3, prefixes...)
	expect("one more prefix", 1, isKept)
}
