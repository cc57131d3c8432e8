package gnmi

import (
	pb "github.com/openconfig/gnmi/proto/gnmi"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// modelSet is the names of the modules that a request's use_models lists (gNMI 2.6). An empty set allows all.
type modelSet map[string]bool

// parseModels refuses a model that is not as the Capabilities RPC gives it. Its organization and its version
// may be left out.
func parseModels(models []*pb.ModelData) (modelSet, error) {
	set := modelSet{}
	for _, wanted := range models {
		module := schema.Load().Module(wanted.GetName())
		if module == nil {
			return nil, status.Errorf(codes.Unimplemented, "segue does not implement %.50q", wanted.GetName())
		}
		have := modelData(module)
		if version := wanted.GetVersion(); version != "" && version != have.GetVersion() {
			return nil, status.Errorf(codes.Unimplemented, "segue has version %s of %s, not %.50q",
				have.GetVersion(), module.Name, version)
		}
		if organization := wanted.GetOrganization(); organization != "" && organization != have.GetOrganization() {
			return nil, status.Errorf(codes.Unimplemented, "the organization of %s is %q, not %.50q",
				module.Name, have.GetOrganization(), organization)
		}
		set[module.Name] = true
	}
	return set, nil
}

// restrict removes the data of other modules from a tree. It keeps what leads to the modules' own nodes, with
// its keys, because a module that augments another has all its data inside that one's.
func (m modelSet) restrict(root *tree.Node) {
	if len(m) == 0 {
		return
	}
	leading := map[*schema.Node]bool{}
	m.findLeading(root.Schema, leading)

	root.Prune(func(node *tree.Node) bool { return leading[node.Schema] || node.Schema.IsKey() })
	root.Normalize()
	root.Retain(func(node *tree.Node) bool { return m[node.Schema.Module] || node.Schema.State && leading[node.Schema] })
}

// findLeading marks each schema node, from one down, that is in one of the modules or has such a node under it.
func (m modelSet) findLeading(node *schema.Node, leading map[*schema.Node]bool) {
	if m[node.Module] {
		leading[node] = true
	}
	for _, child := range node.Children {
		m.findLeading(child, leading)
		if leading[child] {
			leading[node] = true
		}
	}
}
