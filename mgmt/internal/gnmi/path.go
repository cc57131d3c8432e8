package gnmi

import (
	"cmp"
	"slices"
	"strings"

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
type pattern []*pb.PathElem

// newPattern checks a path, and joins it to the prefix of its request (gNMI 2.4.1). Either may be nil.
func newPattern(prefix, path *pb.Path) (pattern, error) {
	if origin := cmp.Or(prefix.GetOrigin(), path.GetOrigin()); !isKnownOrigin(origin) {
		return nil, status.Errorf(codes.Unimplemented, "segue has no origin %.50q: leave it out", origin)
	}
	// If the deprecated field were ignored, such a path would name the root, and a Set could delete everything.
	if len(path.GetElem()) == 0 && len(path.GetElement()) > 0 { //nolint:staticcheck // It is read only to refuse it.
		return nil, status.Error(codes.Unimplemented, "a path has the deprecated field element: use elem")
	}
	if len(prefix.GetElem())+len(path.GetElem()) > maxPathElements {
		return nil, status.Errorf(codes.ResourceExhausted, "a path has more than %d elements", maxPathElements)
	}
	return slices.Concat(prefix.GetElem(), path.GetElem()), nil
}

// isKnownOrigin accepts the origins that clients send by default, and the name of any module. They all mean the
// same, because segue has one schema.
func isKnownOrigin(origin string) bool {
	return origin == "" || origin == "rfc7951" || origin == "openconfig" || schema.Load().Module(origin) != nil
}

// omitsModuleNames reports whether the pattern starts with a name that has no module and is no wildcard. The
// paths in the responses then leave module names out too.
func (p pattern) omitsModuleNames() bool {
	return len(p) > 0 && !strings.ContainsAny(p[0].GetName(), ":*.")
}

// resolve returns the one path under a root of the schema that a pattern without wildcard names stands for.
func (p pattern) resolve(root *schema.Node) (tree.Path, *tree.Error) {
	var path tree.Path
	parent := root
	for _, element := range p {
		step, fault := tree.StepTo(parent, element.GetName())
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
	return path, nil
}

// setKeys copies the keys of a path element to a step. A key whose value is "*" stays unset, and so matches
// every entry.
func setKeys(step tree.Step, element *pb.PathElem) *schema.ValueError {
	for name, value := range element.GetKey() {
		leaf := step.Schema.Child(name)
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

// pathElement returns the last element of a data node's path. A module's name is left out only where the bare
// name leads back to the same node.
func pathElement(node *tree.Node, omitModuleNames bool) *pb.PathElem {
	element := &pb.PathElem{Name: node.Schema.QualifiedName()}
	if omitModuleNames && node.Schema.Parent.Child(node.Schema.Name) == node.Schema {
		element.Name = node.Schema.Name
	}

	// The keys of a list entry are its first children.
	keyCount := min(len(node.Children), len(node.Schema.Keys))
	if keyCount > 0 {
		element.Key = map[string]string{}
	}
	for _, key := range node.Children[:keyCount] {
		element.Key[key.Schema.Name] = key.Value
	}
	return element
}

// isKeyless reports whether a node is a leaf-list, or a list without keys. A path cannot name one entry of
// those, so all their entries together are one value.
func isKeyless(node *schema.Node) bool {
	return node.Kind == facts.LeafList || (node.Kind == facts.List && len(node.Keys) == 0)
}
