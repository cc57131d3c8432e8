package northbound

import (
	"context"
	"io"

	"github.com/segue-routing/segue/internal/router"
)

// Model is what the YANG schema knows without a document or a server.
type Model interface {
	// WriteNotification writes an event as its YANG notification, without an envelope.
	WriteNotification(w io.Writer, notification router.Notification, format Format) error

	// NotificationNames returns, in order, the name of each notification and of each module that has any.
	NotificationNames() []string

	// CompletePath returns the paths in a datastore that a partly typed one can go on to. Names come from
	// the schema, and list entries from the daemon at a control socket, if one answers.
	CompletePath(ctx context.Context, socket, datastore, typed string) []string

	// CompleteValue returns the values of the leaf at a path, if its type gives them names.
	CompleteValue(path string) []string

	// Leaves returns every leaf of configuration, state or a notification that segue implements.
	Leaves() []Leaf
}

// Leaf is a leaf or a leaf-list of the schema, as package coverage needs to know it.
type Leaf struct {
	Name, Path string
	// CountedAs is the path under which the leaf counts towards coverage. Leaves that a module repeats share one.
	CountedAs string
	// State says that the leaf is not configuration.
	State bool
	// Used says that this process has read the leaf from a configuration, or has written it as state.
	Used bool
}

// model is written only while packages are initialised, and so needs no lock.
var model Model

// RegisterModel supplies what YANG returns. The package that implements Model calls it from init.
func RegisterModel(implementation Model) { model = implementation }

// YANG returns the model. It panics if the program was linked without package mgmt.
func YANG() Model {
	if model == nil {
		panic("no YANG model is registered: import package mgmt")
	}
	return model
}
