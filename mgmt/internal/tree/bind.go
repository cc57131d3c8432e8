package tree

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// binder matches elements to the schema, and goes on after a fault to find the others.
type binder struct {
	// editing allows the attributes of <edit-config>, and checks keys and choices at once (RFC 7950 8.3.1).
	editing bool
	// parameters lets an operation's input go without a namespace, as many clients send it.
	parameters bool
	placed     int // entries that say where they go
	found      []fault
}

// fault waits for its path until the keys around it have been read.
type fault struct {
	parent *Node
	Error
}

// fail records a fault in a child of parent, or with no name in parent itself.
func (b *binder) fail(parent *Node, e *Element, name string, err Error) {
	err.Line = e.line
	if name != "" {
		err.Path = "/" + shortened(name)
	}
	b.found = append(b.found, fault{parent, err})
}

func (b *binder) faults() (list Errors) {
	for _, f := range b.found {
		f.Path = f.parent.Path() + f.Path
		if f.Path == "" {
			f.Path = "/"
		}
		list = append(list, &f.Error)
	}
	return list
}

// members binds the children of a container or list entry.
func (b *binder) members(parent *Node, e *Element) {
	if e.shape != object && (e.shape != null || e.format == JSON) {
		b.fail(parent, e, "", Error{Problem: "this holds named nodes, not a value or a list", Fix: "give it members, such as " + strings.Join(firstFew(childNames(parent.Schema, true)), ", ")})
		return
	}
	seen, lists := map[instance]int{}, map[*schema.Node]int{} // by the line where each is
	for _, member := range e.children {
		s := b.resolve(parent, member)
		if s == nil {
			continue
		}
		if line, twice := lists[s]; twice {
			b.fail(parent, member, s.QualifiedName(), givenTwice(s, line))
		} else if s.Repeats() && member.format != XML {
			lists[s] = member.line
		}
		for _, item := range b.items(parent, s, member) {
			before := len(b.found)
			node := b.instance(parent, s, item)
			if node == nil || len(b.found) > before && s.Repeats() {
				continue
			}
			if line, twice := seen[node.instance()]; twice {
				b.fail(node, item, "", givenTwice(s, line))
			}
			seen[node.instance()] = item.line
		}
	}
}

func givenTwice(s *schema.Node, firstLine int) Error {
	return Error{Tag: BadElement, Info: Info{Element: s.Name}, Problem: fmt.Sprintf("%s is given twice, first on line %d", s.Name, firstLine), Fix: "remove one, or join the two"}
}

func firstFew(names []string) []string { return names[:min(len(names), 3)] }

func shortened(name string) string {
	const most = 120
	if len(name) > most {
		return name[:most] + "..."
	}
	return name
}

func (b *binder) resolve(parent *Node, e *Element) *schema.Node {
	if len(b.found) >= mostFaults {
		return nil
	}
	name := e.name
	if b.parameters && e.namespace == NetconfNamespace {
		name = e.Local()
	}
	s, err := lookUp(parent.Schema, name, true)
	if err != nil && e.format == YAML && e.shape == null {
		// For want of a space after a colon, or of the colon, the name may have a secret joined to it.
		if cut := strings.IndexAny(name, ": "); cut > 0 && parent.Schema.Child(name[:cut]) != nil {
			b.fail(parent, e, name[:cut], Error{Tag: UnknownElement, Problem: fmt.Sprintf("%q is joined to its value", name[:cut]), Fix: "put a colon and a space between them"})
			return nil
		}
	}
	switch {
	case err != nil && IsSecret(parent.Schema): // the name may be the key, for want of a colon
		b.fail(parent, e, "", Error{Tag: UnknownElement, Info: Info{Element: parent.Schema.Name}, Problem: "unknown node in " + parent.Schema.Name, Fix: "use keystring or hexadecimal-string"})
		return nil
	case e.format == XML && e.namespace == "" && !b.parameters:
		err = &Error{Tag: UnknownNamespace, Problem: fmt.Sprintf("<%s> has no namespace", shortened(name)), Fix: "give it its module's xmlns"}
	case err == nil && e.namespace != "" && schema.Load().ModuleAt(e.namespace) == nil: // a module's name, or a prefix that is not declared
		err = &Error{Tag: UnknownNamespace, Problem: fmt.Sprintf("%q is not a namespace", shortened(e.namespace)), Fix: "use xmlns=" + strconv.Quote(schema.Load().Module(s.Module).Namespace)}
	case err == nil && e.format == JSON && s.Module != parent.Schema.Module && !strings.Contains(name, ":"):
		err = &Error{Tag: UnknownElement, Problem: fmt.Sprintf("%q needs its module's name in JSON", name), Fix: fmt.Sprintf("write %q", s.QualifiedName())}
	case err == nil:
		return s
	}
	err.Info.Element = shortened(e.Local())
	if err.Tag == UnknownNamespace {
		err.Info.Namespace = shortened(e.namespace)
	}
	if e.namespace != "" && schema.Load().ModuleAt(e.namespace) == nil {
		name = e.Local()
	}
	b.fail(parent, e, strings.TrimPrefix(name, parent.Schema.Module+":"), *err)
	return nil
}

