package textfile

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"go.yaml.in/yaml/v3"
)

// YAML returns the one document of a text, which is null if there is none. It has no alias,
// anchor or merge key left, and its keys are scalars. A key that is given twice is still there twice.
func YAML(data []byte) (*yaml.Node, *Fault) {
	// The parser builds every node before any can be counted. Each brings one or two of these marks.
	marks := 0
	for _, mark := range []string{",", "[", "{", ":", "- ", "-\t", "-\r", "-\n", "?"} {
		marks += bytes.Count(data, []byte(mark))
	}
	if marks > 3*MaxNodes {
		return nil, TooMany(0)
	}
	top := &yaml.Node{Kind: yaml.ScalarNode, Tag: nullTag, Line: 1}
	for decoder := yaml.NewDecoder(bytes.NewReader(data)); ; {
		var document yaml.Node
		switch err := decoder.Decode(&document); {
		case errors.Is(err, io.EOF):
			r := resolver{mostNodes: min(MaxNodes, 1000+mostExpansion*len(data)), anchored: map[*yaml.Node]extent{}}
			top, _, fault := r.resolve(top, 0)
			return top, fault
		case err != nil:
			return nil, syntaxFault(err, data)
		case IsNull(document.Content[0]):
		case IsNull(top):
			top = document.Content[0]
		default:
			return nil, &Fault{Line: document.Content[0].Line, Problem: "a second YAML document starts here", Fix: "remove the --- line and join the two"}
		}
	}
}

const (
	nullTag = "!!null"
	// mostExpansion is how many nodes a byte of the file may stand for.
	mostExpansion = 100
)

// IsNull reports whether a node is a missing value.
func IsNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == nullTag }

var (
	position    = regexp.MustCompile(`^yaml: (?:line (\d+): )?(.*)`)
	tabIndented = regexp.MustCompile(`^[ -]*\t`)
	// noBreak matches where text from a web page has U+00A0, and YAML needs a space.
	noBreak = regexp.MustCompile(`(^[ -]*|:)\x{a0}`)
)

func noBreakSpace(line int) *Fault {
	return &Fault{Line: line, Problem: "a no-break space (U+00A0) stands where YAML needs a space", Fix: "type the spaces again, or quote the value"}
}

func syntaxFault(err error, data []byte) *Fault {
	line, problem := 0, err.Error()
	if match := position.FindStringSubmatch(problem); match != nil {
		line, _ = strconv.Atoi(match[1])
		problem = match[2]
	}
	fault := &Fault{Line: max(line, 1), Problem: "not valid YAML: " + problem, Fix: "check the indentation, colons and quotes near this line"}
	switch {
	case strings.Contains(problem, "max depth"):
		return TooDeep(fault.Line)
	case strings.Contains(problem, "unknown anchor"): // its name may be a key that starts with a star
		fault.Line = line
		fault.Problem = "not valid YAML: a value starts with *, and no anchor has its name"
		fault.Fix = "quote the value, or define the anchor"
		return fault
	}
	// The parser's line may be next to the cause. For a tab it may be that of the last value before it.
	number := 0
	for text := range bytes.Lines(data) {
		number++
		switch near := number >= fault.Line-1 && number <= fault.Line+1; {
		case near && noBreak.Match(text):
			return noBreakSpace(number)
		case (number == fault.Line || number > fault.Line && strings.Contains(problem, "tab character")) && tabIndented.Match(text):
			return &Fault{Line: number, Problem: "not valid YAML: the line is indented with a tab", Fix: "use spaces"}
		}
	}
	return fault
}

// extent is the size of a node with its aliases expanded.
type extent struct{ nodes, bytes, depth int }

// resolver shares what aliases stand for, and so measures an expansion without making it.
type resolver struct {
	mostNodes int
	anchored  map[*yaml.Node]extent
	aliased   bool
}

// coreTags say nothing that the schema does not.
var coreTags = []string{nullTag, "!!str", "!!int", "!!float", "!!bool", "!!timestamp", "!!map", "!!seq", "!!merge"}

func (r *resolver) resolve(n *yaml.Node, depth int) (*yaml.Node, extent, *Fault) {
	size, whole := r.anchored[n.Alias]
	switch {
	case depth+size.depth > MaxDepth:
		return nil, size, TooDeep(n.Line)
	case n.Kind == yaml.AliasNode && !whole:
		return nil, size, &Fault{Line: n.Line, Problem: "an alias is inside its own anchor", Fix: "move it out"}
	case n.Kind == yaml.AliasNode:
		r.aliased = true
		return n.Alias, size, nil
	case n.Style == 0 && strings.ContainsRune(n.Value, '\u00a0') && noBreak.MatchString(n.Value):
		return nil, size, noBreakSpace(n.Line)
	case !slices.Contains(coreTags, n.Tag): // it may be a key, and so is not quoted
		return nil, size, &Fault{Line: n.Line, Problem: "a value starts with !, which YAML takes for a tag, and segue has none", Fix: "quote the value"}
	}
	size = extent{nodes: 1, bytes: len(n.Value)}
	for i, child := range n.Content {
		child, own, fault := r.resolve(child, depth+1)
		if fault != nil {
			return nil, size, fault
		}
		n.Content[i] = child
		if n.Kind == yaml.MappingNode && i%2 == 0 {
			own.nodes = 0
			if child.Kind != yaml.ScalarNode {
				return nil, size, &Fault{Line: child.Line, Problem: "a key is a mapping or a list", Fix: "quote the value, or fill in the template's {{ }}"}
			}
		}
		size = (extent{size.nodes + own.nodes, size.bytes + own.bytes, max(size.depth, own.depth+1)})
		if size.nodes > r.mostNodes || size.bytes > MaxSize {
			return nil, size, r.tooBig(n.Line)
		}
	}
	if n.Anchor != "" {
		r.anchored[n], n.Anchor = size, ""
	}
	return n, size, merge(n)
}

func (r *resolver) tooBig(line int) *Fault {
	if !r.aliased {
		return TooMany(line)
	}
	return &Fault{line, "aliases expand to too much data", "use fewer nested aliases", true}
}

// merge gives a mapping the pairs that its << names, but for keys that it or an earlier source has.
func merge(n *yaml.Node) *Fault {
	if n.Kind != yaml.MappingNode {
		return nil
	}
	var own, sources []*yaml.Node
	var first *yaml.Node
	for pair := range slices.Chunk(n.Content, 2) {
		switch key, value := pair[0], pair[1]; {
		case key.Tag != "!!merge":
			own = append(own, key, value)
		case first != nil:
			return &Fault{Line: key.Line, Problem: fmt.Sprintf("<< is given twice, first on line %d", first.Line), Fix: "join the two, as <<: [*a, *b]"}
		case value.Kind == yaml.SequenceNode:
			first = key
			sources = value.Content
		default:
			first, sources = key, pair[1:]
		}
	}
	if first == nil {
		return nil
	}
	from := map[string]int{} // the source of each key
	n.Content = nil
	for i, source := range append([]*yaml.Node{{Kind: yaml.MappingNode, Content: own}}, sources...) {
		if source.Kind != yaml.MappingNode {
			return &Fault{Line: first.Line, Problem: "<< merges something that is not a mapping", Fix: "give it an alias of a mapping"}
		}
		for pair := range slices.Chunk(source.Content, 2) {
			if earlier, taken := from[pair[0].Value]; !taken || earlier == i {
				from[pair[0].Value] = i
				n.Content = append(n.Content, pair...)
			}
		}
	}
	return nil
}
