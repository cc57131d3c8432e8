package restconf

import (
	"net/http"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// serveRPC answers a request for {+restconf}/operations/module:name.
func (x *exchange) serveRPC(name string) error {
	if !slices.Contains(core.RPCs, name) {
		return notFound("there is no such operation: see " + root + "/operations")
	}
	return x.serveOperation(nil, schema.Load().Operations.Child(name))
}

// findAction returns the action that the last segment of a URI names, and the path of the data node that it
// belongs to. The action is nil if the segments name none.
func findAction(segments []string) (parent tree.Path, action *schema.Node) {
	if len(segments) < 2 {
		return nil, nil
	}
	last := len(segments) - 1
	parent, err := appendSegments(nil, segments[:last])
	if err != nil {
		return nil, nil
	}
	return parent, parent.Schema().Action(unescapeSegment(segments[last]))
}

// serveOperation answers a request for an operation resource (RFC 8040 3.6). The parent is the data node of an
// action, and nil for an RPC.
func (x *exchange) serveOperation(parent tree.Path, operation *schema.Node) error {
	invoke := func() error { return x.invoke(parent, operation) }
	return x.serveMethods([]string{http.MethodPost}, invoke)
}

// invoke runs an RPC or an action, and sends its output (RFC 8040 3.6.2, 4.4.2).
func (x *exchange) invoke(parent tree.Path, operation *schema.Node) error {
	if err := x.refuseOtherParameters(); err != nil {
		return err
	}
	input, err := x.parseInput(operation)
	if err != nil {
		return err
	}
	call, err := core.ReadCall(parent, operation, input)
	if err != nil {
		return err
	}

	if err := x.checkWriteConditions(version{}); err != nil {
		return err
	}
	output, err := x.session.Invoke(call)
	if err != nil {
		return err
	}
	if len(output.Children) == 0 {
		x.response.WriteHeader(http.StatusNoContent)
		return nil
	}
	return x.sendData(http.StatusOK, encodeNodes([]*tree.Node{output}, tree.Style{Format: x.format}))
}

// parseInput returns the "input" node in the body (RFC 8040 3.6.1), or nil if there is no body.
func (x *exchange) parseInput(operation *schema.Node) (*tree.Element, error) {
	if len(x.body) == 0 {
		return nil, nil
	}
	body, err := x.parseBody(formatOf(x.contentType()))
	if err != nil {
		return nil, err
	}
	if input, err := soleMember(body, "input"); err == nil { // Many clients leave the module's name out.
		return input, nil
	}
	return soleMember(body, operation.Module+":input")
}
