package srmpls

import (
	"hash/fnv"
	"maps"
	"slices"

	"github.com/segue-routing/segue/srmpls/mpls"
)

// Name says what a label from a Pool is for, such as one adjacency. It must be the same each time
// the router runs.
type Name string

// Assignments is the labels that a Pool has given out, by owner and then by name.
type Assignments map[string]map[Name]mpls.Label

// Pool hands out the labels of a block, usually the SRLB, to the protocol instances of one router. The zero
// value has no labels until SetBlock is called.
//
// A label comes from a hash of its name, so that it is the same after a flap or a restart. When two names hash
// alike the later one takes the next free label. To keep even those across a restart, store what TakeChanges
// returns and give it to Restore.
type Pool struct {
	block    mpls.Block
	reserved []mpls.Label
	assigned Assignments
	taken    map[mpls.Label]bool // the labels in assigned
	restored Assignments         // those of the router's last run
	changed  bool                // since the last TakeChanges
	subpools map[string]*Pool
}

// SetBlock sets the block, and those of its labels that are configured by hand and so are not to be given out.
// A different block takes all labels back. Every owner must then call Assign again.
func (p *Pool) SetBlock(block mpls.Block, reserved []mpls.Label) {
	if !slices.Equal(block, p.block) {
		p.block = block
		p.assigned = Assignments{}
		p.taken = map[mpls.Label]bool{}
	}
	p.reserved = reserved
}

// Restore has the labels of an earlier run given to the same names again, so that none moves because of the
// order in which neighbours return. It must come before the first Assign and Subpool.
func (p *Pool) Restore(earlier Assignments) { p.restored = earlier }

// TakeChanges returns all the assignments, with those of the subpools, if any has changed since the last call.
// Otherwise it returns nil. The result is only to be read.
func (p *Pool) TakeChanges() Assignments {
	changed := p.changed
	p.changed = false
	for _, subpool := range p.subpools {
		changed = changed || subpool.changed
		subpool.changed = false
	}
	if !changed {
		return nil
	}

	all := Assignments{}
	maps.Copy(all, p.assigned)
	for _, subpool := range p.subpools {
		maps.Copy(all, subpool.assigned)
	}
	return all
}

// Subpool returns the pool of that name, and makes it if it is new. It has a block of its own, of any
// numbers, such as SRv6 functions. It is stored and restored with p, so the names of owners must differ
// across all the pools.
func (p *Pool) Subpool(name string) *Pool {
	if p.subpools == nil {
		p.subpools = map[string]*Pool{}
	}
	if p.subpools[name] == nil {
		p.subpools[name] = &Pool{restored: p.restored}
	}
	return p.subpools[name]
}

// Used returns the labels that are assigned or reserved, in order.
func (p *Pool) Used() []mpls.Label {
	used := slices.Concat(p.reserved, slices.Collect(maps.Keys(p.taken)))
	slices.Sort(used)
	return used
}

// Assign gives an owner labels for exactly these names, and takes back any others that it had, so that none
// can leak. A name keeps the label that it has. When the block is full, some names are missing from the
// result, which is only to be read.
func (p *Pool) Assign(owner string, wanted []Name) map[Name]mpls.Label {
	old := p.assigned[owner]
	for _, label := range old {
		delete(p.taken, label)
	}

	// Each round gives the names that still have no label the one that it proposes, if that is free.
	labels := map[Name]mpls.Label{}
	round := func(propose func(Name) mpls.Label) {
		for _, name := range wanted {
			if labels[name] != 0 {
				continue
			}
			if label := propose(name); p.isFree(label) {
				labels[name] = label
				p.taken[label] = true
			}
		}
	}
	round(func(name Name) mpls.Label { return old[name] })
	round(func(name Name) mpls.Label { return p.restored[owner][name] })
	round(p.findFree)

	p.changed = p.changed || !maps.Equal(old, labels)
	delete(p.assigned, owner)
	if len(labels) > 0 {
		p.assigned[owner] = labels
	}
	return labels
}

// canAssign reports whether a label is one that the pool gives out.
func (p *Pool) canAssign(label mpls.Label) bool {
	return p.block.Contains(label) && !slices.Contains(p.reserved, label)
}

func (p *Pool) isFree(label mpls.Label) bool { return !p.taken[label] && p.canAssign(label) }

// findFree returns the first free label from where a name hashes to, or zero if there is none. It passes over
// those of the earlier run, whose names may yet come back, unless no other is left.
func (p *Pool) findFree(name Name) mpls.Label {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(name))
	start := hash.Sum64() >> 1 // so that adding a step cannot overflow

	var lastResort mpls.Label
	size := uint64(p.block.Size())
	for step := range size {
		label, _ := p.block.Label(uint32((start + step) % size))
		if !p.isFree(label) {
			continue
		}
		if !p.restored.contain(label) {
			return label
		}
		if lastResort == 0 {
			lastResort = label
		}
	}
	return lastResort
}

func (a Assignments) contain(label mpls.Label) bool {
	for _, labels := range a {
		for _, other := range labels {
			if other == label {
				return true
			}
		}
	}
	return false
}
