package whatif

import (
	"context"
	"slices"
	"sync"
)

// TraceSet is the journey from every router to every other: on some ground, and in each of some cases. It is made
// for the HTML page, whose script only follows references and needs to know nothing of labels.
type TraceSet struct {
	*Ground
	Cases []Case
	// Graphs has one for each router as the destination.
	Graphs []*StateGraph
	// Ranking is of the single failures on the ground. Impact is that of the scenario, or nil if that is empty.
	Ranking *Ranking
	Impact  *Impact
}

// Case is a single failure, or the user's scenario.
type Case struct {
	Outcome
	Failures []Failure
	// Scenario is set for the user's scenario, and Planned if that has changes before its failures.
	Scenario, Planned bool
}

// StateGraph has the states that packets for one destination can be in, and the moves between them. A state is a
// router and what the packet carries. With N routers, states 0 to N-1 are a plain packet at each router.
type StateGraph struct {
	// Routers and Carried describe the states from N on.
	Routers []int    `json:"routers"`
	Carried []string `json:"carried"`
	// Remarks has the repairs and fates that moves refer to.
	Remarks []string `json:"remarks"`
	// Moves is what routers do on the ground.
	Moves Moves `json:"moves"`
	// Now has the moves that differ in the network as it is, and Cases those that differ at each stage of a Case, by its index.
	Now   Moves                   `json:"now,omitempty"`
	Cases map[int]map[Stage]Moves `json:"cases"`

	lock        sync.Mutex
	destination *Router
	states      map[arrivalKey]int
}

// Moves has, for each state, the index of a remark, and then a link and a state for each next hop.
type Moves map[int][]int

// TraceAll traces every pair of routers through every single failure, once the network has converged on the ground, and
// ranks those failures. The ground is the scenario, or just its Changes. A scenario that is not empty becomes the last case.
func (n *Network) TraceAll(ctx context.Context, s, ground Scenario) (*TraceSet, error) {
	if err := n.checkSize("the page", mostRoutersOnPage); err != nil {
		return nil, err
	}
	b, err := n.newBaseline(ctx, ground, "routers")
	if err != nil {
		return nil, err
	}
	w := &worker{}
	now := b.prediction
	if !ground.Empty() {
		now = n.predict(w, Scenario{})
		if err := now.computeAll(ctx, "routers now"); err != nil {
			return nil, err
		}
	}

	t := &TraceSet{Ground: n.newGround(ground), Cases: make([]Case, len(b.remainingFailures()))}
	t.addGround(w, now, b.prediction)
	t.Ranking, err = b.rank(ctx, t)
	if err == nil && !s.Empty() {
		err = t.addScenario(ctx, w, b.prediction, s)
	}
	return t, err
}

// addGround makes the graphs, and the loads before any single failure.
func (t *TraceSet) addGround(w *worker, now, ground *prediction) {
	usual := w.converged(ground)
	for _, to := range t.Routers {
		graph := &StateGraph{
			Remarks:     []string{""},
			Moves:       Moves{},
			Cases:       map[int]map[Stage]Moves{},
			destination: to,
			states:      map[arrivalKey]int{},
		}
		graph.follow(usual, usual, t.allIndexes())
		if now != ground {
			graph.Now = graph.follow(usual, w.converged(now), t.allIndexes())
		}
		t.Graphs = append(t.Graphs, graph)
	}

	if t.demands != nil {
		t.Loads = []StageLoads{loadsAt(Now, t.directions(), w.convergedLoads(now), nil)}
		if now != ground {
			t.Loads = append(t.Loads, loadsAt(Planned, t.directions(), w.convergedLoads(ground), nil))
		}
	}
}

// setFailure fills in the case of a single failure. Several workers may call it at once, each with its own index.
func (t *TraceSet) setFailure(w *worker, b *baseline, after afterFailure, index int, outcome Outcome) {
	outcome.Example = after.example()
	if outcome.Loops > 0 {
		outcome.Cycles = w.cycles(b, after)
	}
	t.Cases[index] = Case{Outcome: outcome, Failures: after.scenario.Failures[len(b.scenario.Failures):]}

	usual := w.converged(b.prediction)
	t.addMoves(index, Repair, usual, w.repairing(b.prediction, after.prediction), after.recomputed)
	t.addMoves(index, Converged, usual, w.converged(after.prediction), after.recomputed)
}

// addScenario appends the case of the user's scenario. The ground is that scenario either before or after its failures.
func (t *TraceSet) addScenario(ctx context.Context, w *worker, ground *prediction, s Scenario) (err error) {
	planned, after := ground, ground
	switch {
	case len(ground.scenario.Failures) > 0:
		planned = t.predict(w, s.Changes())
		err = planned.computeAll(ctx, "routers as planned")
	case len(s.Failures) > 0:
		after = t.predict(w, s)
		err = after.computeAll(ctx, "routers afterwards")
	}
	if err == nil {
		t.Impact, err = t.Network.Impact(ctx, s)
	}
	if err != nil {
		return err
	}

	index := len(t.Cases)
	hasBoth := len(s.planned) > 0 && len(s.Failures) > 0
	t.Cases = append(t.Cases, Case{Outcome: t.Outcome(s, t.Impact), Failures: s.Failures, Scenario: true, Planned: hasBoth})
	usual := w.converged(ground)
	t.addMoves(index, Planned, usual, w.converged(planned), t.everyPair())
	t.addMoves(index, Repair, usual, w.repairing(planned, after), t.everyPair())
	t.addMoves(index, Converged, usual, w.converged(after), t.everyPair())
	return nil
}

// addMoves records how the moves at one stage of a case differ from the usual ones. sources has, for each destination, the
// routers whose packets are followed.
func (t *TraceSet) addMoves(index int, stage Stage, usual, later phase, sources [][]int32) {
	for to, graph := range t.Graphs {
		if len(sources[to]) == 0 {
			continue
		}
		graph.lock.Lock()
		if graph.Cases[index] == nil {
			graph.Cases[index] = map[Stage]Moves{}
		}
		graph.Cases[index][stage] = graph.follow(usual, later, sources[to])
		graph.lock.Unlock()
	}
}

// follow sends packets from the sources through a later phase, and returns the moves that differ from the usual
// ones. It adds each new state to the graph, with its usual move.
func (g *StateGraph) follow(usual, later phase, sources []int32) Moves {
	differing := Moves{}
	if !g.destination.Address.IsValid() {
		return differing
	}

	routers := later.links.Routers
	// doneAt has the depth from which a state needs no new visit. That is zero, unless the TTL has ended a way from it:
	// a packet that comes sooner then gets further.
	doneAt := map[int]int{}
	var visit func(at arrival, depth int) (expires bool)
	visit = func(at arrival, depth int) (expires bool) {
		state := g.stateOf(at, len(routers))
		if done, seen := doneAt[state]; seen && depth >= done || depth > ttl {
			return done > 0 || depth > ttl
		}
		doneAt[state] = 0
		if g.Moves[state] == nil {
			g.Moves[state] = g.encode(usual.move(at), len(routers))
		}

		m := later.move(at)
		if encoded := g.encode(m, len(routers)); !slices.Equal(encoded, g.Moves[state]) {
			differing[state] = encoded
		}
		for _, d := range m.departures {
			expires = visit(d.arrival, depth+1) || expires
		}
		if expires {
			doneAt[state] = depth
		}
		return expires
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
