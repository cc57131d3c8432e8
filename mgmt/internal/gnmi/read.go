package gnmi

import (
	"slices"
	"time"

	pb "github.com/openconfig/gnmi/proto/gnmi"
	"github.com/openconfig/gnmi/proto/gnmi_ext"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// readOptions holds the choices that Get and Subscribe both offer.
type readOptions struct {
	encoding pb.Encoding
	prefix   *pb.Path // the prefix of every notification that is sent
	models   []string // the only modules to return data of, or none for all (gNMI 2.6)
	depth    int      // how many levels to return below each path, or zero for all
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

	for _, model := range request.GetUseModels() {
		if schema.Load().Module(model.GetName()) == nil {
			return readOptions{}, status.Errorf(codes.Unimplemented, "segue does not implement %.50q", model.GetName())
		}
		options.models = append(options.models, model.GetName())
	}

	for _, extension := range extensions {
		if extension.GetDepth() == nil {
			return readOptions{}, errUnknownExtension
		}
		options.depth = int(extension.GetDepth().GetLevel())
	}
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

// readDatastore reads a datastore once, and returns one tree with all that any of the selectors match.
func (c *call) readDatastore(datastore core.Datastore, options readOptions, selectors []selector) (*tree.Node, error) {
	if err := c.AuthorizeRead(datastore); err != nil {
		return nil, err
	}

	var paths []tree.Path
	for _, s := range selectors {
		paths = append(paths, s.paths...)
	}
	query := core.Query{Datastore: datastore, Filter: tree.PathFilter(paths...)}
	if datastore == core.Operational {
		query.Defaults = core.ReportAll
	}
	root, err := c.Read(query)
	if err != nil {
		return nil, err
	}

	if len(options.models) > 0 {
		root.Prune(func(node *tree.Node) bool { return slices.Contains(options.models, node.Schema.Module) })
		root.Normalize()
	}
	if options.depth > 0 {
		root.LimitDepth(options.depth + 1) // LimitDepth counts the selected node too.
	}
	return root, nil
}
