package core

import (
	"fmt"
	"sync/atomic"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// denialCounters counts what NACM has denied since the daemon started.
type denialCounters struct{ operations, writes, notifications atomic.Uint32 }

// rights returns what the running configuration lets the user do. Nil allows everything.
func (s *Session) rights() *access.Rights { return s.rightsUnder(s.server.Store.Running()) }

// rightsUnder returns what a configuration lets the user do. Nil allows everything.
func (s *Session) rightsUnder(document *Document) *access.Rights {
	if s.Transport == CommandLine {
		return nil
	}
	return document.policy.Rights(s.User, s.Groups)
}

// Authorize says why the user may not use an RPC, given as module:name. A transport that has no RPCs asks
// about the NETCONF one that its request stands for (RFC 8341 3.2.3).
func (s *Session) Authorize(rpc string) error {
	return s.authorize(schema.Load().Operations.Child(rpc))
}

// AuthorizeRead is Authorize for the RPC that reads a datastore.
func (s *Session) AuthorizeRead(datastore Datastore) error {
	if datastore == Operational {
		return s.Authorize("ietf-netconf:get")
	}
	return s.Authorize("ietf-netconf:get-config")
}

// AuthorizeSubscription is Authorize for RFC 5277's create-subscription.
// That RPC has no YANG module, but rules know it by the module name "notifications".
func (s *Session) AuthorizeSubscription() error {
	return s.authorize(&schema.Node{
		Node:   facts.Node{Module: "notifications", Name: "create-subscription", Kind: facts.RPC},
		Parent: schema.Load().Operations,
	})
}

func (s *Session) authorize(rpc *schema.Node) error {
	rights := s.rights()
	operation := &tree.Node{Schema: rpc, Parent: &tree.Node{Schema: rpc.Parent}}
	if denial := rights.Check(access.Execute, operation); denial != nil {
		return s.refuse(denial, rights)
	}
	return nil
}

// refuse counts and logs a denial, and returns the error for the client.
func (s *Session) refuse(denial *access.Denial, rights *access.Rights) error {
	s.server.Log.Warn("access denied",
		s.logAttrs("transport", s.Transport, "operation", denial.Operation, "path", denial.Node.Path(), "by", denial.By)...)

	if denial.Operation == access.Execute {
		s.server.denied.operations.Add(1)
		return s.operationDenied(denial.Node)
	}
	s.server.denied.writes.Add(1)
	return s.writeDenied(denial, rights)
}

// operationDenied returns the error for an RPC or an action. Its path is as RFC 8341 3.4.4 asks.
func (s *Session) operationDenied(operation *tree.Node) error {
	fault := &tree.Error{
		Tag:     tree.AccessDenied,
		Problem: fmt.Sprintf("access denied: %s may not use %s", s.User, operation.Schema.Name),
	}
	if operation.Schema.Kind == facts.Action {
		fault.Path = operation.Path()
	} else if s.Transport == NETCONF && schema.Load().Module(operation.Schema.Module) != nil {
		fault.Path = "/ietf-netconf:rpc" + operation.Path()
	}
	return fault
}

// writeDenied returns the error for a change. If the user may not read the node, the error names only the
// nearest ancestor that the user may, and does not say whether the node exists.
func (s *Session) writeDenied(denial *access.Denial, rights *access.Rights) error {
	visible := denial.Node
	for !rights.MayReadWithAncestors(visible) {
		visible = visible.Parent
	}

	problem := fmt.Sprintf("access denied: %s may not %s this", s.User, denial.Operation)
	if visible != denial.Node {
		problem = fmt.Sprintf("access denied: %s may not make this change", s.User)
	}
	return &tree.Error{Tag: tree.AccessDenied, Path: visible.Path(), Problem: problem}
}
