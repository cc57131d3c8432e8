//go:build kernel

package bench

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// clos makes a network in which every leaf has a link to every spine. The spines have the numbers that the player
// gives to as many uplinks, so the router under test is one more leaf. Router 1 is a leaf.
func clos(spines, leaves int) *network {
	size := spines + leaves
	n := &network{name: fmt.Sprintf("Clos of %d x %d", spines, leaves), edges: make([][]edge, size), prefixes: 1}
	isSpine := map[int]bool{}
	for i := range spines {
		isSpine[i*size/spines] = true
	}
	for spine := range size {
		for leaf := range size {
			if isSpine[spine] && !isSpine[leaf] {
				n.connect(leaf, spine, 10)
			}
		}
	}
	return n
}

// BenchmarkClos sets a leaf with TI-LFA beside the same leaf without it. Both have SR.
func BenchmarkClos(b *testing.B) {
	const spines, leaves, peer = 64, 1000, "without TI-LFA"
	s := setting{protocol: topology.ISIS, network: clos(spines, leaves), repairs: true, uplinks: spines}
	results := map[string]outcome{}

	b.Run("ti-lfa", func(b *testing.B) {
		results[segue] = each(b, s, everyone[:1], (*trial).changeALeaf)[segue]
	})
	b.Run("unprotected", func(b *testing.B) {
		plain := s
		plain.srOnly = true
		results[peer] = each(b, plain, everyone[:1], (*trial).changeALeaf)[segue]
	})
	report(s, "64-way routes with TI-LFA: CPU per change, ms", 3, pick(results, cpu))
	report(s, "64-way routes with TI-LFA: resident memory, MB", 1.5, pick(results, memory))
}

// changeALeaf raises and lowers the metrics of another leaf's links. That changes the topology, so paths and repairs
// are computed again, but it moves no route.
func (t *trial) changeALeaf() (o outcome, err error) {
	const leaf, penalty = 1, 40000
	for range rounds(1) {
		before := t.cpu()
		t.player.change(leaf, penalty*(1-len(o.cpu)%2))
		if !t.settle(*patience) {
			return o, errTooSlow
		}
		o.cpu = append(o.cpu, milliseconds(t.cpu()-before))
		o.memory = append(o.memory, t.memory())
	}
	return o, nil
}
