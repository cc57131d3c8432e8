package picture

import (
	"math"
	"math/rand/v2"
	"unicode/utf8"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/mds"

	"github.com/segue-routing/segue/internal/tools/whatif"
)

// Sizes, in pixels.
const (
	boxHeight = 24
	letter    = 7.4
	margin    = 30
	// longestName is what a box has room for.
	longestName = 28
)

// node is a router or a LAN.
type node struct {
	name string
	lan  bool
	at   r2.Vec
}

func (n node) label() string {
	if runes := []rune(n.name); len(runes) > longestName {
		return string(runes[:longestName-1]) + "…"
	}
	return n.name
}

func (n node) width() float64 { return 18 + letter*float64(utf8.RuneCountInString(n.label())) }

// line is a wire, or a router's attachment to a LAN.
type line struct {
	a, b int
	ends []*whatif.End
	// bend sets it apart from parallel ones. It is in steps from the middle.
	bend float64
}

// layout has the routers first, in the network's order, and then the LANs.
type layout struct {
	nodes []node
	lines []line
	hubs  map[*whatif.Link]int
	size  r2.Vec
}

func newGraph(n *whatif.Network) *layout {
	l := &layout{hubs: map[*whatif.Link]int{}}
	for _, r := range n.Routers {
		l.nodes = append(l.nodes, node{name: r.Name})
	}
	for _, link := range n.Links {
		if !link.LAN {
			l.lines = append(l.lines, line{a: link.Ends[0].Router.Index(), b: link.Ends[1].Router.Index(), ends: link.Ends})
			continue
		}
		l.hubs[link] = len(l.nodes)
		l.nodes = append(l.nodes, node{name: link.Name, lan: true})
		for i, end := range link.Ends {
			l.lines = append(l.lines, line{a: end.Router.Index(), b: l.hubs[link], ends: link.Ends[i : i+1]})
		}
	}
	parallel := map[[2]int][]*line{}
	for i := range l.lines {
		pair := [2]int{l.lines[i].a, l.lines[i].b}
		parallel[pair] = append(parallel[pair], &l.lines[i])
	}
	for _, lines := range parallel {
		for i, line := range lines {
			line.bend = float64(i) - float64(len(lines)-1)/2
		}
	}
	return l
}

// newLayout places the nodes so that their distances are as near as can be to their numbers of hops, and
// their boxes do not touch. Classical scaling gives a start, and L-BFGS then minimises the stress.
func newLayout(n *whatif.Network) *layout {
	l := newGraph(n)
	hops := l.hops()
	x := l.start(hops)
	linkLength := l.linkLength()
	for _, crowding := range []float64{0, 3, 100} {
		s := stress{l, hops, linkLength, crowding, make([]float64, len(l.nodes))}
		for i, n := range l.nodes {
			s.halfWidths[i] = n.width() / 2 / linkLength
		}
		problem := optimize.Problem{Func: func(x []float64) float64 { return s.at(nil, x) }, Grad: func(gradient, x []float64) { s.at(gradient, x) }}
		// An error says that the last step gained nothing. The best so far is still the result.
		if result, _ := optimize.Minimize(problem, x, &optimize.Settings{MajorIterations: 150}, &optimize.LBFGS{}); result != nil && !math.IsInf(result.F, 0) {
			x = result.X
		}
	}
	low := r2.Vec{X: math.Inf(1), Y: math.Inf(1)}
	high := r2.Vec{X: math.Inf(-1), Y: math.Inf(-1)}
	for i := range l.nodes {
		n := &l.nodes[i]
		n.at = r2.Scale(linkLength, r2.Vec{X: x[2*i], Y: x[2*i+1]})
		low = r2.Vec{X: min(low.X, n.at.X-n.width()/2-margin), Y: min(low.Y, n.at.Y-margin)}
		high = r2.Vec{X: max(high.X, n.at.X+n.width()/2+margin), Y: max(high.Y, n.at.Y+margin)}
	}
	for i := range l.nodes {
		l.nodes[i].at = r2.Sub(l.nodes[i].at, low)
	}
	l.size = r2.Sub(high, low)
	return l
}

