package whatif

import (
	"context"
	"slices"
	"strings"
	"sync"
)

// TraceSet is the journey from every router to every other: as things are, and in each of some cases. It is made
// for the HTML page, whose script only follows references and needs to know nothing of labels.
type TraceSet struct {
	*Network
	Cases []Case
	// Graphs has one for each router as the destination.
	Graphs []*StateGraph
	Notes  []string
}

// Case is a single failure, or the user's scenario.
type Case struct {
	Score
	Scenario bool
	// Ends and Routers are those that are down.
	Ends    []*End
	Routers []*Router
}

// StateGraph has the states that packets for one destination can be in, and the moves between them. A state is a
// router and what the packet carries. With N routers, states 0 to N-1 are a plain packet at each router.
type StateGraph struct {
	// Routers and Carried describe the states from N on.
	Routers []int    `json:"routers"`
	Carried []string `json:"carried"`
	// Remarks has the repairs and fates that moves refer to.
	Remarks []string `json:"remarks"`
	// Moves is what routers do as things are.
	Moves Moves `json:"moves"`
	// Cases has, by the index of a Case, the moves that differ while routers repair, and those that differ once
	// they have converged.
	Cases map[int][2]Moves `json:"cases"`

	lock        sync.Mutex
	destination *Router
	states      map[arrivalKey]int
}

// Moves has, for each state, the index of a remark, and then a link and a state for each next hop.
type Moves map[int][]int

// TraceAll traces every pair of routers through every single failure, and ranks those failures. A scenario that is
// not empty becomes the last case.
func (n *Network) TraceAll(ctx context.Context, s Scenario) (*TraceSet, *Ranking, error) {
	if err := n.checkSize("the page", mostRoutersOnPage); err != nil {
		return nil, nil, err
	}
	b, err := n.newBaseline(ctx, Scenario{}, "routers")
	if err != nil {
		return nil, nil, err
	}

	w := &worker{}
	now := w.converged(b.prediction)
	t := &TraceSet{Network: n, Cases: make([]Case, len(b.remainingFailures()))}
	for _, to := range n.Routers {
		graph := &StateGraph{
			Remarks:     []string{""},
			Moves:       Moves{},
			Cases:       map[int][2]Moves{},
			destination: to,
			states:      map[arrivalKey]int{},
		}
		graph.follow(now, now, n.allIndexes())
		t.Graphs = append(t.Graphs, graph)
	}

	ranking, err := b.rank(ctx, t)
	if err != nil {
		return nil, nil, err
	}
	t.Notes = ranking.Notes
	if !s.Empty() {
		if err := t.addScenario(ctx, w, b.prediction, s); err != nil {
			return nil, nil, err
		}
	}
	return t, ranking, nil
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

// setFailure fills in the case of a single failure. Several workers may call it at once, each with its own index.
func (t *TraceSet) setFailure(w *worker, b *baseline, after afterFailure, index int, score Score) {
	t.Cases[index] = newCase(score, after.scenario.Failures)
	t.addMoves(index, w.converged(b.prediction), w.repairing(b.prediction, after.prediction), after.recomputed)
}

// addScenario appends the case of the user's scenario.
func (t *TraceSet) addScenario(ctx context.Context, w *worker, now *prediction, s Scenario) error {
	after := t.predict(w, s)
	planned := now
	if len(s.planned) > 0 {
		planned = t.predict(w, s.withoutFailures())
		if err := planned.computeAll(ctx, "routers as planned"); err != nil {
			return err
		}
	}
	if err := after.computeAll(ctx, "routers afterwards"); err != nil {
		return err
	}

	c := newCase(Score{Failure: strings.Join(s.Describe(), ", ")}, s.Failures)
	c.Scenario = true
	t.Cases = append(t.Cases, c)
	t.addMoves(len(t.Cases)-1, w.converged(now), w.repairing(planned, after), t.everyPair())
	return nil
}

// addMoves records how the moves of a case differ from those of now, both while routers repair and once they have
// converged. sources has, for each destination, the routers whose packets are followed.
func (t *TraceSet) addMoves(index int, now, repairing phase, sources [][]int32) {
	converged := repairing.worker.converged(repairing.links)
	for to, graph := range t.Graphs {
		if len(sources[to]) == 0 {
			continue
		}
		graph.lock.Lock()
		whileRepairing := graph.follow(now, repairing, sources[to])
		onceConverged := graph.follow(now, converged, sources[to])
		graph.Cases[index] = [2]Moves{whileRepairing, onceConverged}
		graph.lock.Unlock()
	}
}

// follow sends packets from the sources through a later phase, and returns the moves that differ from those of
// now. It adds each new state to the graph, with the move that it would have now.
func (g *StateGraph) follow(now, later phase, sources []int32) Moves {
	differing := Moves{}
	if !g.destination.Address.IsValid() {
		return differing
	}

	routers := later.links.Routers
	seen := map[int]bool{}
	var visit func(at arrival, depth int)
	visit = func(at arrival, depth int) {
		state := g.stateOf(at, len(routers))
		if seen[state] || depth > ttl {
			return
		}
		seen[state] = true
		if g.Moves[state] == nil {
			g.Moves[state] = g.encode(now.move(at), len(routers))
		}

		m := later.move(at)
		if encoded := g.encode(m, len(routers)); !slices.Equal(encoded, g.Moves[state]) {
			differing[state] = encoded
		}
		for _, d := range m.departures {
			visit(d.arrival, depth+1)
		}
	}

	for _, from := range sources {
		visit(plainPacket(routers[from], g.destination), 0)
	}
	return differing
}

// stateOf returns the number of an arrival's state, which it adds if it is new.
func (g *StateGraph) stateOf(at arrival, routers int) int {
	if len(at.Labels) == 0 && len(at.Headers) == 0 {
		return at.router.index
	}
	key := at.key()
	state, known := g.states[key]
	if !known {
		state = routers + len(g.Routers)
		g.states[key] = state
		g.Routers = append(g.Routers, at.router.index)
		g.Carried = append(g.Carried, formatEncapsulation(at.Packet))
	}
	return state
}

// encode returns a move in the form that Moves has.
func (g *StateGraph) encode(m move, routers int) []int {
	remark := m.repair + string(m.fate) // a move has at most one of the two
	if m.reason != "" {
		remark += ": " + m.reason
	}
	g.Remarks = appendUnique(g.Remarks, remark)

	encoded := make([]int, 0, 1+2*len(m.departures))
	encoded = append(encoded, slices.Index(g.Remarks, remark))
	for _, d := range m.departures {
		encoded = append(encoded, d.from.Link.index, g.stateOf(d.arrival, routers))
	}
	return encoded
}
