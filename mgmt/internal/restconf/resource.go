package restconf

import (
	"net/http"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// combinedDatastore stands for {+restconf}/data (RFC 8040 3.3.1), which is none of the datastores that have a
// name. Reading it gives the configuration together with the state, and writing it changes running.
const combinedDatastore core.Datastore = ""

// resource is a datastore resource (RFC 8040 3.4), or a data resource inside one (RFC 8040 3.5).
type resource struct {
	datastoreURI string // such as /restconf/data
	datastore    core.Datastore
	path         tree.Path // empty for the datastore itself
}

// isDatastore reports whether the resource is a whole datastore.
func (r resource) isDatastore() bool { return len(r.path) == 0 }

// hasActions reports whether actions can be invoked in the resource's datastore.
func (r resource) hasActions() bool {
	return r.datastore == combinedDatastore || r.datastore == core.Operational
}

// allowedMethods returns the HTTP methods that the resource allows, besides OPTIONS.
func (r resource) allowedMethods() []string {
	methods := []string{http.MethodGet, http.MethodHead}
	node := r.path.Schema()
	if r.datastore == core.Operational || r.datastore == core.Intended || node.State {
		return methods
	}

	methods = append(methods, http.MethodPut, http.MethodPatch)
	if !node.IsLeaf() {
		methods = append(methods, http.MethodPost)
	}
	if !r.isDatastore() {
		methods = append(methods, http.MethodDelete)
	}
	return methods
}

// serveData answers a request for the data node or the action that some segments of a URI name in a datastore.
func (x *exchange) serveData(datastore resource, segments []string) error {
	if datastore.hasActions() {
		if parent, action := findAction(segments); action != nil {
			return x.serveOperation(parent, action)
		}
	}

	path, err := appendSegments(nil, segments)
	if err != nil {
		return err
	}
	target := datastore
	target.path = path

	return x.serveMethods(target.allowedMethods(), func() error {
		if x.request.Method == http.MethodGet || x.request.Method == http.MethodHead {
			return x.get(target)
		}
		return x.edit(target)
	})
}
