package spf

import (
	"cmp"
	"iter"
	"slices"
	"strconv"
)

// Flex is what a router says of Flexible Algorithms (RFC 9350).
type Flex struct {
	// Algorithms is those that it takes part in. The ones in its SR count too, and need not be repeated.
	Algorithms  []Algorithm
	Definitions []Definition
}

// Definition is one router's advertisement of what a Flexible Algorithm means (RFC 9350 5).
type Definition struct {
	Algorithm Algorithm
	// Priority decides between the definitions of one algorithm. The highest wins.
	Priority uint8
	// Calculation is the algorithm by which paths are found among the links that the constraints leave.
	Calculation Algorithm
	Constraints
	// PrefixMetric is the M flag: prefixes of other areas and protocols count only with a metric for this algorithm.
	PrefixMetric bool
	// Unsupported names a flag or a constraint in the advertisement that has no field here, such as "sub-TLV 6".
	Unsupported string
	// Source is the router that advertises it. In a Node it may be left zero, for that node.
	Source Key
}

// Problem says why no router that runs this package may follow the definition (RFC 9350 5.3). It is empty if one may.
func (d *Definition) Problem() string {
	switch {
	case d.Calculation != ShortestPath && d.Calculation != StrictSPF:
		return "calculation type " + strconv.Itoa(int(d.Calculation)) + " is not supported"
	case d.Metric > TEMetric:
		return "metric type " + d.Metric.String() + " is not supported"
	case d.Unsupported != "":
		return d.Unsupported + " is not supported"
	}
	return ""
}

// PrefixMetric is what a prefix of another area or protocol costs in one Flexible Algorithm (RFC 9350 8, 9).
type PrefixMetric struct {
	Algorithm Algorithm
	// Metric takes the place of the Prefix's own, and so does Rank unless it is zero.
	Metric, Rank uint32
}

// TakesPart reports whether a router says that it takes part in an algorithm (RFC 9350 11.1). A nil Node does not.
func (n *Node) TakesPart(algorithm Algorithm) bool {
	if n == nil {
		return false
	}
	return n.SR != nil && slices.Contains(n.SR.Algorithms, algorithm) ||
		n.Flex != nil && slices.Contains(n.Flex.Algorithms, algorithm)
}

func (n *Node) definitions() []Definition {
	if n == nil || n.Flex == nil {
		return nil
	}
	return n.Flex.Definitions
}

// Definitions returns the definitions of a Flexible Algorithm that count in the area, one for each Source. The winner of
// the election is first (RFC 9350 5.3). It must follow Compute.
func (a *Area) Definitions(algorithm Algorithm) (definitions []Definition) {
	listed := map[Key]bool{}
	for definition := range a.candidates(algorithm) {
		if !listed[definition.Source] {
			listed[definition.Source] = true
			definitions = append(definitions, definition)
		}
	}
	slices.SortFunc(definitions, compareDefinitions)
	return definitions
}

// compareDefinitions puts the highest priority first, and then the highest system ID or router ID.
func compareDefinitions(a, b Definition) int {
	return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(b.Source.ID, a.Source.ID))
}

// elect returns the winning definition of an algorithm, or nil if there is none.
func (a *Area) elect(algorithm Algorithm) *Definition {
	var winner Definition
	found := false
	for definition := range a.candidates(algorithm) {
		if !found || compareDefinitions(definition, winner) < 0 {
			winner = definition
			found = true
		}
	}
	if !found {
		return nil
	}
	return &winner
}

// candidates yields the definitions of an algorithm, each with its Source. A definition holds for all topologies
// (RFC 9350 5.3). That of a router which cannot be reached may be out of date, and does not count (RFC 7981 3).
func (a *Area) candidates(algorithm Algorithm) iter.Seq[Definition] {
	return func(yield func(Definition) bool) {
		for _, area := range a.network.areas {
			if area.ID.Number != a.ID.Number {
				continue
			}
			for id, distance := range area.Tree.Distance {
				record := &area.records[id]
				for _, definition := range record.node.definitions() {
					if definition.Algorithm != algorithm || distance == Unreachable {
						continue
					}
					definition.Source = cmp.Or(definition.Source, record.key)
					if !yield(definition) {
						return
					}
				}
			}
		}
	}
}
