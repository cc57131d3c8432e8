package whatif

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/bitrate"
)

// Stage is a moment at which the links are loaded.
type Stage string

// The stages, in order.
const (
	Now       Stage = "now"
	Planned   Stage = "planned" // only if there are both changes and failures
	Repair    Stage = "repair"  // only if there are failures
	Converged Stage = "converged"
)

// Traffic is the load on every link, at each stage of a scenario.
type Traffic struct {
	Stages []StageTotal `json:"stages"`
	// Links has each direction that carries anything at any stage, the fullest first.
	Links []LinkLoad `json:"links"`
}

// StageTotal is all the traffic at one stage. That from or to a failed router is not offered.
type StageTotal struct {
	Stage   Stage        `json:"stage"`
	Offered bitrate.Rate `json:"offered"`
	Lost    bitrate.Rate `json:"lost"`
}

// Direction is one way across a link. On a LAN it is a router's own port, and one of its ends is the LAN.
type Direction struct {
	Link *Link  `json:"link"`
	From string `json:"from"`
	To   string `json:"to"`
	// Bandwidth is zero if it is not known.
	Bandwidth bitrate.Rate `json:"bandwidth"`

	end       *End
	isInbound bool
}

// LinkLoad is the traffic in one direction.
type LinkLoad struct {
	Direction
	Loads map[Stage]bitrate.Rate `json:"loads"`
}

// Peak is the fullest direction of any link at one stage.
type Peak struct {
	Direction
	Load bitrate.Rate `json:"load"`
	// Lost is all the traffic that does not arrive at that stage.
	Lost bitrate.Rate `json:"lost"`
}

// directions lists both ways across every link.
func (n *Network) directions() (all []Direction) {
	for _, link := range n.Links {
		for i, end := range link.Ends {
			d := Direction{Link: link, From: end.Router.Name, To: link.Name, Bandwidth: n.bandwidthOf(end), end: end}
			if !link.LAN {
				d.To = link.Ends[1-i].Router.Name
				all = append(all, d)
				continue
			}
			all = append(all, d, Direction{Link: link, From: d.To, To: d.From, Bandwidth: d.Bandwidth, end: end, isInbound: true})
		}
	}
	return all
}

// whole rounds to bits a second, which hides what adding and subtracting in another order would change.
func whole(rate bitrate.Rate) bitrate.Rate { return bitrate.Rate(max(0, math.Round(float64(rate)))) }

func (l *loads) on(d *Direction) bitrate.Rate {
	if d.isInbound {
		return whole(l.in[d.end.index])
	}
	return whole(l.out[d.end.index])
}

// fullness orders loads. One of unknown bandwidth comes after all that have a percentage.
type fullness struct {
	share float64
	load  bitrate.Rate
}

func (d *Direction) fullness(load bitrate.Rate) fullness {
	if d.Bandwidth == 0 {
		return fullness{load: load}
	}
	return fullness{share: float64(load / d.Bandwidth), load: load}
}

func (f fullness) compare(other fullness) int {
	return cmp.Or(cmp.Compare(f.share, other.share), cmp.Compare(f.load, other.load))
}

// Describe writes a load, with its percentage if the bandwidth is known.
func (d *Direction) Describe(load bitrate.Rate) string {
	if d.Bandwidth == 0 || load == 0 {
		return load.String()
	}
	return fmt.Sprintf("%s %.0f%%", load, 100*d.fullness(load).share)
}

func (d *Direction) String() string {
	if !d.Link.LAN && strings.Contains(d.Link.Name, "#") {
		return fmt.Sprintf("%s to %s over %s", d.From, d.To, d.Link)
	}
	return d.From + " to " + d.To
}

func (w *worker) convergedLoads(p *prediction) *loads {
	l := p.newLoads()
	for _, to := range p.allIndexes() {
		w.carryConverged(l, p, to, 1)
	}
	return l
}

// traffic returns the loads at each stage. It is nil for a network without demands.
func (w *worker) traffic(now, planned, after *prediction) *Traffic {
	if now.demands == nil {
		return nil
	}
	stages := map[Stage]*loads{Now: w.convergedLoads(now)}
	if planned != now {
		stages[Planned] = w.convergedLoads(planned)
	}
	if len(after.scenario.Failures) > 0 {
		stages[Repair] = now.newLoads()
		for _, to := range now.allIndexes() {
			w.carryRepaired(stages[Repair], planned, after, to)
		}
	}
	if after != now {
		stages[Converged] = w.convergedLoads(after)
	}
	return now.describeTraffic(stages)
}

