package textfile

import (
	"fmt"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

// extent is the size of a node with its aliases expanded.
type extent struct{ nodes, bytes, depth int }

// With its aliases expanded, a file may have baseNodes nodes, and nodesPerByte more for each of its bytes.
const (
	baseNodes    = 1000
	nodesPerByte = 100
)

// resolver replaces each alias with a pointer to its anchor's node. Nothing is copied, so a file whose aliases
// would expand to a huge size is measured and refused at little cost.
type resolver struct {
	maxNodes  int
	anchored  map[*yaml.Node]extent // This has the size of each anchored node that has been resolved.
	seenAlias bool
}

// resolveAliases resolves the aliases and merge keys of a document, in place.
func resolveAliases(top *yaml.Node, fileSize int) (*yaml.Node, *Fault) {
	r := resolver{maxNodes: min(MaxNodes, baseNodes+nodesPerByte*fileSize), anchored: map[*yaml.Node]extent{}}
	top, _, fault := r.resolve(top, 0)
	return top, fault
}

// coreTags are the tags that a node may have. They are ignored, because the schema gives each value its type.
var coreTags = []string{nullTag, "!!str", "!!int", "!!float", "!!bool", "!!timestamp", "!!map", "!!seq", "!!merge"}

// resolve returns the node that n stands for, with all that is under it resolved, and its size.
func (r *resolver) resolve(n *yaml.Node, depth int) (*yaml.Node, extent, *Fault) {
	aliasSize, anchorEnded := r.anchored[n.Alias] // The size is zero if n is not an alias.
	if depth+aliasSize.depth > MaxDepth {
		return nil, extent{}, TooDeep(n.Line)
	}
	if n.Kind == yaml.AliasNode {
		if !anchorEnded {
			return nil, extent{}, &Fault{Line: n.Line, Problem: "an alias is inside its own anchor", Fix: "move it out"}
		}
		r.seenAlias = true
		return n.Alias, aliasSize, nil
	}

	if fault := checkNode(n); fault != nil {
		return nil, extent{}, fault
	}
	size, fault := r.resolveContent(n, depth)
	if fault != nil {
		return nil, extent{}, fault
	}
	if n.Anchor != "" {
		r.anchored[n] = size
		n.Anchor = ""
	}
	return n, size, resolveMergeKey(n)
}

// checkNode refuses what YAML accepts and the user cannot have meant: a no-break space for a space, and a tag.
func checkNode(n *yaml.Node) *Fault {
	unquoted := n.Style == 0
	if unquoted && strings.ContainsRune(n.Value, '\u00a0') && noBreak.MatchString(n.Value) {
		return noBreakSpace(n.Line)
	}
	if !slices.Contains(coreTags, n.Tag) { // The tag is not quoted, as it may be a secret that starts with !.
		return &Fault{
			Line:    n.Line,
			Problem: "a value starts with !, which YAML takes for a tag, and segue has none",
			Fix:     "quote the value",
		}
	}
	return nil
}

// resolveContent resolves the children of a node, and returns the node's size.
func (r *resolver) resolveContent(n *yaml.Node, depth int) (extent, *Fault) {
	size := extent{nodes: 1, bytes: len(n.Value)}
	for i, child := range n.Content {
		child, childSize, fault := r.resolve(child, depth+1)
		if fault != nil {
			return extent{}, fault
		}
		n.Content[i] = child

		// A mapping's content is its keys and values in turn. A key and its value count as one node.
		isKey := n.Kind == yaml.MappingNode && i%2 == 0
		if isKey && child.Kind != yaml.ScalarNode {
			return extent{}, &Fault{
				Line:    child.Line,
				Problem: "a key is a mapping or a list",
				Fix:     "quote the value, or fill in the template's {{ }}",
			}
		}
		if !isKey {
			size.nodes += childSize.nodes
		}
		size.bytes += childSize.bytes
		size.depth = max(size.depth, childSize.depth+1)
		if size.nodes > r.maxNodes || size.bytes > MaxSize {
			return extent{}, r.tooBig(n.Line)
		}
	}
	return size, nil
}

func (r *resolver) tooBig(line int) *Fault {
	if !r.seenAlias {
		return TooMany(line)
	}
	return &Fault{Line: line, Problem: "aliases expand to too much data", Fix: "use fewer nested aliases", TooBig: true}
}

// resolveMergeKey replaces a mapping's << with the pairs of the mappings that it names. The mapping's own keys win,
// and then those of the earliest source.
func resolveMergeKey(n *yaml.Node) *Fault {
	if n.Kind != yaml.MappingNode {
		return nil
	}
	var own []*yaml.Node
	var mergeKey, mergeValue *yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		switch {
		case key.Tag != "!!merge":
			own = append(own, key, value)
		case mergeKey != nil:
			return &Fault{
				Line:    key.Line,
				Problem: fmt.Sprintf("<< is given twice, first on line %d", mergeKey.Line),
				Fix:     "join the two, as <<: [*a, *b]",
			}
		default:
			mergeKey = key
			mergeValue = value
		}
	}
	if mergeKey == nil {
		return nil
	}

	sources := []*yaml.Node{{Kind: yaml.MappingNode, Content: own}}
	if mergeValue.Kind == yaml.SequenceNode {
		sources = append(sources, mergeValue.Content...)
	} else {
		sources = append(sources, mergeValue)
	}

	sourceOf := map[string]int{}
	n.Content = nil
	for i, source := range sources {
		if source.Kind != yaml.MappingNode {
			return &Fault{
				Line:    mergeKey.Line,
				Problem: "<< merges something that is not a mapping",
				Fix:     "give it an alias of a mapping",
			}
		}
		for pair := range slices.Chunk(source.Content, 2) {
			// A key that one source has twice is kept twice, so that the caller reports it.
			key := pair[0].Value
			if earlier, taken := sourceOf[key]; !taken || earlier == i {
				sourceOf[key] = i
				n.Content = append(n.Content, pair...)
			}
		}
	}
	return nil
}
