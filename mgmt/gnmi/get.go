package gnmi

import (
	"bytes"
	"slices"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// presentation is what Get and Subscribe both let a client choose.
type presentation struct {
	encoding pb.Encoding
	prefix   *pb.Path // of the replies
	models   []string
	depth    int // levels below the path; zero for all
}

func newPresentation(encoding pb.Encoding, prefix *pb.Path, models []*pb.ModelData, extensions []*gnmi_ext.Extension) (p presentation, err error) {
	p.encoding = encoding
	if encoding != pb.Encoding_JSON_IETF && encoding != pb.Encoding_JSON {
		return p, status.Errorf(codes.Unimplemented, "segue has no encoding %s: use JSON_IETF", encoding)
	}
	if prefix.GetTarget() != "" || prefix.GetOrigin() != "" {
		p.prefix = &pb.Path{Target: prefix.GetTarget(), Origin: prefix.GetOrigin()}
	}
	for _, model := range models {
		p.models = append(p.models, model.GetName())
		if schema.Load().Module(model.GetName()) == nil {
			return p, status.Errorf(codes.Unimplemented, "segue does not implement %.50q", model.GetName())
		}
	}
	for _, extension := range extensions {
		p.depth = int(extension.GetDepth().GetLevel())
		if extension.GetDepth() == nil {
			return p, errExtension
		}
	}
	return p, nil
}

var errExtension = status.Error(codes.Unimplemented, "segue has only the extensions depth, for Get and Subscribe, and commit, for Set")

func (p presentation) typed(json []byte) *pb.TypedValue {
	if p.encoding == pb.Encoding_JSON {
		return &pb.TypedValue{Value: &pb.TypedValue_JsonVal{JsonVal: json}}
	}
	return &pb.TypedValue{Value: &pb.TypedValue_JsonIetfVal{JsonIetfVal: json}}
}

func (p presentation) notification(at time.Time) *pb.Notification {
	return &pb.Notification{Timestamp: at.UnixNano(), Prefix: p.prefix}
}

// selector is a client's path, matched to the schema.
type selector struct {
	paths []tree.Path
	bare  bool
}

func selectorOf(root *schema.Node, p pattern) (selector, error) {
	paths, fault := p.expand(root)
	if fault != nil {
		return selector{}, pathError(fault, codes.Unimplemented)
	}
	for i, path := range paths {
		// What is inside an entry that has no keys has no path of its own.
		if at := slices.IndexFunc(path, func(step tree.Step) bool { return anonymous(step.Schema) }); at >= 0 {
			paths[i] = path[:at+1]
		}
	}
	return selector{slices.CompactFunc(paths, func(a, b tree.Path) bool { return a.String() == b.String() }), p.bare()}, nil
}

// values returns the nodes that a selector matches. Each group of them is one value.
func (s selector) values(root *tree.Node) (groups [][]*tree.Node) {
	for _, path := range s.paths {
		var last *tree.Node
		for _, n := range root.Select(path) {
			if last != nil && anonymous(n.Schema) && last.Parent == n.Parent {
				groups[len(groups)-1] = append(groups[len(groups)-1], n)
			} else {
				groups = append(groups, []*tree.Node{n})
			}
			last = n
		}
	}
	return groups
}

func valueOf(group []*tree.Node) []byte {
	if !anonymous(group[0].Schema) {
		return group[0].JSONValue()
	}
	items := make([][]byte, len(group))
	for i, n := range group {
		items[i] = n.JSONValue()
	}
	return slices.Concat([]byte("["), bytes.Join(items, []byte(",")), []byte("]"))
}

var errTooManyPaths = status.Errorf(codes.ResourceExhausted, "the request matches more than %d paths", mostPaths)

// read returns one tree that has all that some selectors match.
func (c *call) read(datastore core.Datastore, p presentation, selectors ...selector) (*tree.Node, error) {
	q := core.Query{Datastore: datastore}
	if err := c.AuthorizeRead(datastore); err != nil {
		return nil, err
	} else if datastore == core.Operational {
		q.Defaults = core.ReportAll
	}
	var paths []tree.Path
	for _, s := range selectors {
		paths = append(paths, s.paths...)
	}
	q.Filter = tree.PathFilter(paths...)
	root, err := c.Read(q)
	if err != nil {
		return nil, err
	}
	if len(p.models) > 0 {
		root.Prune(func(n *tree.Node) bool { return slices.Contains(p.models, n.Schema.Module) })
		root.Normalize()
	}
	if p.depth > 0 {
		root.LimitDepth(p.depth + 1)
	}
	return root, nil
}

func (c *call) get(request *pb.GetRequest) (*pb.GetResponse, error) {
	p, err := newPresentation(request.GetEncoding(), request.GetPrefix(), request.GetUseModels(), request.GetExtension())
	if err != nil {
		return nil, err
	}
	asked := request.GetPath()
	if len(asked) == 0 {
		asked = []*pb.Path{nil} // the prefix alone
	}
	var selectors []selector
	var budget pathBudget
	for _, path := range asked {
		pattern, err := patternOf(request.GetPrefix(), path)
		if err != nil {
			return nil, err
		}
		s, err := budget.selector(schema.Load().Root, pattern)
		if err != nil {
			return nil, err
		}
		selectors = append(selectors, s)
	}
	datastore := core.Operational
	if request.GetType() == pb.GetRequest_CONFIG {
		datastore = core.Running
	}
	root, err := c.read(datastore, p, selectors...)
	if err != nil {
		return nil, err
	}
	if request.GetType() == pb.GetRequest_STATE || request.GetType() == pb.GetRequest_OPERATIONAL {
		root.Retain(func(n *tree.Node) bool { return n.Schema.State })
	}
	return p.response(root, selectors)
}

func (p presentation) response(root *tree.Node, selectors []selector) (*pb.GetResponse, error) {
	const largest = 256 << 20
	response := &pb.GetResponse{}
	now := time.Now()
	size := 0
	for _, s := range selectors {
		n := p.notification(now)
		for _, group := range s.values(root) {
			value := valueOf(group)
			size += len(value)
			if size > largest {
				return nil, status.Errorf(codes.ResourceExhausted, "the reply is larger than %d MiB: use Subscribe", largest>>20)
			}
			n.Update = append(n.Update, &pb.Update{Path: &pb.Path{Elem: elementsOf(group[0], s.bare)}, Val: p.typed(value)})
		}
		if len(n.Update) == 0 && len(s.paths) == 1 && !slices.ContainsFunc(s.paths[0], func(step tree.Step) bool { return !step.Single() }) {
			return nil, status.Errorf(codes.NotFound, "there is nothing at %q", s.paths[0])
		}
		response.Notification = append(response.Notification, n)
	}
	return response, nil
}

// pathBudget counts the paths that a request has come to. A pattern with wildcards costs a walk of the schema.
type pathBudget int

func (b *pathBudget) selector(root *schema.Node, p pattern) (selector, error) {
	s, err := selectorOf(root, p)
	*b += pathBudget(len(s.paths))
	if p.hasWildcardName() {
		*b += mostPaths / 100
	}
	if *b > mostPaths {
		return s, errTooManyPaths
	}
	return s, err
}
