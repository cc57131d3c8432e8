package gnmi

import (
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

const (
	// maxPaths limits the schema paths that one request may come to, so that wildcards cannot make it costly.
	maxPaths = 10_000
	// wildcardCost is how many paths a pattern with wildcard names counts for, besides those that it matches.
	// It pays for the walk of the schema.
	wildcardCost = maxPaths / 100
)

var errTooManyPaths = status.Errorf(codes.ResourceExhausted, "the request matches more than %d paths", maxPaths)

// selector is a pattern that has been matched against the schema.
type selector struct {
	paths           []tree.Path
	omitModuleNames bool // in the paths of responses
}

// pathBudget counts the paths that the patterns of one request have come to.
type pathBudget struct {
	spent  int
	memory *core.Holding // covers the paths
}

// newSelector matches a pattern under a root of the schema. It fails if the request has gone over maxPaths,
// or there is no memory for the paths.
func (b *pathBudget) newSelector(root *schema.Node, p pattern) (selector, error) {
	paths, err := addressablePaths(root, p)

	b.spent += len(paths)
	if p.hasWildcardName() {
		b.spent += wildcardCost
	}
	if b.spent > maxPaths {
		return selector{}, errTooManyPaths
	}
	if err != nil {
		return selector{}, err
	}
	if err := b.memory.Add(pathsSize(paths)); err != nil {
		return selector{}, err
	}
	return selector{paths: paths, omitModuleNames: p.omitsModuleNames()}, nil
}

// addressablePaths expands a pattern. What is inside a list without keys has no path of its own, so a path that
// leads into such a list is cut to end at the list.
func addressablePaths(root *schema.Node, p pattern) ([]tree.Path, error) {
	paths, fault := p.expand(root)
	if fault != nil {
		return nil, pathError(fault, codes.Unimplemented)
	}

	for i, path := range paths {
		keyless := slices.IndexFunc(path, func(step tree.Step) bool { return isKeyless(step.Schema) })
		if keyless >= 0 {
			paths[i] = path[:keyless+1]
		}
	}
	samePath := func(a, b tree.Path) bool { return a.String() == b.String() }
	return slices.CompactFunc(paths, samePath), nil
}

// values returns the values that the selector matches in some data.
func (s selector) values(root *tree.Node) []nodeValue {
	var values []nodeValue
	for _, path := range s.paths {
		var previous *tree.Node
		for _, node := range root.Select(path) {
			continuesList := previous != nil && isKeyless(node.Schema) && previous.Parent == node.Parent
			if continuesList {
				last := len(values) - 1
				values[last] = append(values[last], node)
			} else {
				values = append(values, nodeValue{node})
			}
			previous = node
		}
	}
	return values
}
