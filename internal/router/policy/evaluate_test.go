package policy

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"net/netip"
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

// world makes random policies and routes from so few values that conditions are often met.
type world struct {
	*rand.Rand
	// ranges has what each prefix set was made from, for the naive evaluator to scan.
	ranges map[*PrefixSet][]Range
}

func pick[T any](w world, values ...T) T { return values[w.IntN(len(values))] }

func (w world) oneIn(n int) bool { return w.IntN(n) == 0 }

func (w world) prefix() netip.Prefix {
	return netip.PrefixFrom(netip.AddrFrom4([4]byte{10, byte(w.IntN(2)), byte(w.IntN(2))}), pick(w, 8, 16, 24)).Masked()
}

func (w world) address() netip.Addr { return netip.AddrFrom4([4]byte{192, 0, 2, byte(w.IntN(3))}) }

func (w world) metric() uint32 { return pick[uint32](w, 0, 1, 70, math.MaxUint32-1) }

func (w world) route() Route {
	route := Route{Owner: igp.Owner{Protocol: igp.Protocol(w.IntN(3))}, Prefix: w.prefix(), Metric: w.metric()}
	route.Type = pick(w, 0, ISISLevel1, OSPFExternal1, OSPFExternal2)
	for range w.IntN(3) {
		route.Tags = append(route.Tags, 1+w.Uint32N(3))
	}
	for range w.IntN(3) {
		route.Exits = append(route.Exits, &inet.Exit{Interface: pick(w, "a", "b"), Gateway: w.address()})
	}
	return route
}

func (w world) conditions(callable []*Definition) (c Conditions) {
	const rarity = 5
	if w.oneIn(rarity) {
		c.Protocols = pick(w, []igp.Protocol{0}, []igp.Protocol{1, 2})
	}
	if w.oneIn(rarity) {
		c.Types = pick(w, ISISLevel1, OSPFExternal1|OSPFExternal2, BGPInternal)
	}
	if w.oneIn(rarity) {
		var ranges []Range
		for range w.IntN(3) {
			ranges = append(ranges, Range{Prefix: w.prefix(), Shortest: pick(w, 8, 16), Longest: pick(w, 16, 24)})
		}
		c.Prefixes = &Filter{Set: NewPrefixSet(ranges...), Only: w.oneIn(2)}
		w.ranges[c.Prefixes.Set] = ranges
	}
	if w.oneIn(rarity) {
		c.Tags = &TagMatch{Set: TagSet{}, Option: pick(w, MatchAny, MatchAll, MatchNone)}
		for range w.IntN(3) {
			c.Tags.Set[w.Uint32N(4)] = true
		}
	}
	if w.oneIn(rarity) {
		c.Interface = pick(w, "a", "b")
	}
	if w.oneIn(rarity) {
		c.Neighbors = pick(w, NeighborSet{}, NeighborSet{w.address(): true})
	}
	if len(callable) > 0 && w.oneIn(2) {
		c.Call = pick(w, callable...)
	}
	return c
}

func (w world) actions() Actions {
	return Actions{
		Result:          pick(w, Undecided, Undecided, Accept, Reject),
		MetricOperation: pick(w, KeepMetric, SetMetric, AddMetric, SubtractMetric),
		Metric:          w.metric(),
		MetricType:      pick(w, 0, 0, OSPFType1Metric, ISISExternalMetric),
		Level:           pick(w, 0, 0, IntoLevel1, IntoNSSAs),
		Tag:             pick(w, Optional[uint32]{}, Optional[uint32]{}, Some(w.Uint32N(4))),
		Preference:      pick(w, Optional[uint8]{}, Some(uint8(1+w.IntN(9)))),
	}
}