// items returns the instances that a member holds. XML repeats the element; the others use an array.
func (b *binder) items(parent *Node, s *schema.Node, e *Element) []*Element {
	switch {
	case !s.Repeats() || e.format == XML:
		return []*Element{e}
	case e.shape == array:
		return e.children
	case e.format == JSON:
		b.fail(parent, e, s.QualifiedName(), Error{Problem: fmt.Sprintf("%q is a %s", s.Name, s.Kind), Fix: "put its entries in [ ]"})
		return nil
	case e.shape == null:
		return nil
	}
	return []*Element{e} // YAML users may leave out the brackets around a single entry
}

func (b *binder) instance(parent *Node, s *schema.Node, e *Element) *Node {
	if len(b.found) >= mostFaults {
		return nil
	}
	node := &Node{Schema: s, Parent: parent, line: int32(e.line)}
	before := len(b.found)
	if s.Kind == facts.Anydata {
		node.request = &request{content: e}
	} else if err := b.attributes(node, e); err != nil {
		b.fail(parent, e, s.QualifiedName(), *err)
		return nil
	}
	switch {
	case s.Kind == facts.Anydata:
	case !s.IsLeaf():
		b.members(node, e)
	case s.Kind == facts.Leaf && !s.IsKey() && e.shape == null && node.operation(Merge).removes():
	default:
		var err *schema.ValueError
		node.Value, err = leafValue(s, e)
		if err != nil {
			b.fail(parent, e, s.QualifiedName(), Error{Problem: s.Name + ": " + err.Problem, Fix: err.Fix})
			return nil
		}
	}
	if b.editing && len(b.found) == before {
		b.demandKeys(node, e)
		b.demandOneCase(node, e)
	}
	parent.Children = append(parent.Children, node)
	return node
}

func (b *binder) demandKeys(entry *Node, e *Element) {
	if at := slices.IndexFunc(entry.Schema.Keys, func(key string) bool { return entry.child(entry.Schema.Child(key)) == nil }); at >= 0 {
		b.fail(entry, e, "", missing(entry.Schema.Keys[at]))
	}
}

func (b *binder) demandOneCase(parent *Node, e *Element) {
	if first, second := alternatives(parent, func(n *Node) bool { return !n.operation(Merge).removes() }); second != nil {
		b.fail(second, e, "", bothCases(first, second))
	}
}

func leafValue(s *schema.Node, e *Element) (string, *schema.ValueError) {
	switch {
	case e.shape == array && len(e.children) == 1 && e.children[0].shape == null:
		return s.Type.Parse("", schema.Empty)
	case e.shape == null && e.format != XML && (e.format == JSON || s.Type.Form() != schema.Empty):
		return "", &schema.ValueError{Problem: "the value is missing", Fix: "give it one, or remove it"}
	case e.shape == object || e.shape == array:
		return "", &schema.ValueError{Problem: "this is a single value", Fix: "write just the value, with nothing around it"}
	case s.Type.Base == "identityref":
		return identityValue(s, e)
	case s.Type.Base == "empty":
		return parseValue(s, e.Text(), e.form)
	case s.Type.IsPath():
		return parseValue(s, e.scope.modulePath(e.text), e.form)
	}
	return parseValue(s, e.text, e.form)
}

// identityValue follows RFC 7950 9.10.3 for XML and RFC 7951 6.8 for JSON.
func identityValue(s *schema.Node, e *Element) (string, *schema.ValueError) {
	name := e.Text()
	prefix, local, qualified := strings.Cut(name, ":")
	if !qualified {
		prefix, local = "", name
	}
	if e.format == YAML {
		return s.Type.Parse(name, e.form)
	}
	module := s.Module
	if declared := e.scope.module(prefix); declared != "" {
		module = declared
	} else if qualified && e.format == XML {
		return "", &schema.ValueError{Problem: fmt.Sprintf("the prefix of %q is not that of a module that segue implements", shortened(name)), Fix: "declare it with xmlns:" + shortened(prefix)}
	} else if qualified {
		module = prefix
	}
	value, err := s.Type.Parse(module+":"+local, e.form)
	if meant, unknown := s.Type.Parse(local, e.form); err != nil && unknown == nil {
		err.Fix = fmt.Sprintf("did you mean %q?", meant)
	}
	return value, err
}
