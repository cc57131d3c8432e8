package srmpls

import (
	"fmt"
	"hash/fnv"
	"maps"
	"slices"

	"github.com/segue-routing/segue/internal/iface"
	"github.com/segue-routing/segue/internal/mpls"
	"github.com/segue-routing/segue/spf"
)

// Adjacency is what an Adj-SID stands for.
type Adjacency struct {
	Interface string
	Neighbor  spf.Key
	Family    iface.Family
}

// Pool hands out the SRLB to the protocol instances of one router.
//
// An adjacency's label comes from a hash of its name, so that it is the same
// after a flap or a restart. Only when two hash alike does the later one move on.
type Pool struct {
	block  mpls.Block
	owners map[string]map[Adjacency]mpls.Label
	taken  map[mpls.Label]bool
}

// SetBlock changes the SRLB. Every instance must then call Assign again.
func (p *Pool) SetBlock(block mpls.Block) {
	if !slices.Equal(block, p.block) {
		*p = Pool{block: block, owners: map[string]map[Adjacency]mpls.Label{}, taken: map[mpls.Label]bool{}}
	}
}

// Used is the labels in use.
func (p *Pool) Used() []mpls.Label { return slices.Sorted(maps.Keys(p.taken)) }

// Assign gives an instance labels for exactly these adjacencies, and takes back
// any others it had, so that none can leak. When the block is full some get none.
func (p *Pool) Assign(owner string, wanted []Adjacency) map[Adjacency]mpls.Label {
	old, labels := p.owners[owner], map[Adjacency]mpls.Label{}
	for _, adjacency := range wanted {
		if label, kept := old[adjacency]; kept {
			labels[adjacency] = label
		}
	}
	for adjacency, label := range old {
		if _, kept := labels[adjacency]; !kept {
			delete(p.taken, label)
		}
	}
	for _, adjacency := range wanted {
		if _, has := labels[adjacency]; !has && len(p.taken) < int(p.block.Size()) {
			labels[adjacency] = p.take(adjacency)
		}
	}
	if delete(p.owners, owner); len(labels) > 0 {
		p.owners[owner] = labels
	}
	return labels
}

func (p *Pool) take(adjacency Adjacency) mpls.Label {
	hash := fnv.New64a()
	_, _ = fmt.Fprint(hash, adjacency)
	for index := hash.Sum64() >> 1; ; index++ {
		if label, _ := p.block.Label(uint32(index % uint64(p.block.Size()))); !p.taken[label] {
			p.taken[label] = true
			return label
		}
	}
}
