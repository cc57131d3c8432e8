package model

import (
	"io"
	"slices"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// model implements northbound.Model, where its methods are described.
type model struct{}

func init() { northbound.RegisterModel(model{}) }

func (model) WriteNotification(w io.Writer, notification router.Notification, format northbound.Format) error {
	return core.EncodeNotification(w, notification, core.Format(format))
}

func (model) NotificationNames() []string { return core.NotificationNames() }

func (model) Leaves() []northbound.Leaf {
	return slices.Concat(leavesUnder(schema.Load().Root, ""), leavesUnder(schema.Load().Notifications, ""))
}

// leavesUnder returns the implemented leaves at or below a node, whose own path is given.
func leavesUnder(node *schema.Node, path string) []northbound.Leaf {
	if node.Unsupported {
		return nil
	}
	if node.IsLeaf() {
		return []northbound.Leaf{{
			Name: node.Name, Path: path, CountedAs: facts.CountedAs(path),
			State: node.State, Used: node.Used.Load(),
		}}
	}

	var leaves []northbound.Leaf
	for _, child := range node.Children {
		leaves = append(leaves, leavesUnder(child, path+"/"+child.QualifiedName())...)
	}
	return leaves
}
