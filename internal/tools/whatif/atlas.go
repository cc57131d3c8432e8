package whatif

import (
	"context"
	"slices"
	"strings"
	"sync"
)

// Atlas is the journey from every router to every other: as things are, and in each of some cases.
// Whoever reads it only follows references, and needs to know nothing of labels.
type Atlas struct {
	*Network
	Cases []Case
	// Sheets has one for each router as the destination.
	Sheets []*Sheet
	Notes  []string
}

// Case is a failure, or the user's scenario.
type Case struct {
	Score
	Scenario bool
	Ends     []*End
	Routers  []*Router // that are down
}

// Sheet is the states that packets for one destination can be in. State N is a plain packet at router N.
type Sheet struct {
	// Routers and Carried describe the states that follow those.
	Routers []int    `json:"routers"`
	Carried []string `json:"carried"`
	Remarks []string `json:"remarks"`
	Moves   Moves    `json:"moves"`
	// Cases has the moves that differ while routers repair, and those that differ once they have converged.
	Cases map[int][2]Moves `json:"cases"`

	lock   sync.Mutex
	states map[stateKey]int
}

// Moves has for each state the index of a remark, and then a link and a state for each way on.
type Moves map[int][]int

// Atlas makes one for every single failure. A scenario that is not empty is its last case.
func (n *Network) Atlas(ctx context.Context, s Scenario) (*Atlas, *Ranking, error) {
	b, err := n.baseline(ctx, Scenario{}, "routers")
	if err != nil {
		return nil, nil, err
	}
	c := &computer{}
	all := n.everyRouter()
	a := &Atlas{Network: n, Cases: make([]Case, len(b.remainingFailures()))}
	for _, to := range all {
		a.Sheets = append(a.Sheets, &Sheet{Moves: Moves{}, Cases: map[int][2]Moves{}, Remarks: []string{""}, states: map[stateKey]int{}})
		a.Sheets[to].chart(phase{c, b.world, b.world}, phase{c, b.world, b.world}, n.Routers[to], all)
	}
	ranking, err := b.rank(ctx, a)
	a.Notes = ranking.Notes
	if err != nil || s.Empty() {
		return a, ranking, err
	}
	planned := b.world
	after := n.newWorld(s, c)
	if len(s.planned) > 0 {
		planned = n.newWorld(s.withoutFailures(), c)
		if err := planned.survey(ctx, "routers as planned"); err != nil {
			return nil, nil, err
		}
	}
	if err := after.survey(ctx, "routers afterwards"); err != nil {
		return nil, nil, err
	}
	a.Cases = append(a.Cases, newCase(Score{Failure: strings.Join(s.Describe(), ", ")}, s.Failures))
	a.Cases[len(a.Cases)-1].Scenario = true
	a.add(len(a.Cases)-1, phase{c, b.world, b.world}, [2]phase{{c, planned, after}, {c, after, after}}, slices.Repeat([][]int32{all}, len(all)))
	return a, ranking, nil
}

func newCase(score Score, failures []Failure) Case {
	c := Case{Score: score}
	for _, f := range failures {
		c.Ends = append(c.Ends, f.Ends...)
		if f.Router != nil {
			c.Routers = append(c.Routers, f.Router)
		}
	}
	return c
}

func (a *Atlas) addFailure(c *computer, b *baseline, after aftermath, index int, score Score) {
	a.Cases[index] = newCase(score, after.scenario.Failures)
	a.add(index, phase{c, b.world, b.world}, [2]phase{{c, b.world, after.world}, {c, after.world, after.world}}, after.suspects)
}

func (a *Atlas) add(index int, base phase, phases [2]phase, sources [][]int32) {
	for to, sheet := range a.Sheets {
		if len(sources[to]) == 0 {
			continue
		}
		sheet.lock.Lock()
		sheet.Cases[index] = [2]Moves{sheet.chart(base, phases[0], a.Routers[to], sources[to]), sheet.chart(base, phases[1], a.Routers[to], sources[to])}
		sheet.lock.Unlock()
	}
}

// chart follows packets through a phase, and returns the moves that are not as they are now.
func (s *Sheet) chart(base, p phase, to *Router, sources []int32) Moves {
	differing := Moves{}
	seen := map[int]bool{}
	routers := p.links.Routers
	var visit func(at state, depth int)
	visit = func(at state, depth int) {
		id := s.state(at, len(routers))
		if seen[id] || depth > ttl {
			return
		}
		seen[id] = true
		if s.Moves[id] == nil {
			s.Moves[id] = s.encode(base.move(at), len(routers))
		}
		m := p.move(at)
		if encoded := s.encode(m, len(routers)); !slices.Equal(encoded, s.Moves[id]) {
			differing[id] = encoded
		}
		for _, d := range m.departures {
			visit(d.state, depth+1)
		}
	}
	for _, from := range sources {
		if to.Address.IsValid() {
			visit(between(routers[from], to), 0)
		}
	}
	return differing
}

func (s *Sheet) state(at state, routers int) int {
	if len(at.Labels)+len(at.Headers) == 0 {
		return at.router.index
	}
	key := at.key()
	id, known := s.states[key]
	if !known {
		id = routers + len(s.Routers)
		s.states[key] = id
		s.Routers = append(s.Routers, at.router.index)
		s.Carried = append(s.Carried, around(at.Packet))
	}
	return id
}

func (s *Sheet) encode(m move, routers int) []int {
	remark := m.repair + string(m.fate)
	if m.reason != "" {
		remark += ": " + m.reason
	}
	if !slices.Contains(s.Remarks, remark) {
		s.Remarks = append(s.Remarks, remark)
	}
	encoded := append(make([]int, 0, 1+2*len(m.departures)), slices.Index(s.Remarks, remark))
	for _, d := range m.departures {
		encoded = append(encoded, d.from.Link.index, s.state(d.state, routers))
	}
	return encoded
}
