// This file finds the RPCs that the protocols have registered.

package binding

import (
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ClearRPC is an RPC of a protocol's module that starts something of an instance afresh.
type ClearRPC struct {
	// Name is written module:name.
	Name string
	// Database is set if it empties the database. Otherwise it takes down adjacencies, on the input's interface if it has one.
	Database bool
	// Read says which instance and level the input names.
	Read func(input tree.View) igp.Clear
	// RetagFault, unless it is nil, gives a fault in the input the tags that the RPC's description asks for.
	RetagFault func(fault *tree.Error)
}

// ClearRPCNames lists those of every protocol.
func ClearRPCNames() []string {
	var names []string
	for _, protocol := range protocols {
		for _, rpc := range protocol.ClearRPCs {
			names = append(names, rpc.Name)
		}
	}
	return names
}

// ClearRPCNamed returns the one with a name, or nil.
func ClearRPCNamed(name string) *ClearRPC {
	for _, protocol := range protocols {
		for _, rpc := range protocol.ClearRPCs {
			if rpc.Name == name {
				return &rpc
			}
		}
	}
	return nil
}