func (w world) chain() *Chain {
	var all, attached []*Definition
	for number := range 1 + w.IntN(6) {
		statements := make([]Statement, w.IntN(4))
		for i := range statements {
			statements[i] = Statement{Name: fmt.Sprint(i), Conditions: w.conditions(all), Actions: w.actions()}
		}
		all = append(all, NewDefinition(fmt.Sprint("p", number), statements))
	}
	for range 1 + w.IntN(3) {
		attached = append(attached, pick(w, all...))
	}
	return NewChain(Anywhere, attached, pick(w, Accept, Reject))
}

// naive evaluates a chain as the prose of RFC 9067 4.4 and 5 reads, on a route that it changes as it goes.
type naive struct {
	world
	byDefault Result
	route     Route
	metric    int64
	set       map[string]string // the attributes that have been set, as text
	tried     []string
}

func (n *naive) policy(d *Definition) (Result, string) {
	for _, s := range d.Statements {
		name := d.Name + "/" + s.Name
		n.tried = append(n.tried, name)
		if !n.meets(s.Conditions) {
			continue
		}
		n.act(s.Actions)
		if s.Result != Undecided {
			return s.Result, name
		}
	}
	return Undecided, ""
}

func (n *naive) meets(c Conditions) bool {
	var met []bool
	if c.Protocols != nil {
		met = append(met, slices.Index(c.Protocols, n.route.Owner.Protocol) >= 0)
	}
	if c.Types != 0 {
		met = append(met, n.route.Type != 0 && c.Types|n.route.Type == c.Types)
	}
	if c.Prefixes != nil {
		p := n.route.Prefix
		holds := func(r Range) bool {
			return r.Prefix.Contains(p.Addr()) && p.Bits() >= max(r.Shortest, r.Prefix.Bits()) && p.Bits() <= r.Longest
		}
		met = append(met, slices.ContainsFunc(n.ranges[c.Prefixes.Set], holds) == c.Prefixes.Only)
	}
	if c.Tags != nil {
		common := 0
		for tag := range c.Tags.Set {
			if slices.Contains(n.route.Tags, tag) || tag == 0 && len(n.route.Tags) == 0 {
				common++
			}
		}
		met = append(met, [...]bool{MatchAny: common > 0, MatchAll: common == len(c.Tags.Set), MatchNone: common == 0}[c.Tags.Option])
	}
	byInterface, toNeighbor := c.Interface == "", c.Neighbors == nil
	for _, exit := range n.route.Exits {
		byInterface = byInterface || exit.Interface == c.Interface
		toNeighbor = toNeighbor || c.Neighbors[exit.Gateway]
	}
	if slices.Contains(append(met, byInterface, toNeighbor), false) {
		return false
	}
	if c.Call == nil {
		return true
	}
	result, _ := n.policy(c.Call)
	return result == Accept || result == Undecided && n.byDefault == Accept
}

func (n *naive) act(a Actions) {
	if a.MetricOperation != KeepMetric {
		value := int64(a.Metric)
		n.metric = [...]int64{SetMetric: value, AddMetric: n.metric + value, SubtractMetric: n.metric - value}[a.MetricOperation]
		n.metric = min(max(n.metric, 0), math.MaxUint32)
		n.set["metric"] = fmt.Sprint(n.metric)
	}
	if a.Tag.IsSet {
		n.route.Tags = []uint32{a.Tag.Value}
	}
	maps.Copy(n.set, asText(Changes{MetricType: a.MetricType, Level: a.Level, Tag: a.Tag, Preference: a.Preference}))
}

func asText(c Changes) map[string]string {
	set := map[string]string{"type": c.MetricType.String(), "level": c.Level.String()}
	if c.Metric.IsSet {
		set["metric"] = fmt.Sprint(c.Metric.Value)
	}
	if c.Tag.IsSet {
		set["tag"] = fmt.Sprint(c.Tag.Value)
	}
	if c.Preference.IsSet {
		set["preference"] = fmt.Sprint(c.Preference.Value)
	}
	maps.DeleteFunc(set, func(_, value string) bool { return value == "" })
	return set
}

func (n *naive) chain(policies []*Definition) (Result, string) {
	for _, d := range policies {
		if result, by := n.policy(d); result != Undecided {
			return result, by
		}
	}
	return n.byDefault, ""
}