func (n *Network) describeTraffic(stages map[Stage]*loads) *Traffic {
	t := &Traffic{Links: []LinkLoad{}}
	for _, stage := range []Stage{Now, Planned, Repair, Converged} {
		if l := stages[stage]; l != nil {
			t.Stages = append(t.Stages, StageTotal{Stage: stage, Offered: whole(l.offered), Lost: whole(l.lost)})
		}
	}
	for _, d := range n.directions() {
		load := LinkLoad{Direction: d, Loads: map[Stage]bitrate.Rate{}}
		for stage, l := range stages {
			load.Loads[stage] = l.on(&d)
		}
		if load.highest() > 0 {
			t.Links = append(t.Links, load)
		}
	}
	slices.SortStableFunc(t.Links, func(a, b LinkLoad) int { return b.fullness(b.highest()).compare(a.fullness(a.highest())) })
	return t
}

func (l *LinkLoad) highest() (highest bitrate.Rate) {
	for _, load := range l.Loads {
		highest = max(highest, load)
	}
	return highest
}

// Loads is the traffic of the network as it is.
type Loads struct {
	Traffic *Traffic `json:"traffic"`
	Notes   []string `json:"notes"`
}

// Loads needs a network that has traffic.
func (n *Network) Loads(ctx context.Context) (*Loads, error) {
	now, err := n.newBaseline(ctx, Scenario{}, "routers")
	if err != nil {
		return nil, err
	}
	traffic := (&worker{}).traffic(now.prediction, now.prediction, now.prediction)
	return &Loads{Traffic: traffic, Notes: append([]string{}, n.Notes...)}, nil
}

// meter finds the worst load of one failure after another. Any goroutine may use it.
type meter struct {
	before     *loads
	directions []Direction
}

// newMeter returns nil for a network without demands.
func newMeter(b *baseline) *meter {
	if b.demands == nil {
		return nil
	}
	return &meter{before: (&worker{}).convergedLoads(b.prediction), directions: b.directions()}
}

// measure gives a score its peaks. Only the traffic to the destinations that the failure touches is spread again.
func (m *meter) measure(w *worker, b *baseline, after afterFailure, score *Score) (repaired, converged *loads) {
	var touched []int32
	untouched := m.before.clone()
	for _, to := range b.allIndexes() {
		if len(after.affected[to]) > 0 || len(after.recomputed[to]) > 0 {
			touched = append(touched, to)
			w.carryConverged(untouched, b.prediction, to, -1)
		}
	}
	repaired = untouched.clone()
	converged = untouched
	for _, to := range touched {
		w.carryRepaired(repaired, b.prediction, after.prediction, to)
		w.carryConverged(converged, after.prediction, to, 1)
	}
	score.RepairPeak = m.peak(repaired)
	score.ConvergedPeak = m.peak(converged)
	return repaired, converged
}

// changes lists the loads that a failure has changed.
func (m *meter) changes(repaired, converged *loads) []StageLoads {
	return []StageLoads{loadsAt(Repair, m.directions, repaired, m.before), loadsAt(Converged, m.directions, converged, m.before)}
}

// peakBefore returns the fullest link without a failure. The meter may be nil.
func (m *meter) peakBefore() *Peak {
	if m == nil {
		return nil
	}
	return m.peak(m.before)
}

// peak returns nil for a network without links.
func (m *meter) peak(l *loads) (peak *Peak) {
	for i := range m.directions {
		d := &m.directions[i]
		if load := l.on(d); peak == nil || d.fullness(load).compare(peak.fullness(peak.Load)) > 0 {
			peak = &Peak{Direction: *d, Load: load, Lost: whole(l.lost)}
		}
	}
	return peak
}

// compareLoads orders scores by the worse of their two peaks. Without traffic all are equal.
func compareLoads(x, y Score) int {
	worst := func(s Score) (worst fullness) {
		for _, peak := range []*Peak{s.RepairPeak, s.ConvergedPeak} {
			if peak != nil && peak.fullness(peak.Load).compare(worst) > 0 {
				worst = peak.fullness(peak.Load)
			}
		}
		return worst
	}
	return worst(x).compare(worst(y))
}
