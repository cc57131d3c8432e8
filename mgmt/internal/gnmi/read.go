package gnmi

import (
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// readOptions holds the choices that Get and Subscribe both offer.
type readOptions struct {
	encoding pb.Encoding
	prefix   *pb.Path // the prefix of every notification that is sent
	models   modelSet
	depth    int // how many levels to return below each path, or zero for all
}

// readRequest is what a GetRequest and a SubscriptionList have in common.
type readRequest interface {
	GetEncoding() pb.Encoding
	GetPrefix() *pb.Path
	GetUseModels() []*pb.ModelData
}

// parseReadOptions refuses an encoding, a model or an extension that segue does not have.
func parseReadOptions(request readRequest, extensions []*gnmi_ext.Extension) (readOptions, error) {
	options := readOptions{encoding: request.GetEncoding()}
	if options.encoding != pb.Encoding_JSON_IETF && options.encoding != pb.Encoding_JSON {
		return readOptions{}, status.Errorf(codes.Unimplemented, "segue has no encoding %s: use JSON_IETF", options.encoding)
	}

	// Responses repeat the target (gNMI 2.2.2.1) and the origin, but not the elements: their paths are whole.
	if prefix := request.GetPrefix(); prefix.GetTarget() != "" || prefix.GetOrigin() != "" {
		options.prefix = &pb.Path{Target: prefix.GetTarget(), Origin: prefix.GetOrigin()}
	}

	var err error
	options.models, err = parseModels(request.GetUseModels())
	if err != nil {
		return readOptions{}, err
	}
	extension, err := soleExtension(extensions, "depth")
	if err != nil {
		return readOptions{}, err
	}
	options.depth = int(extension.GetDepth().GetLevel())
	return options, nil
}

// newNotification returns a Notification (gNMI 2.1) that has no updates yet.
func (o readOptions) newNotification(timestamp time.Time) *pb.Notification {
	return &pb.Notification{Timestamp: timestamp.UnixNano(), Prefix: o.prefix}
}

// newUpdate returns an Update. The JSON is the same for both encodings; only the field that holds it differs.
func (o readOptions) newUpdate(path []*pb.PathElem, json []byte) *pb.Update {
	value := &pb.TypedValue{}
	if o.encoding == pb.Encoding_JSON {
		value.Value = &pb.TypedValue_JsonVal{JsonVal: json}
	} else {
		value.Value = &pb.TypedValue_JsonIetfVal{JsonIetfVal: json}
	}
	return &pb.Update{Path: &pb.Path{Elem: path}, Val: value}
}

// readDatastore reads a datastore once, and returns one tree with all that any of the selectors match,
// and the defaults that are in use there.
func (c *call) readDatastore(datastore core.Datastore, options readOptions, selectors []selector) (*tree.Node, error) {
	if err := c.AuthorizeRead(datastore); err != nil {
		return nil, err
	}

	var paths []tree.Path
	for _, s := range selectors {
		paths = append(paths, s.paths...)
	}
	root, err := c.Read(core.Query{Datastore: datastore, Filter: tree.PathFilter(paths...), Defaults: core.ReportAll})
	if err != nil {
		return nil, err
	}
	options.models.restrict(root)
	return root, nil
}

// limitDepth applies the depth extension to each node that a filter has selected in a tree.
func (o readOptions) limitDepth(root *tree.Node) {
	if o.depth > 0 {
		root.LimitDepth(o.depth + 1) // LimitDepth counts the selected node too.
	}
}
