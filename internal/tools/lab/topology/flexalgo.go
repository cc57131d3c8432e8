package topology

import (
	"fmt"
	"net/netip"
	"slices"
	"strconv"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/spf/inet"
)

const (
	// indexesPerAlgorithm is how many SIDs the loopbacks of both families may take.
	indexesPerAlgorithm = 2 * (maxRouters + 1)
	// These describe the SRGB that segue has by default.
	firstGlobalLabel = 16000
	defaultSRGBSize  = 8000
)

// FlexAlgo is a Flexible Algorithm that a router takes part in.
type FlexAlgo struct {
	Number spf.Algorithm
	// Place counts the algorithms of the whole lab from 1, in order of number. SIDs and locators follow from it.
	Place int

	definition []*yaml.Node // an overlay
}

// flexAlgos returns what reads a router's algorithms, in place of those that it has. They are a list of numbers, or a
// mapping from each number to the YANG data of its definition.
func (p *parser) flexAlgos(r *Router) func(*yaml.Node) {
	return func(n *yaml.Node) {
		r.FlexAlgos = nil
		if n.Kind != yaml.MappingNode {
			for _, word := range p.words(n) {
				p.addFlexAlgo(r, n, word, nil)
			}
			return
		}
		p.pairs(n, func(number, definition *yaml.Node) {
			if textfile.IsNull(definition) {
				p.addFlexAlgo(r, number, number.Value, nil)
			} else {
				p.addFlexAlgo(r, number, number.Value, []*yaml.Node{definition})
			}
		})
	}
}

func (p *parser) addFlexAlgo(r *Router, n *yaml.Node, word string, definition []*yaml.Node) {
	number, err := strconv.ParseUint(word, 10, 8)
	algorithm := spf.Algorithm(number)
	switch {
	case err != nil || !algorithm.IsFlexible():
		p.fail(n, "a Flexible Algorithm has a number from 128 to 255, and not %.60q", word)
	case slices.ContainsFunc(r.FlexAlgos, func(other FlexAlgo) bool { return other.Number == algorithm }):
		p.fail(n, "algorithm %d is given twice", number)
	default:
		r.FlexAlgos = append(r.FlexAlgos, FlexAlgo{Number: algorithm, definition: definition})
	}
}

// placeFlexAlgos numbers the lab's algorithms. If their SIDs need more labels than the default SRGB has, it gives a larger
// one to the routers that have none of their own.
func (t *Topology) placeFlexAlgos() {
	var all []spf.Algorithm
	for _, r := range t.Routers {
		for _, algorithm := range r.FlexAlgos {
			all = append(all, algorithm.Number)
		}
	}
	slices.Sort(all)
	all = slices.Compact(all)

	labels := uint32(indexesPerAlgorithm * (1 + len(all)))
	for _, r := range t.Routers {
		r.FlexAlgos = slices.Clone(r.FlexAlgos) // Routers share the list of the defaults.
		for i := range r.FlexAlgos {
			r.FlexAlgos[i].Place = 1 + slices.Index(all, r.FlexAlgos[i].Number)
		}
		if len(r.SRGB) == 0 && labels > defaultSRGBSize {
			r.SRGB = []Range{{First: firstGlobalLabel, Last: firstGlobalLabel + labels - 1}}
		}
	}
}

// FlexIndex is Index in a Flexible Algorithm.
func (r *Router) FlexIndex(algorithm FlexAlgo, family inet.Family) int {
	return algorithm.Place*indexesPerAlgorithm + r.Index(family)
}

// FlexLocator is Locator in a Flexible Algorithm. Each algorithm has a block of its own.
func (r *Router) FlexLocator(algorithm FlexAlgo) netip.Prefix {
	if r.SRv6 == "compressed" {
		return netip.MustParsePrefix(fmt.Sprintf("fc00:%d:%d::/48", algorithm.Number, r.Number))
	}
	return netip.MustParsePrefix(fmt.Sprintf("fc01:%d:0:%d::/64", algorithm.Number, r.Number))
}

// FlexAlgoPath returns the YANG path of one algorithm in the protocol's instance.
func (p Protocol) FlexAlgoPath(algorithm spf.Algorithm) string {
	return fmt.Sprintf("%s/%s-flex-algo/flex-algo[algo-number=%d]", p.Path(), p.Keyword(), algorithm)
}
