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

// parser reads values as they are written, quoted or not: to YAML, 010 would be eight.
// It keeps the first fault, so that the code that reads each key need not.
type parser struct {
	file string
	err  error
}

func (p *parser) failAt(line int, message string) {
	where := p.file
	if p.err == nil {
		if line > 0 {
			where += fmt.Sprint(":", line)
		}
		p.err = fmt.Errorf("%s: %s", text.Printable(where), text.Printable(message))
	}
}

func (p *parser) fail(n *yaml.Node, format string, args ...any) {
	p.failAt(n.Line, fmt.Sprintf(format, args...))
}

// document returns nil if there is none to read.
func (p *parser) document(data []byte) (top *yaml.Node) {
	data, fault := textfile.Decode(data)
	if fault == nil {
		top, fault = textfile.YAML(data)
	}
	if fault != nil {
		p.failAt(fault.Line, fault.Problem+": "+fault.Fix)
	} else if textfile.IsNull(top) {
		p.failAt(0, "the file is empty")
	} else {
		return top
	}
	return nil
}

func (p *parser) pairs(n *yaml.Node, read func(key, value *yaml.Node)) {
	if n.Kind != yaml.MappingNode && !textfile.IsNull(n) {
		p.fail(n, "expected keys with values, like {key: value}")
		return
	}
	lines := map[string]int{}
	for pair := range slices.Chunk(n.Content, 2) {
		if first, twice := lines[pair[0].Value]; twice {
			p.fail(pair[0], "%.60q is given twice, first on line %d", pair[0].Value, first)
		}
		lines[pair[0].Value] = pair[0].Line
		if p.err == nil {
			read(pair[0], pair[1])
		}
	}
}

// fields maps the keys of a mapping to what reads each.
type fields map[string]func(*yaml.Node)

func (p *parser) mapping(n *yaml.Node, known fields) {
	p.pairs(n, func(key, value *yaml.Node) {
		if read, ok := known[key.Value]; ok {
			read(value)
		} else {
			p.fail(key, "unknown key %.60q: %s", key.Value, text.Suggest(key.Value, slices.Sorted(maps.Keys(known))))
		}
	})
}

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

func (p *parser) boolean(target *bool) func(*yaml.Node) {
	return func(n *yaml.Node) {
		word := strings.ToLower(p.scalar(n, "true or false"))
		*target = slices.Contains([]string{"true", "yes", "on"}, word)
		if !*target && !slices.Contains([]string{"false", "no", "off"}, word) {
			p.fail(n, "expected true or false, and not %.60q", n.Value)
		}
	}
}

func (p *parser) choice(n *yaml.Node, word string, choices ...string) string {
	if !slices.Contains(choices, word) {
		p.fail(n, "%.60q is not known here: %s", word, text.Suggest(word, choices))
	}
	return word
}

func (p *parser) oneOf(target *string, choices ...string) func(*yaml.Node) {
	return func(n *yaml.Node) { *target = p.choice(n, n.Value, choices...) }
}

// words takes a list, or one string of words with spaces or commas between them.
func (p *parser) words(n *yaml.Node) (words []string) {
	switch {
	case textfile.IsNull(n):
	case n.Kind == yaml.SequenceNode:
		for _, item := range n.Content {
			words = append(words, p.scalar(item, "a list of words"))
		}
	default:
		for word := range strings.FieldsFuncSeq(p.scalar(n, "a list of words"), func(r rune) bool { return r == ',' || unicode.IsSpace(r) }) {
			words = append(words, word)
			if len(words) > maxRouters {
				break // no list may be that long, and its reader says so
			}
		}
	}
	return words
}

// area takes a number or a dotted quad.
func (p *parser) area(n *yaml.Node) (area packet.ID) {
	if number, err := strconv.ParseUint(n.Value, 10, 32); err == nil {
		return packet.ID(number)
	} else if area.UnmarshalText([]byte(n.Value)) != nil || area.String() != n.Value {
		p.fail(n, "expected an OSPF area, like 1 or 0.0.0.1")
	}
	return area
}

// overlay takes YANG data, to merge into the generated configuration.
func overlay(list *[]*yaml.Node) func(*yaml.Node) {
	return func(n *yaml.Node) { *list = append(slices.Clip(*list), n) }
}