// linkLength grows with the network and its names, so that boxes are not packed into a grid that hides the links.
func (l *layout) linkLength() float64 {
	var widths float64
	for _, n := range l.nodes {
		widths += n.width()
	}
	return max(150, 1.6*widths/float64(len(l.nodes)), 2.6*math.Sqrt(widths))
}

// hops returns the distances between all nodes. Those with no path between them are a little further apart than any others.
func (l *layout) hops() *mat.SymDense {
	size := len(l.nodes)
	neighbors := make([][]int, len(l.nodes))
	for _, line := range l.lines {
		neighbors[line.a], neighbors[line.b] = append(neighbors[line.a], line.b), append(neighbors[line.b], line.a)
	}
	distances := make([]float64, size*size)
	longest := 0.0
	for from := range size {
		row := distances[from*size:][:size]
		for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
			for _, to := range neighbors[queue[0]] {
				if to != from && row[to] == 0 {
					row[to] = row[queue[0]] + 1
					queue = append(queue, to)
					longest = max(longest, row[to])
				}
			}
		}
	}
	for i, distance := range distances {
		if distance == 0 && i%(size+1) != 0 {
			distances[i] = longest + 1
		}
	}
	return mat.NewSymDense(size, distances)
}

func (l *layout) start(hops *mat.SymDense) []float64 {
	const mostForScaling = 1200 // it takes cubic time
	var scaled mat.Dense
	dimensions := 0
	if size := len(l.nodes); size > 2 && size <= mostForScaling {
		dimensions, _ = mds.TorgersonScaling(&scaled, nil, hops)
	}
	x := make([]float64, 2*len(l.nodes))
	random := rand.New(rand.NewPCG(1, 1))
	for i := range x {
		x[i] = random.Float64() / 20
		if i%2 < dimensions { // twins must not start in one place
			x[i] += scaled.At(i/2, i%2)
		}
	}
	return x
}

// stress is how bad a placement is, in units of one link's length.
type stress struct {
	*layout
	hops       *mat.SymDense
	unit       float64 // in pixels
	crowding   float64 // the weight of boxes that come too close
	halfWidths []float64
}

// at returns the stress, and its gradient unless that is nil.
func (s stress) at(gradient, x []float64) (sum float64) {
	gap := 30 / s.unit
	height := (boxHeight + 36) / s.unit
	clear(gradient)
	hops := s.hops.RawSymmetric()
	for i := range s.nodes {
		for j := i + 1; j < len(s.nodes); j++ {
			dx := x[2*i] - x[2*j]
			dy := x[2*i+1] - x[2*j+1]
			ideal := hops.Data[i*hops.Stride+j]
			distance := math.Sqrt(dx*dx+dy*dy) + 1e-9
			excess := distance/ideal - 1
			sum += excess * excess
			pull := 2 * excess / (ideal * distance)
			gx, gy := pull*dx, pull*dy
			if width := s.halfWidths[i] + s.halfWidths[j] + gap; math.Abs(dx) < width && math.Abs(dy) < height {
				// A squircle stands for the box, as it has no corners to get stuck on.
				u, v := dx/width, dy/height
				if radius := math.Sqrt(math.Sqrt(u*u*u*u+v*v*v*v)) + 1e-9; radius < 1 {
					sum += s.crowding * (1 - radius) * (1 - radius)
					push := 2 * s.crowding * (1 - radius) / (radius * radius * radius)
					gx = gx - push*u*u*u/width
					gy = gy - push*v*v*v/height
				}
			}
			if gradient != nil {
				gradient[2*i], gradient[2*i+1] = gradient[2*i]+gx, gradient[2*i+1]+gy
				gradient[2*j], gradient[2*j+1] = gradient[2*j]-gx, gradient[2*j+1]-gy
			}
		}
	}
	return sum
}
