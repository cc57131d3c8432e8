package resolve_test

import (
	"math/rand/v2"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/internal/router/testnet"
	"github.com/segue-routing/segue/spf"
)

// torus returns 5,041 routers with four links each, of random metrics, and TI-LFA with node protection.
func torus() *testnet.Network {
	const side = 71
	random := rand.New(rand.NewPCG(1, 1))
	network := testnet.New()
	network.Protection = spf.Protection{LFA: true, TILFA: true, TieBreakers: []spf.Cover{spf.CoverNode}}
	at := func(row, column int) int { return 1 + row%side*side + column%side }
	for row := range side {
		for column := range side {
			network.Link(at(row, column), at(row, column+1), 10+random.Uint32N(90))
			network.Link(at(row, column), at(row+1, column), 10+random.Uint32N(90))
		}
	}
	return network
}

// newStreamingRouter returns a router that passes its changes on in batches, as the daemon's does.
func newStreamingRouter(graph *spf.Network) *router {
	r := newRouter(graph)
	r.changes.Stream = func([]rib.Change) {}
	return r
}

// BenchmarkFirst makes all the routes and repairs of a router that has none yet.
func BenchmarkFirst(b *testing.B) {
	graph := torus().Compute()
	b.ReportAllocs()
	for b.Loop() {
		newStreamingRouter(graph).converge()
	}
}

// BenchmarkChange follows a change of metric that moves about half of the routes. It leaves out the SPF.
func BenchmarkChange(b *testing.B) {
	network := torus()
	r := newStreamingRouter(network.Compute())
	r.converge()
	metric := uint32(1)
	b.ReportAllocs()
	for b.Loop() {
		b.StopTimer()
		network.Link(testnet.Root, 2, metric)
		network.Compute()
		metric = 1001 - metric
		b.StartTimer()
		r.converge()
	}
}

// BenchmarkNoChange finds that every primary route is as it was.
func BenchmarkNoChange(b *testing.B) {
	r := newStreamingRouter(torus().Compute())
	r.converge()
	b.ReportAllocs()
	for b.Loop() {
		r.update()
	}
}
