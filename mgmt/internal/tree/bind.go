package tree

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/schema"
	"github.com/segue-routing/segue/internal/text"
)

// binder matches elements to the schema, and goes on after a fault to find the others.
type binder struct {
	format Format
	found  []fault
}

// fault waits for its path until the keys around it have been read.
type fault struct {
	parent *Node
	Error
}

func (b *binder) fail(parent *Node, e *element, name, problem, fix string) {
	if name != "" {
		name = "/" + name
	}
	b.found = append(b.found, fault{parent, Error{Line: e.line, Path: name, Problem: problem, Fix: fix}})
}

func (b *binder) faults() (list Errors) {
	for _, f := range b.found {
		if f.Path = f.parent.Path() + f.Path; f.Path == "" {
			f.Path = "/"
		}
		list = append(list, &f.Error)
	}
	return list
}

// members binds the children of a container or list entry.
func (b *binder) members(parent *Node, e *element) {
	if e.shape != object && (e.shape != null || b.format == JSON) {
		b.fail(parent, e, "", "this holds named nodes, not a value or a list", "give it members, such as "+strings.Join(firstFew(configNames(parent.Schema)), ", "))
		return
	}
	type instance struct {
		schema   *schema.Node
		identity string
	}
	seen := map[instance]int{}
	for _, member := range e.children {
		s := b.resolve(parent, member)
		if s == nil {
			continue
		}
		for _, item := range b.items(parent, s, member) {
			before := len(b.found)
			node := b.instance(parent, s, item)
			if node == nil || len(b.found) > before && s.Repeats() {
				continue
			}
			if line, twice := seen[instance{s, node.identity()}]; twice {
				b.fail(node, item, "", fmt.Sprintf("%s is given twice, first on line %d", s.Name, line), "remove one, or join the two")
			}
			seen[instance{s, node.identity()}] = item.line
		}
	}
}

func firstFew(names []string) []string { return names[:min(len(names), 3)] }

func configNames(s *schema.Node) (names []string) {
	for _, child := range s.Children {
		if !child.State && !child.Unsupported {
			names = append(names, child.Name)
		}
	}
	return names
}

func (b *binder) resolve(parent *Node, e *element) *schema.Node {
	s, problem, fix := lookUp(parent.Schema, e.name, true)
	if s != nil && b.format == JSON && s.Module != parent.Schema.Module && !strings.Contains(e.name, ":") {
		s, problem, fix = nil, fmt.Sprintf("%q needs its module's name in JSON", e.name), fmt.Sprintf("write %q", s.QualifiedName())
	}
	if s == nil {
		b.fail(parent, e, strings.TrimPrefix(e.name, parent.Schema.Module+":"), problem, fix)
	}
	return s
}

// lookUp finds a child that segue implements, or says why there is none.
func lookUp(parent *schema.Node, name string, configOnly bool) (s *schema.Node, problem, fix string) {
	cut := strings.LastIndex(name, ":")
	module, local := name[:max(cut, 0)], name[cut+1:]
	switch s = parent.Child(name); {
	case s == nil && parent.Child(local) != nil:
		right := parent.Child(local)
		return nil, fmt.Sprintf("%q is not in %s", local, module), fmt.Sprintf("it is in %s (namespace %s)", right.Module, schema.Load().Module(right.Module).Namespace)
	case s == nil && module != "" && schema.Load().Module(module) == nil:
		return nil, fmt.Sprintf("segue does not implement %s, where %q is from", module, local), "remove it"
	case s == nil:
		var names []string
		for _, child := range parent.Children {
			if !child.Unsupported && (!child.State || !configOnly) {
				names = append(names, child.Name)
			}
		}
		return nil, fmt.Sprintf("unknown node %q", local), text.Suggest(local, names)
	case s.State && configOnly:
		return nil, fmt.Sprintf("%q is state, which cannot be configured", s.Name), "remove it"
	case s.Unsupported:
		return nil, fmt.Sprintf("segue does not implement %q", s.Name), "remove it"
	}
	return s, "", ""
}

// items returns the instances that a member holds. XML repeats the element; the others use an array.
func (b *binder) items(parent *Node, s *schema.Node, e *element) []*element {
	switch {
	case !s.Repeats() || b.format == XML:
		return []*element{e}
	case e.shape == array:
		return e.children
	case b.format == JSON:
		b.fail(parent, e, s.QualifiedName(), fmt.Sprintf("%q is a %s", s.Name, s.Kind), "put its entries in [ ]")
		return nil
	case e.shape == null:
		return nil
	}
	return []*element{e} // YAML users may leave out the brackets around a single entry
}

func (b *binder) instance(parent *Node, s *schema.Node, e *element) *Node {
	var value string
	if s.IsLeaf() {
		var err *schema.ValueError
		if value, err = b.value(s, e); err != nil {
			b.fail(parent, e, s.QualifiedName(), s.Name+": "+err.Problem, err.Fix)
			return nil
		}
	}
	node := parent.add(s, value)
	if node.line = e.line; !s.IsLeaf() {
		b.members(node, e)
	}
	return node
}

func (b *binder) value(s *schema.Node, e *element) (string, *schema.ValueError) {
	switch {
	case e.shape == array && len(e.children) == 1 && e.children[0].shape == null:
		return s.Type.Parse("", schema.Empty)
	case e.shape == null && b.format != XML && (b.format == JSON || s.Type.Form() != schema.Empty):
		return "", &schema.ValueError{Problem: "the value is missing", Fix: "give it one, or remove it"}
	case e.shape == object || e.shape == array:
		return "", &schema.ValueError{Problem: "this is a single value", Fix: "write just the value, with nothing around it"}
	case s.Type.Base == "identityref":
		return b.identity(s, e)
	}
	return parseValue(s, e.text, e.form)
}

// identity follows RFC 7950 9.10.3 for XML and RFC 7951 6.8 for JSON.
func (b *binder) identity(s *schema.Node, e *element) (string, *schema.ValueError) {
	name := strings.TrimSpace(e.text)
	prefix, local, qualified := strings.Cut(name, ":")
	if !qualified {
		prefix, local = "", name
	}
	if b.format == YAML {
		return s.Type.Parse(name, e.form)
	}
	module := s.Module
	if m := schema.Load().ModuleAt(e.namespaces[prefix]); m != nil {
		module = m.Name
	} else if qualified && b.format == XML {
		return "", &schema.ValueError{Problem: fmt.Sprintf("the prefix of %q is not that of a module that segue implements", name), Fix: "declare it with xmlns:" + prefix}
	} else if qualified {
		module = prefix
	}
	value, err := s.Type.Parse(module+":"+local, e.form)
	if meant, unknown := s.Type.Parse(local, e.form); err != nil && unknown == nil {
		err.Fix = fmt.Sprintf("did you mean %q?", meant)
	}
	return value, err
}
