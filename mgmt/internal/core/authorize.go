package core

import (
	"fmt"
	"sync/atomic"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// denials is NACM's counters.
type denials struct{ operations, writes, notifications atomic.Uint32 }

func (c *Session) rights() *access.Rights { return c.rightsUnder(c.server.Store.Running()) }

func (c *Session) rightsUnder(d *Document) *access.Rights {
	if c.Transport == CommandLine {
		return nil
	}
	return d.policy.Rights(c.User, c.Groups)
}

// AuthorizeRead is Authorize for the RPC that reads a datastore.
func (c *Session) AuthorizeRead(datastore Datastore) error {
	return c.Authorize(either(datastore == Operational, "ietf-netconf:get", "ietf-netconf:get-config"))
}

// AuthorizeSubscription is Authorize for RFC 5277's RPC. That has no module, but rules know it by the usual name of one.
func (c *Session) AuthorizeSubscription() error {
	return c.authorize(&schema.Node{Node: facts.Node{Module: "notifications", Name: "create-subscription", Kind: facts.RPC}, Parent: schema.Load().Operations})
}

// Authorize says why the user may not use an RPC, given as module:name. A transport
// that has no RPCs asks for the NETCONF one that its request stands for (RFC 8341 3.2.3).
func (c *Session) Authorize(rpc string) error {
	return c.authorize(schema.Load().Operations.Child(rpc))
}

func (c *Session) authorize(rpc *schema.Node) error {
	rights := c.rights()
	if denial := rights.Deny(access.Execute, &tree.Node{Schema: rpc, Parent: &tree.Node{Schema: rpc.Parent}}); denial != nil {
		return c.refuse(denial, rights)
	}
	return nil
}

// refuse counts and logs a denial, and returns an error that names nothing that the user may not read.
func (c *Session) refuse(denial *access.Denial, rights *access.Rights) error {
	n := denial.Node
	c.server.Log.Warn("access denied", append(c.logged(), "transport", c.Transport, "operation", denial.Operation, "path", n.Path(), "by", denial.By)...)
	fault := &tree.Error{Tag: tree.AccessDenied, Problem: fmt.Sprintf("access denied: %s may not %s this", c.User, denial.Operation)}
	if denial.Operation != access.Execute {
		c.server.denied.writes.Add(1)
		for !rights.Reaches(n) {
			n = n.Parent
			fault.Problem = fmt.Sprintf("access denied: %s may not make this change", c.User)
		}
		fault.Path = n.Path()
		return fault
	}
	c.server.denied.operations.Add(1)
	fault.Problem = fmt.Sprintf("access denied: %s may not use %s", c.User, n.Schema.Name)
	if n.Schema.Kind == facts.Action {
		fault.Path = n.Path()
	} else if c.Transport == NETCONF && schema.Load().Module(n.Schema.Module) != nil {
		fault.Path = "/ietf-netconf:rpc" + n.Path()
	}
	return fault
}
