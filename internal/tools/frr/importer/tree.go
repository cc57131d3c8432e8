package importer

import (
	"bytes"
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/tools/frr/conf"
)

// node is a node of the configuration that is being built. It knows no schema: validation judges it afterwards.
type node struct {
	name     string
	kind     nodeKind
	value    string
	origin   *conf.Line
	children []*node
	byName   map[string]*node // A list's entries are under their keys, and a leaf-list's under their values.
	effort   *int
}

type nodeKind uint8

const (
	container nodeKind = iota // or an entry of a list
	list                      // or a leaf-list
	leaf
)

// child returns the child of a name, which it makes if need be.
func (n *node) child(name string, kind nodeKind, origin *conf.Line) *node {
	found := n.byName[name]
	if found == nil {
		found = &node{name: name, kind: kind, origin: origin, effort: n.effort}
		if n.byName == nil {
			n.byName = map[string]*node{}
		}
		n.byName[name] = found
		n.children = append(n.children, found)
		*n.effort++
	}
	return found
}

// place is a node to write under, and the line that what is written comes from. The zero place discards it.
// A path is the names of nodes with slashes between them.
type place struct {
	node   *node
	origin *conf.Line
}

// because returns the same place for writing what a line asks for. If there is no such line, nothing is written.
func (p place) because(line *conf.Line) place {
	if line == nil {
		return place{}
	}
	return place{p.node, line}
}

// orDefault is because for a setting that is written with FRR's default if there is no line.
func (p place) orDefault(line *conf.Line) place { return place{p.node, cmp.Or(line, p.origin)} }

func (p place) descend(path string, last nodeKind) place {
	if p.node == nil {
		return p
	}
	for {
		name, below, more := strings.Cut(path, "/")
		if !more {
			return place{p.node.child(name, last, p.origin), p.origin}
		}
		p.node = p.node.child(name, container, p.origin)
		path = below
	}
}

// at returns a container, which from then on is present.
func (p place) at(path string) place { return p.descend(path, container) }

// entry returns an entry of a list, given the name and the value of each key in turn.
func (p place) entry(path string, keys ...string) place {
	if p.node == nil {
		return p
	}
	entry := place{p.descend(path, list).node.child(strings.Join(keys, "\x00"), container, p.origin), p.origin}
	if len(entry.node.children) == 0 {
		for key := range slices.Chunk(keys, 2) {
			entry.set(key[0], key[1])
		}
	}
	return entry
}

func (p place) set(path, value string) {
	if written := p.descend(path, leaf).node; written != nil {
		written.value = value
		written.origin = p.origin
	}
}

func (p place) number(path string, value uint32) { p.set(path, decimal(value)) }
func (p place) on(path string)                   { p.set(path, "true") }
func (p place) off(path string)                  { p.set(path, "false") }

// copyNumber writes the first number of a line, if there is such a line.
func (p place) copyNumber(path string, line *conf.Line) { p.because(line).number(path, line.Number()) }

// copyOption writes the number that follows a keyword, if the line has that.
func (p place) copyOption(path string, line *conf.Line, keyword string) {
	if line.After(keyword) != "" {
		p.because(line).set(path, line.After(keyword))
	}
}

// add puts a value in a leaf-list.
func (p place) add(path, value string) {
	if values := p.descend(path, list).node; values != nil {
		values.child(value, leaf, p.origin).value = value
	}
}

func decimal[T uint32 | int](value T) string { return fmt.Sprint(value) }

// encode returns the tree as YAML that has one node on each line, and the origin of each line.
func (n *node) encode() (data []byte, origins []*conf.Line) {
	if len(n.children) == 0 {
		return []byte("{}"), nil
	}
	var out bytes.Buffer
	var write func(parent *node, indent string)
	write = func(parent *node, indent string) {
		for _, each := range parent.children {
			out.WriteString(indent)
			if parent.kind == list {
				out.WriteString("-")
			} else {
				out.WriteString(each.name + ":")
			}
			switch {
			case each.kind == leaf:
				out.WriteString(" " + strconv.QuoteToASCII(each.value))
			case len(each.children) == 0:
				out.WriteString(" {}")
			}
			out.WriteString("\n")
			origins = append(origins, each.origin)
			write(each, indent+" ")
		}
	}
	write(n, "")
	return out.Bytes(), origins
}
