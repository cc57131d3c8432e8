package live

import (
	"context"
	"fmt"
	"net/url"
	"slices"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// journey is a whatif.Journey as the page takes it, with routers and links by their indexes.
type journey struct {
	Stage   whatif.Stage `json:"stage"`
	Hops    []hop        `json:"hops"`
	Endings []string     `json:"endings"`
}

type hop struct {
	Number  int    `json:"number"`
	From    int    `json:"from"`
	To      int    `json:"to"`
	Link    int    `json:"link"`
	Carried string `json:"carried"`
	Repair  string `json:"repair"`
}

func newJourney(stage whatif.Stage, from *whatif.Journey) journey {
	j := journey{Stage: stage, Hops: []hop{}, Endings: []string{}}
	for _, h := range from.Hops {
		j.Hops = append(j.Hops, hop{h.Number, h.From.Index(), h.To.Index(), h.Link.Index(), h.Carries(), h.Repair})
	}
	for _, ending := range from.Endings {
		j.Endings = append(j.Endings, ending.String())
	}
	return j
}

// scenario returns that of a single failure, or the empty one for "".
func (v *view) scenario(failure string) (whatif.Scenario, error) {
	if failure == "" {
		return whatif.Scenario{}, nil
	}
	failures := v.network.SingleFailures()
	at := slices.IndexFunc(failures, func(f whatif.Failure) bool { return f.Name == failure })
	if at < 0 {
		return whatif.Scenario{}, fmt.Errorf("there is no single failure %q", failure)
	}
	return whatif.Scenario{Failures: failures[at : at+1]}, nil
}

func (v *view) journeys(_ context.Context, query url.Values) ([]journey, error) {
	s, err := v.scenario(query.Get("fail"))
	if err != nil {
		return nil, err
	}
	trace, err := v.network.Tracer(s).Trace(query.Get("from"), query.Get("to"))
	if err != nil {
		return nil, err
	}
	journeys := []journey{newJourney(whatif.Now, trace.Primary)}
	if !s.Empty() {
		journeys = append(journeys, newJourney(whatif.Repair, trace.Repair), newJourney(whatif.Converged, trace.Converged))
	}
	return journeys, nil
}

func (v *view) outcome(ctx context.Context, query url.Values) (whatif.Outcome, error) {
	s, err := v.scenario(query.Get("fail"))
	if err != nil {
		return whatif.Outcome{}, err
	}
	impact, err := v.network.Impact(ctx, s)
	if err != nil {
		return whatif.Outcome{}, err
	}
	return v.network.Outcome(s, impact), nil
}

func (v *view) ranking(ctx context.Context, _ url.Values) (*whatif.Ranking, error) {
	return v.network.Rank(ctx, whatif.Scenario{})
}

func (v *view) policy(_ context.Context, query url.Values) (journey, error) {
	at := slices.IndexFunc(v.policies, func(p policy) bool { return p.ID == query.Get("id") })
	if at < 0 {
		return journey{}, fmt.Errorf("there is no policy %q", query.Get("id"))
	}
	p := v.policies[at]
	return newJourney("policy", v.network.Tracer(whatif.Scenario{}).Steered(p.headend, p.endpoint, p.hops)), nil
}
