package srmpls

import (
	"hash/fnv"
	"maps"
	"slices"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// Name says what a label from the SRLB is for. It is the same in every run.
type Name string

// Assignments is each instance's labels.
type Assignments map[string]map[Name]mpls.Label

// Pool hands out the SRLB to the protocol instances of one router.
//
// A label comes from a hash of its name, so that it is the same after a flap
// or a restart. Only when two hash alike does the later one move on.
type Pool struct {
	block    mpls.Block
	reserved []mpls.Label
	owners   Assignments
	taken    map[mpls.Label]bool
	earlier  Assignments
	changed  bool
	annexes  map[string]*Pool
}

// SetBlock changes the SRLB, and which of its labels are configured by hand. Every instance must then call Assign again.
func (p *Pool) SetBlock(block mpls.Block, reserved []mpls.Label) {
	if !slices.Equal(block, p.block) {
		p.block = block
		p.owners = Assignments{}
		p.taken = map[mpls.Label]bool{}
	}
	p.reserved = reserved
}

// Prefer has the labels of an earlier run given out again, so that none moves because of the order in which neighbours return.
func (p *Pool) Prefer(earlier Assignments) { p.earlier = earlier }

// TakeChanges returns the labels in use if they have changed since the last call, and otherwise nil.
func (p *Pool) TakeChanges() Assignments {
	for _, annex := range p.annexes {
		p.changed, annex.changed = p.changed || annex.changed, false
	}
	if !p.changed {
		return nil
	}
	all := Assignments{}
	maps.Copy(all, p.owners)
	for _, annex := range p.annexes {
		maps.Copy(all, annex.owners)
	}
	p.changed = false
	return all
}

// Annex returns a pool whose numbers are not from the SRLB, but are kept across restarts with these.
func (p *Pool) Annex(name string) *Pool {
	if p.annexes == nil {
		p.annexes = map[string]*Pool{}
	}
	if p.annexes[name] == nil {
		p.annexes[name] = &Pool{earlier: p.earlier}
	}
	return p.annexes[name]
}

func (p *Pool) offers(label mpls.Label) bool {
	return p.block.Contains(label) && !slices.Contains(p.reserved, label)
}

// Used is the labels in use, with those configured by hand.
func (p *Pool) Used() []mpls.Label {
	return slices.Sorted(slices.Values(slices.AppendSeq(slices.Clip(p.reserved), maps.Keys(p.taken))))
}

// Assign gives an instance labels for exactly these names, and takes back any
// others it had, so that none can leak. When the block is full some get none.
func (p *Pool) Assign(owner string, wanted []Name) map[Name]mpls.Label {
	old := p.owners[owner]
	labels := map[Name]mpls.Label{}
	for _, label := range old {
		delete(p.taken, label)
	}
	give := func(choose func(Name) mpls.Label) {
		for _, name := range wanted {
			if labels[name] != 0 {
				continue
			}
			if label := choose(name); p.offers(label) && !p.taken[label] {
				labels[name] = label
				p.taken[label] = true
			}
		}
	}
	give(func(name Name) mpls.Label { return old[name] })
	give(func(name Name) mpls.Label { return p.earlier[owner][name] })
	give(p.find)
	p.changed = p.changed || !maps.Equal(old, labels)
	delete(p.owners, owner)
	if len(labels) > 0 {
		p.owners[owner] = labels
	}
	return labels
}

// find returns a free label, if it can one that no name had in the earlier run. Zero is none.
func (p *Pool) find(name Name) (found mpls.Label) {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name))
	size := uint64(p.block.Size())
	for step := range size {
		label, _ := p.block.Label(uint32((hash.Sum64()>>1 + step) % size))
		switch {
		case p.taken[label] || !p.offers(label):
		case !p.earlier.hold(label):
			return label
		case found == 0:
			found = label
		}
	}
	return found
}

func (a Assignments) hold(label mpls.Label) bool {
	for _, labels := range a {
		for _, other := range labels {
			if other == label {
				return true
			}
		}
	}
	return false
}
