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

// maxGetResponseMiB limits the values in a GetResponse, all of which must be in memory at once.
const maxGetResponseMiB = 256

// get answers the Get RPC (gNMI 3.3). The type CONFIG reads running, and the others read the operational datastore.
func (c *call) get(request *pb.GetRequest) (*pb.GetResponse, error) {
	options, err := parseReadOptions(request, request.GetExtension())
	if err != nil {
		return nil, err
	}
	selectors, err := selectorsOf(request)
	if err != nil {
		return nil, err
	}

	dataType := request.GetType()
	datastore := core.Operational
	if dataType == pb.GetRequest_CONFIG {
		datastore = core.Running
	}
	root, err := c.readDatastore(datastore, options, selectors)
	if err != nil {
		return nil, err
	}
	if dataType == pb.GetRequest_STATE || dataType == pb.GetRequest_OPERATIONAL {
		root.Retain(func(node *tree.Node) bool { return node.Schema.State })
	}
	return newGetResponse(root, options, selectors)
}

// selectorsOf returns a selector for each path of a GetRequest (gNMI 3.3.1). A request without paths asks for
// its prefix.
func selectorsOf(request *pb.GetRequest) ([]selector, error) {
	paths := request.GetPath()
	if len(paths) == 0 {
		paths = []*pb.Path{{}}
	}

	var selectors []selector
	var budget pathBudget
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

// newGetResponse returns a response with one notification for each selector (gNMI 3.3.2). It is an error if a
// selector names one node and that is missing. A selector that could match many may match none.
func newGetResponse(root *tree.Node, options readOptions, selectors []selector) (*pb.GetResponse, error) {
	response := &pb.GetResponse{}
	now := time.Now()
	size := 0
	for _, s := range selectors {
		notification := options.newNotification(now)
		for _, value := range s.values(root) {
			encoded := value.encodeJSON()
			size += len(encoded)
			if size > maxGetResponseMiB<<20 {
				return nil, status.Errorf(codes.ResourceExhausted, "the reply is larger than %d MiB: use Subscribe",
					maxGetResponseMiB)
			}
			path := pathElements(value[0], s.omitModuleNames)
			notification.Update = append(notification.Update, options.newUpdate(path, encoded))
		}

		if len(notification.Update) == 0 && s.namesOneNode() {
			return nil, status.Errorf(codes.NotFound, "there is nothing at %q", s.paths[0])
		}
		response.Notification = append(response.Notification, notification)
	}
	return response, nil
}
