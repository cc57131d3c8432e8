package gnmi

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
	"sync"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// maxPathElements limits the length of a path with its prefix.
const maxPathElements = 64

// pattern is a path as a client has written it (gNMI 2.2.2), joined to its prefix. It may have wildcards.
type pattern struct {
	elements []*pb.PathElem
	module   string // the origin, if that names a module
}

// newPattern checks a path, and joins it to the prefix of its request (gNMI 2.4.1). Either may be nil.
func newPattern(prefix, path *pb.Path) (pattern, error) {
	origin := cmp.Or(prefix.GetOrigin(), path.GetOrigin())
	switch {
	case path.GetOrigin() != "" && path.GetOrigin() != origin:
		return pattern{}, status.Error(codes.InvalidArgument, "a path and its prefix have different origins: give one")
	case path.GetTarget() != "": // gNMI 2.2.2.1
		return pattern{}, status.Error(codes.InvalidArgument, "a path has a target: only the prefix may")
	case len(prefix.GetElem())+len(path.GetElem()) > maxPathElements:
		return pattern{}, status.Errorf(codes.ResourceExhausted, "a path has more than %d elements", maxPathElements)
	}
	if err := cmp.Or(checkPath(prefix), checkPath(path)); err != nil {
		return pattern{}, err
	}

	p := pattern{elements: slices.Concat(prefix.GetElem(), path.GetElem())}
	if schema.Load().Module(origin) != nil {
		p.module = origin
	}
	return p, nil
}

// nodeName matches what can name a node: a YANG identifier (RFC 7950 6.2), with or without that of a module.
var nodeName = regexp.MustCompile(`^([A-Za-z_][\w.-]*:)?[A-Za-z_][\w.-]*$`)

// checkPath checks what can be told of a path or a prefix without the schema.
func checkPath(path *pb.Path) error {
	if !isKnownOrigin(path.GetOrigin()) {
		return status.Errorf(codes.Unimplemented, "segue has no origin %.50q: leave it out", path.GetOrigin())
	}
	// Some clients send the deprecated field beside the new one. Were it ignored where it says something else,
	// the path could name the root, and a Set delete everything.
	deprecated := path.GetElement() //nolint:staticcheck // It is read only to check it.
	if len(deprecated) > 0 && !slices.EqualFunc(deprecated, path.GetElem(), spellsElement) {
		return status.Error(codes.Unimplemented, "a path or a prefix has the deprecated field element: use elem")
	}

	for _, element := range path.GetElem() {
		switch name := element.GetName(); {
		case name == multiLevelWildcard && len(element.GetKey()) > 0:
			return status.Errorf(codes.InvalidArgument, "%q cannot have keys", name)
		case name != wildcard && name != multiLevelWildcard && !nodeName.MatchString(name):
			return status.Errorf(codes.InvalidArgument,
				"%.50q is not the name of a node: give each name an elem, with its keys in key", name)
		}
	}
	return nil
}

// spellsElement reports whether text like "name[key=value]" says the same as a path element.
func spellsElement(text string, element *pb.PathElem) bool {
	unescape := func(escaped string) string { return strings.ReplaceAll(escaped, `\`, "") }
	keys, hasName := strings.CutPrefix(unescape(text), element.GetName())
	for name, value := range element.GetKey() {
		before, after, hasKey := strings.Cut(keys, unescape("["+name+"="+value+"]"))
		if !hasKey {
			return false
		}
		keys = before + after
	}
	return hasName && keys == ""
}

// isKnownOrigin accepts the origins that clients send by default, and the name of any module. The former all
// mean the whole of segue's one schema.
func isKnownOrigin(origin string) bool {
	return origin == "" || origin == "rfc7951" || origin == "openconfig" || schema.Load().Module(origin) != nil
}

// omitsModuleNames reports whether the pattern starts with a name that has no module and is no wildcard. The
// paths in the responses then leave module names out too.
func (p pattern) omitsModuleNames() bool {
	return len(p.elements) > 0 && !strings.ContainsAny(p.elements[0].GetName(), ":*.")
}

// resolve returns the one path under a root of the schema that a pattern without wildcard names stands for.
func (p pattern) resolve(root *schema.Node) (tree.Path, *tree.Error) {
	var path tree.Path
	parent := root
	for i, element := range p.elements {
		name := element.GetName()
		if i+1 < len(p.elements) {
			name = tree.Qualify(parent, name, p.elements[i+1].GetName())
		}
		step, fault := tree.StepTo(parent, name)
		if fault != nil {
			fault.Path = path.String()
			return nil, fault
		}
		path = append(path, step)
		if err := setKeys(step, element); err != nil {
			return nil, &tree.Error{Path: path.String(), Problem: err.Problem, Fix: err.Fix}
		}
		parent = step.Schema
	}
	if !p.isInOrigin(path) {
		return nil, p.originError()
	}
	return path, nil
}

// isInOrigin reports whether a path has a node of the module that the origin names, if it names one.
func (p pattern) isInOrigin(path tree.Path) bool {
	return p.module == "" || slices.ContainsFunc(path, func(step tree.Step) bool { return step.Schema.Module == p.module })
}

func (p pattern) originError() *tree.Error {
	return tree.Refusal(tree.InvalidValue, "the path names no node of its origin, "+p.module, "leave the origin out")
}

// setKeys copies the keys of a path element to a step. A key whose value is "*" stays unset, and so matches
// every entry.
func setKeys(step tree.Step, element *pb.PathElem) *schema.ValueError {
	for name, value := range element.GetKey() {
		leaf := step.Schema.Child(name)
		if leaf != nil && name != leaf.Name {
			if _, twice := element.GetKey()[leaf.Name]; twice {
				return &schema.ValueError{Problem: "the key " + leaf.Name + " is given twice", Fix: "remove one"}
			}
		}
		if value == wildcard && leaf != nil && leaf.IsKey() {
			continue
		}
		if err := step.SetKey(name, value); err != nil {
			return err
		}
	}
	return nil
}

// pathElements returns the path from the root to a data node.
func pathElements(node *tree.Node, omitModuleNames bool) []*pb.PathElem {
	if node.Parent == nil {
		return nil
	}
	return append(pathElements(node.Parent, omitModuleNames), pathElement(node, omitModuleNames))
}

// elementsByName holds a path element without keys for each name that has been used, for all paths to share.
var elementsByName sync.Map

// pathElement returns the last element of a data node's path, which the caller must not change. A module's name
// is left out only where the bare name leads back to the same node.
func pathElement(node *tree.Node, omitModuleNames bool) *pb.PathElem {
	name := node.Schema.QualifiedName()
	if omitModuleNames && node.Schema.Parent.Child(node.Schema.Name) == node.Schema {
		name = node.Schema.Name
	}

	// The keys of a list entry are its first children.
	keys := node.Children[:min(len(node.Children), len(node.Schema.Keys))]
	if len(keys) == 0 {
		shared, found := elementsByName.Load(name)
		if !found {
			shared, _ = elementsByName.LoadOrStore(name, &pb.PathElem{Name: name})
		}
		return shared.(*pb.PathElem)
	}

	element := &pb.PathElem{Name: name, Key: map[string]string{}}
	for _, key := range keys {
		element.Key[key.Schema.Name] = key.Value
	}
	return element
}

// isKeyless reports whether a node is a leaf-list, or a list without keys. A path cannot name one entry of
// those, so all their entries together are one value.
func isKeyless(node *schema.Node) bool {
	return node.Kind == facts.LeafList || (node.Kind == facts.List && len(node.Keys) == 0)
}
