package gnmi

import (
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// getter is one Get RPC.
type getter struct {
	*call
	options   readOptions
	dataType  pb.GetRequest_DataType
	selectors []selector
}

// get answers the Get RPC (gNMI 3.3).
func (c *call) get(request *pb.GetRequest) (*pb.GetResponse, error) {
	options, err := parseReadOptions(request, request.GetExtension())
	if err != nil {
		return nil, err
	}
	selectors, err := selectorsOf(request, &pathBudget{memory: c.requestMemory})
	if err != nil {
		return nil, err
	}
	g := &getter{call: c, options: options, dataType: request.GetType(), selectors: selectors}

	treeMemory := c.Hold()
	defer treeMemory.Release()
	root, err := treeMemory.Build(g.read)
	if err != nil {
		return nil, err
	}

	var response *pb.GetResponse
	err = c.InTurn(func() (err error) {
		response, err = g.newResponse(root)
		return err
	})
	return response, err
}

// selectorsOf returns a selector for each path of a GetRequest (gNMI 3.3.1). A request without paths asks for
// its prefix.
func selectorsOf(request *pb.GetRequest, budget *pathBudget) ([]selector, error) {
	paths := request.GetPath()
	if len(paths) == 0 {
		paths = []*pb.Path{{}}
	}

	var selectors []selector
	for _, path := range paths {
		p, err := newPattern(request.GetPrefix(), path)
		if err != nil {
			return nil, err
		}
		s, err := budget.newSelector(schema.Load().Root, p)
		if err != nil {
			return nil, err
		}
		selectors = append(selectors, s)
	}
	return selectors, nil
}

// read returns the data of the request's type. CONFIG is in running, and the others in the operational datastore.
func (g *getter) read() (*tree.Node, error) {
	if g.dataType == pb.GetRequest_CONFIG {
		return g.readDatastore(core.Running, g.options, g.selectors) // configured applies the depth.
	}

	root, err := g.readDatastore(core.Operational, g.options, g.selectors)
	if err != nil {
		return nil, err
	}
	if g.dataType != pb.GetRequest_ALL {
		root.Retain(func(node *tree.Node) bool { return node.Schema.State })
	}
	g.options.limitDepth(root)
	return root, nil
}

// newResponse returns a response with one notification for each selector (gNMI 3.3.2). It is an error if a
// selector matches neither data nor a default that is in use (gNMI 3.3.4).
func (g *getter) newResponse(root *tree.Node) (*pb.GetResponse, error) {
	response := &pb.GetResponse{}
	now := time.Now()
	for _, s := range g.selectors {
		values := s.values(root)
		if len(values) == 0 {
			return nil, status.Errorf(codes.NotFound, "there is nothing at %q", s.paths[0])
		}

		notification := g.options.newNotification(now)
		for _, value := range values {
			update, err := g.newUpdate(value, s.omitModuleNames)
			if err != nil {
				return nil, err
			}
			notification.Update = append(notification.Update, update)
		}
		response.Notification = append(response.Notification, notification)
	}
	return response, nil
}

// newUpdate encodes one value, and claims the memory for it.
func (g *getter) newUpdate(value nodeValue, omitModuleNames bool) (*pb.Update, error) {
	path := pathElements(value[0], omitModuleNames)
	size := updateSize
	for _, element := range path {
		size += elementSize(element)
	}
	if err := g.requestMemory.Add(size); err != nil {
		return nil, err
	}

	if g.dataType == pb.GetRequest_CONFIG && !value[0].Schema.IsLeaf() {
		value = nodeValue{g.configured(value[0])}
	}
	encoded, err := value.encodeJSON(g.requestMemory.Add)
	return g.options.newUpdate(path, encoded), err
}

// configured returns a copy of a container or a list entry without its defaults, so that a client which writes
// back what it has read changes nothing. A container that has nothing but defaults keeps them.
func (g *getter) configured(node *tree.Node) *tree.Node {
	copied := node.Clone()
	if node.Origin() != tree.Default {
		copied.Prune(func(n *tree.Node) bool { return n.Origin() != tree.Default })
		copied.Normalize()
	}
	copied.Filter(nil) // This selects the copy, from which the depth then counts.
	g.options.limitDepth(copied)
	return copied
}
