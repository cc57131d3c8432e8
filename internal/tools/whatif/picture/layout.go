package picture

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/spatial/r2"
	"gonum.org/v1/gonum/stat/mds"
)

// Distances, in pixels.
const (
	margin        = 30 // round the picture
	horizontalGap = 30 // between boxes
	verticalGap   = 36
)

// layOut places the nodes so that their distances are as near as can be to their numbers of hops, and their boxes
// do not touch. Classical scaling gives a start, and L-BFGS then minimises the stress.
//
// The optimiser works on one list of coordinates, with X and then Y for each node, in units of one link's length.
func (g *graph) layOut() {
	s := stress{hops: g.hopCounts(), linkLength: g.linkLength()}
	for _, n := range g.nodes {
		s.halfWidths = append(s.halfWidths, n.width()/2/s.linkLength)
	}

	// At first boxes may pass through each other, so that the graph can untangle. Then they are pushed apart.
	coordinates := g.initialCoordinates(s.hops)
	for _, weight := range []float64{0, 3, 100} {
		s.overlapWeight = weight
		coordinates = s.minimize(coordinates)
	}

	for i := range g.nodes {
		g.nodes[i].center = r2.Scale(s.linkLength, r2.Vec{X: coordinates[2*i], Y: coordinates[2*i+1]})
	}
	g.crop()
}

// crop moves the nodes to the top left corner, and sets the size to just hold them and a margin.
func (g *graph) crop() {
	low := r2.Vec{X: math.Inf(1), Y: math.Inf(1)}
	high := r2.Vec{X: math.Inf(-1), Y: math.Inf(-1)}
	for _, n := range g.nodes {
		low.X = min(low.X, n.center.X-n.width()/2-margin)
		low.Y = min(low.Y, n.center.Y-margin)
		high.X = max(high.X, n.center.X+n.width()/2+margin)
		high.Y = max(high.Y, n.center.Y+margin)
	}
	for i := range g.nodes {
		g.nodes[i].center = r2.Sub(g.nodes[i].center, low)
	}
	g.size = r2.Sub(high, low)
}

// linkLength grows with the network and its names, so that boxes are not packed into a grid that hides the links.
func (g *graph) linkLength() float64 {
	const (
		shortest      = 150
		perMeanWidth  = 1.6
		perRootOfRoom = 2.6
	)
	var widths float64
	for _, n := range g.nodes {
		widths += n.width()
	}
	return max(shortest, perMeanWidth*widths/float64(len(g.nodes)), perRootOfRoom*math.Sqrt(widths))
}

// hopCounts returns the distances between all nodes. Those with no path between them are put a little further
// apart than any others.
func (g *graph) hopCounts() *mat.SymDense {
	size := len(g.nodes)
	neighbors := make([][]int, size)
	for _, l := range g.lines {
		neighbors[l.from] = append(neighbors[l.from], l.to)
		neighbors[l.to] = append(neighbors[l.to], l.from)
	}

	distances := make([]float64, 0, size*size)
	for from := range size {
		distances = append(distances, breadthFirst(neighbors, from)...)
	}
	longest := slices.Max(distances)
	for i, distance := range distances {
		if from, to := i/size, i%size; distance == 0 && from != to {
			distances[i] = longest + 1
		}
	}
	return mat.NewSymDense(size, distances)
}

// breadthFirst returns the hops from one node to each, or 0 where there is no path.
func breadthFirst(neighbors [][]int, from int) []float64 {
	hops := make([]float64, len(neighbors))
	for queue := []int{from}; len(queue) > 0; queue = queue[1:] {
		at := queue[0]
		for _, to := range neighbors[at] {
			if to != from && hops[to] == 0 {
				hops[to] = hops[at] + 1
				queue = append(queue, to)
			}
		}
	}
	return hops
}

// initialCoordinates applies classical scaling, and moves each node a little, so that two with the same neighbours
// do not start in one place. The result is the same every time.
func (g *graph) initialCoordinates(hops *mat.SymDense) []float64 {
	const maxScaledNodes = 1200 // scaling takes cubic time
	var scaled mat.Dense
	dimensions := 0
	if size := len(g.nodes); size > 2 && size <= maxScaledNodes {
		dimensions, _ = mds.TorgersonScaling(&scaled, nil, hops)
	}

	coordinates := make([]float64, 2*len(g.nodes))
	random := rand.New(rand.NewPCG(1, 1))
	for i := range coordinates {
		coordinates[i] = random.Float64() / 20
		if axis := i % 2; axis < dimensions {
			coordinates[i] += scaled.At(i/2, axis)
		}
	}
	return coordinates
}

// stress measures how bad a placement is. Each pair of nodes adds the square of the relative error in its
// distance, and a penalty if its boxes are too close.
type stress struct {
	hops          *mat.SymDense
	linkLength    float64 // in pixels
	halfWidths    []float64
	overlapWeight float64
}

// minimize returns coordinates with less stress, or else those that it was given.
func (s stress) minimize(coordinates []float64) []float64 {
	problem := optimize.Problem{
		Func: func(at []float64) float64 { return s.evaluate(nil, at) },
		Grad: func(gradient, at []float64) { s.evaluate(gradient, at) },
	}
	// An error says that the last step gained nothing. The best so far is still the result.
	result, _ := optimize.Minimize(problem, coordinates, &optimize.Settings{MajorIterations: 150}, &optimize.LBFGS{})
	if result == nil || math.IsInf(result.F, 0) {
		return coordinates
	}
	return result.X
}

// evaluate returns the stress, and fills in its gradient unless that is nil.
func (s stress) evaluate(gradient, coordinates []float64) float64 {
	const epsilon = 1e-9 // it saves dividing by zero
	gap := horizontalGap / s.linkLength
	height := (boxHeight + verticalGap) / s.linkLength
	hops := s.hops.RawSymmetric()
	clear(gradient)

	var sum float64
	for i := range s.halfWidths {
		for j := i + 1; j < len(s.halfWidths); j++ {
			dx := coordinates[2*i] - coordinates[2*j]
			dy := coordinates[2*i+1] - coordinates[2*j+1]
			ideal := hops.Data[i*hops.Stride+j]
			distance := math.Sqrt(dx*dx+dy*dy) + epsilon
			excess := distance/ideal - 1
			sum += excess * excess
			pull := 2 * excess / (ideal * distance)
			slope := r2.Vec{X: pull * dx, Y: pull * dy}

			width := s.halfWidths[i] + s.halfWidths[j] + gap
			if math.Abs(dx) < width && math.Abs(dy) < height {
				// The curve u⁴ + v⁴ = 1 stands for the box, as it has no corners to get stuck on.
				u := dx / width
				v := dy / height
				if radius := math.Sqrt(math.Sqrt(u*u*u*u+v*v*v*v)) + epsilon; radius < 1 {
					sum += s.overlapWeight * (1 - radius) * (1 - radius)
					push := 2 * s.overlapWeight * (1 - radius) / (radius * radius * radius)
					slope.X -= push * u * u * u / width
					slope.Y -= push * v * v * v / height
				}
			}

			if gradient != nil {
				gradient[2*i] += slope.X
				gradient[2*i+1] += slope.Y
				gradient[2*j] -= slope.X
				gradient[2*j+1] -= slope.Y
			}
		}
	}
	return sum
}
