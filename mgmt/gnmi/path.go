package gnmi

import (
	"cmp"
	"slices"
	"strings"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

const (
	anyName   = "*"
	anyLevels = "..."
	// Limits on a request, so that wildcards cannot make it costly.
	mostElements = 64
	mostPaths    = 10_000
)

// pattern is a client's path, joined to its prefix.
type pattern []*pb.PathElem

func patternOf(prefix, path *pb.Path) (pattern, error) {
	switch origin := cmp.Or(prefix.GetOrigin(), path.GetOrigin()); {
	case origin != "" && origin != "rfc7951" && origin != "openconfig" && schema.Load().Module(origin) == nil:
		return nil, status.Errorf(codes.Unimplemented, "segue has no origin %.50q: leave it out", origin)
	case len(path.GetElem()) == 0 && len(path.GetElement()) > 0: //nolint:staticcheck // taking it for the root could delete everything
		return nil, status.Error(codes.Unimplemented, "a path has the deprecated field element: use elem")
	case len(prefix.GetElem())+len(path.GetElem()) > mostElements:
		return nil, status.Errorf(codes.ResourceExhausted, "a path has more than %d elements", mostElements)
	}
	return slices.Concat(prefix.GetElem(), path.GetElem()), nil
}

func (p pattern) hasWildcardName() bool {
	return slices.ContainsFunc(p, func(e *pb.PathElem) bool { return e.GetName() == anyName || e.GetName() == anyLevels })
}

// bare reports whether the client leaves module names out, as the replies then do.
func (p pattern) bare() bool { return len(p) > 0 && !strings.ContainsAny(p[0].GetName(), ":*.") }

// expand returns the paths under a root of the schema that a pattern matches.
func (p pattern) expand(root *schema.Node) ([]tree.Path, *tree.Error) {
	if !p.hasWildcardName() {
		path, fault := p.exact(root)
		return []tree.Path{path}, fault
	}
	// Following all the ways to match at once keeps the cost to one walk of the schema.
	var paths []tree.Path
	var visit func(parent *schema.Node, ways []way)
	visit = func(parent *schema.Node, ways []way) {
		ways = slices.DeleteFunc(p.skipLevels(ways), func(w way) bool {
			if w.next == len(p) {
				paths = append(paths, w.path)
			}
			return w.next == len(p) || p[w.next].GetName() == anyLevels && w.next == len(p)-1
		})
		for _, child := range parent.Children {
			if next := p.advance(ways, child); len(next) > 0 {
				visit(child, next)
			}
		}
	}
	visit(root, []way{{}})
	if len(paths) == 0 {
		return nil, tree.Refusal(tree.UnknownElement, "the path matches no node that segue implements", "")
	}
	return paths, nil
}

// way is a match of a pattern's first elements.
type way struct {
	next int
	path tree.Path
}

// skipLevels adds the ways in which "..." stands for nothing, and keeps one way to each element.
func (p pattern) skipLevels(ways []way) (all []way) {
	for _, w := range ways {
		for ; !slices.ContainsFunc(all, func(other way) bool { return other.next == w.next }); w.next++ {
			all = append(all, w)
			if w.next == len(p) || p[w.next].GetName() != anyLevels {
				break
			}
		}
	}
	return all
}

func (p pattern) advance(ways []way, child *schema.Node) (next []way) {
	for _, w := range ways {
		step := tree.Step{Schema: child, Keys: map[string]string{}}
		e := p[w.next]
		switch name := e.GetName(); {
		case child.Unsupported:
		case name == anyLevels:
			next = append(next, way{w.next, append(slices.Clip(w.path), step)})
		case (name == anyName || name == child.Name || name == child.FullName()) && setKeys(step, e) == nil:
			next = append(next, way{w.next + 1, append(slices.Clip(w.path), step)})
		}
	}
	return next
}

func (p pattern) exact(parent *schema.Node) (path tree.Path, _ *tree.Error) {
	for _, e := range p {
		step, fault := tree.StepTo(parent, e.GetName())
		if fault != nil {
			fault.Path = path.String()
			return nil, fault
		}
		path = append(path, step)
		parent = step.Schema
		if err := setKeys(step, e); err != nil {
			return nil, &tree.Error{Path: path.String(), Problem: err.Problem, Fix: err.Fix}
		}
	}
	return path, nil
}

func setKeys(step tree.Step, e *pb.PathElem) *schema.ValueError {
	for name, value := range e.GetKey() {
		if key := step.Schema.Child(name); value == anyName && key != nil && key.IsKey() {
			continue
		}
		if err := step.SetKey(name, value); err != nil {
			return err
		}
	}
	return nil
}

// pathError gives a name that the schema lacks the code that an RPC has for that.
func pathError(fault *tree.Error, unknown codes.Code) error {
	if fault.Tag == tree.UnknownElement || fault.Tag == tree.UnknownNamespace {
		return status.Error(unknown, status.Convert(statusOf(fault)).Message())
	}
	return fault
}

// elementOf names a node, or with a leaf-list or a list without keys all its instances.
func elementOf(n *tree.Node, bare bool) *pb.PathElem {
	e := &pb.PathElem{Name: n.Schema.QualifiedName()}
	if bare && n.Schema.Parent.Child(n.Schema.Name) == n.Schema {
		e.Name = n.Schema.Name
	}
	for _, key := range n.Children[:min(len(n.Children), len(n.Schema.Keys))] {
		if e.Key == nil {
			e.Key = map[string]string{}
		}
		e.Key[key.Schema.Name] = key.Value
	}
	return e
}

func elementsOf(n *tree.Node, bare bool) []*pb.PathElem {
	if n.Parent == nil {
		return nil
	}
	return append(elementsOf(n.Parent, bare), elementOf(n, bare))
}

// anonymous reports whether a path cannot tell a node's instances apart, so that they make one value.
func anonymous(s *schema.Node) bool {
	return s.Kind == facts.LeafList || s.Kind == facts.List && len(s.Keys) == 0
}