func TestAChainAgreesWithANaiveEvaluator(t *testing.T) {
	results := map[Result]int{}
	for seed := range uint64(2000) {
		w := world{Rand: rand.New(rand.NewPCG(seed, 9067)), ranges: map[*PrefixSet][]Range{}}
		chain := w.chain()
		for range 10 {
			route := w.route()
			n := &naive{world: w, byDefault: chain.Default, route: route, metric: int64(route.Metric), set: map[string]string{}}
			want, wantBy := n.chain(chain.Policies)

			got, steps := chain.Explain(route)
			by := ""
			if got.By != nil {
				by = got.By.Policy + "/" + got.By.Name
			}
			if got.Result != want || by != wantBy || !maps.Equal(asText(got.Changes), n.set) || got != chain.Judge(route) {
				t.Fatalf("seed %d, %+v: got %+v by %q, want %s by %q with %v", seed, route, got, by, want, wantBy, n.set)
			}
			checkSteps(t, chain, steps, n.tried)
			results[want]++
		}
	}
	if min(results[Accept], results[Reject]) < 5000 {
		t.Errorf("the results are one-sided: %v", results)
	}
}

// checkSteps compares the steps with the statements that should have been tried, and with the chain's bounds.
func checkSteps(t *testing.T, chain *Chain, steps []Step, want []string) {
	t.Helper()
	var work, depth int
	for _, definition := range chain.Policies {
		work += definition.Work()
		depth = max(depth, definition.Depth())
	}
	var tried []string
	for _, step := range steps {
		if step.Statement != nil {
			tried = append(tried, step.Policy+"/"+step.Statement.Name)
		}
		if step.Depth > depth {
			t.Fatalf("a step is at depth %d, and the bound is %d", step.Depth, depth)
		}
	}
	if !slices.Equal(tried, want) || len(tried) > work {
		t.Fatalf("tried %v, want %v, with a bound of %d", tried, want, work)
	}
}

// Packages resolve and redistribute skip work on the strength of these two promises.
func TestAVerdictDependsOnlyOnThePrefixsClassAndOnWhatTheChainReads(t *testing.T) {
	for seed := range uint64(2000) {
		w := world{Rand: rand.New(rand.NewPCG(seed, 1)), ranges: map[*PrefixSet][]Range{}}
		chain := w.chain()
		route, other := w.route(), w.route()
		other.Owner = route.Owner
		other.Tags = route.Tags
		if !slices.Equal(chain.AppendClass(nil, route.Prefix), chain.AppendClass(nil, other.Prefix)) {
			other.Prefix = route.Prefix
		}
		if chain.Reads().Type {
			other.Type = route.Type
		}
		if chain.Reads().Metric {
			other.Metric = route.Metric
		}
		if chain.Reads().Exits {
			other.Exits = route.Exits
		}
		if chain.Judge(route) != chain.Judge(other) {
			t.Fatalf("seed %d: %+v and %+v are judged differently", seed, route, other)
		}
	}
}

func TestAnActionIsPassedOverWhereItHasNoEffect(t *testing.T) {
	everything := Actions{
		MetricOperation: SetMetric, Metric: 5, MetricType: OSPFType1Metric, Level: IntoLevel1,
		Tag: Some[uint32](7), Preference: Some[uint8](9),
	}
	tagged := Conditions{Tags: &TagMatch{Set: TagSet{7: true}}}
	definition := NewDefinition("p", []Statement{{Actions: everything}, {Conditions: tagged, Actions: Actions{Result: Reject}}})
	place := Place{SetsMetric: true, MetricTypes: ISISInternalMetric, Levels: IntoNSSAs}

	got := NewChain(place, []*Definition{definition}, Accept).Judge(Route{})
	if want := (Verdict{Result: Accept, Changes: Changes{Metric: Some[uint32](5)}}); got != want {
		t.Errorf("got %+v", got)
	}
}
