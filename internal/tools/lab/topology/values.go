package topology

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"go.yaml.in/yaml/v3"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/base/textfile"
	"github.com/segue-routing/segue/ospf/packet"
)

// parser reads a file's values as they are written, quoted or not: to YAML itself, 010 would be eight.
//
// It keeps the first fault and ignores later ones. So its methods return no errors, and the code that reads
// a key can carry on with a wrong value.
type parser struct {
	file string
	err  error
	// emptyKey is the key that is being read, if it has no value. A fault then names it.
	emptyKey string
	// knownColours is those that links have named so far, by bit.
	knownColours []string
}

// failAt records a fault at a line, or with zero in the file as a whole, unless one is recorded already.
func (p *parser) failAt(line int, message string) {
	if p.err != nil {
		return
	}
	if p.emptyKey != "" {
		message = fmt.Sprintf("%q has no value: %s", p.emptyKey, message)
	}
	where := p.file
	if line > 0 {
		where += fmt.Sprint(":", line)
	}
	p.err = fmt.Errorf("%s: %s", text.Printable(where), text.Printable(message))
}

// fail records a fault at the line of a node.
func (p *parser) fail(n *yaml.Node, format string, args ...any) {
	p.failAt(n.Line, fmt.Sprintf(format, args...))
}

// document returns the top node of a file. It fails, and returns nil, if the file is not YAML or is empty.
func (p *parser) document(data []byte) (top *yaml.Node) {
	data, fault := textfile.Decode(data)
	if fault == nil {
		top, fault = textfile.YAML(data)
	}
	if fault != nil {
		p.failAt(fault.Line, fault.Problem+": "+fault.Fix)
		return nil
	}
	if textfile.IsNull(top) {
		p.failAt(0, "the file is empty")
		return nil
	}
	return top
}

// pairs calls read for each key of a mapping, until there is a fault. No key may be given twice.
func (p *parser) pairs(n *yaml.Node, read func(key, value *yaml.Node)) {
	if n.Kind != yaml.MappingNode && !textfile.IsNull(n) {
		p.fail(n, "expected keys with values, like {key: value}")
		return
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		key, value := pair[0], pair[1]
		if first, twice := lines[key.Value]; twice {
			p.fail(key, "%.60q is given twice, first on line %d", key.Value, first)
		}
		lines[key.Value] = key.Line
		if p.err == nil {
			read(key, value)
		}
	}
}

// fields maps the keys of a mapping to what reads each.
type fields map[string]func(*yaml.Node)

// mapping reads a mapping that may have only some known keys.
func (p *parser) mapping(n *yaml.Node, known fields) {
	p.pairs(n, func(key, value *yaml.Node) {
		if read, ok := known[key.Value]; ok {
			if value.Value == "" && len(value.Content) == 0 {
				p.emptyKey = key.Value
			}
			read(value)
			p.emptyKey = ""
		} else {
			p.fail(key, "unknown key %.60q: %s", key.Value, text.Suggest(key.Value, slices.Sorted(maps.Keys(known))))
		}
	})
}

// scalar returns a single value. For anything else, its fault says what was wanted.
func (p *parser) scalar(n *yaml.Node, want string) string {
	if n.Kind != yaml.ScalarNode || textfile.IsNull(n) {
		p.fail(n, "expected %s", want)
	}
	return n.Value
}

func (p *parser) number(n *yaml.Node) uint32 {
	number, err := strconv.ParseUint(p.scalar(n, "a number"), 10, 32)
	if err != nil {
		p.fail(n, "expected a whole number, and not %.60q", n.Value)
	}
	return uint32(number)
}

// numbers reads one number, or a list of them.
func (p *parser) numbers(n *yaml.Node) (numbers []uint32) {
	if n.Kind != yaml.SequenceNode {
		return []uint32{p.number(n)}
	}
	for _, item := range n.Content {
		numbers = append(numbers, p.number(item))
	}
	return numbers
}

// boolean returns what reads true or false into a target.
func (p *parser) boolean(target *bool) func(*yaml.Node) {
	return func(n *yaml.Node) {
		switch strings.ToLower(p.scalar(n, "true or false")) {
		case "true", "yes", "on":
			*target = true
		case "false", "no", "off":
			*target = false
		default:
			p.fail(n, "expected true or false, and not %.60q", n.Value)
		}
	}
}

// choice returns a word, and fails unless it is one of some choices.
func (p *parser) choice(n *yaml.Node, word string, choices ...string) string {
	if word == "" {
		p.fail(n, "expected %s", strings.Join(choices, " or "))
	} else if !slices.Contains(choices, word) {
		p.fail(n, "%.60q is not known here: %s", word, text.Suggest(word, choices))
	}
	return word
}

// oneOf returns what reads one of some choices into a target.
func (p *parser) oneOf(target *string, choices ...string) func(*yaml.Node) {
	return func(n *yaml.Node) { *target = p.choice(n, n.Value, choices...) }
}

// words reads a list, or one string of words with spaces or commas between them.
func (p *parser) words(n *yaml.Node) (words []string) {
	if textfile.IsNull(n) {
		return nil
	}
	if n.Kind == yaml.SequenceNode {
		for _, item := range n.Content {
			words = append(words, p.scalar(item, "a list of words"))
		}
		return words
	}

	isSeparator := func(r rune) bool { return r == ',' || unicode.IsSpace(r) }
	for word := range strings.FieldsFuncSeq(p.scalar(n, "a list of words"), isSeparator) {
		words = append(words, word)
		if len(words) > maxRouters {
			break // No list may be this long, so the caller will fail anyway.
		}
	}
	return words
}

// area reads an OSPF area, as a number or as a dotted quad.
func (p *parser) area(n *yaml.Node) (area packet.ID) {
	if number, err := strconv.ParseUint(n.Value, 10, 32); err == nil {
		return packet.ID(number)
	}
	err := area.UnmarshalText([]byte(n.Value))
	if err != nil || area.String() != n.Value {
		p.fail(n, "expected an OSPF area, like 1 or 0.0.0.1")
	}
	return area
}

// overlay returns what adds YANG data to a list of overlays. Routers and links share the defaults' list,
// so it is clipped first, which makes append copy it.
func overlay(list *[]*yaml.Node) func(*yaml.Node) {
	return func(n *yaml.Node) { *list = append(slices.Clip(*list), n) }
}
