package netconf

import (
	"fmt"
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// dispatch runs the operation that an <rpc> holds.
func (s *session) dispatch(operation *tree.Element) (reply, error) {
	// These two operations are not defined in any YANG module.
	switch namespace, name := operation.Namespace(), operation.Local(); {
	case namespace == core.NotificationNamespace && name == "create-subscription":
		return s.createSubscription(operation)
	case namespace == tree.YANGNamespace && name == "action":
		return s.action(operation)
	}

	rpc, err := findRPC(operation)
	if err != nil {
		return reply{}, err
	}

	// Any user may close their own session (RFC 6241 7.8), so access rules are not checked.
	if rpc.Name == "close-session" {
		if _, err := tree.ReadCall(nil, rpc, operation); err != nil {
			return reply{}, parameterErrors(err)
		}
		s.End(errClosed)
		return reply{}, nil
	}

	// Package core authorizes and runs the RPCs that RESTCONF offers too. Among them are <commit>,
	// <discard-changes> and <cancel-commit> (RFC 6241 8.3.4, 8.4.4).
	if slices.Contains(core.RPCs, rpc.FullName()) {
		call, err := core.ReadCall(nil, rpc, operation)
		if err != nil {
			return reply{}, parameterErrors(err)
		}
		return s.invoke(call)
	}

	if err := s.Authorize(rpc.FullName()); err != nil {
		return reply{}, err
	}
	call, err := tree.ReadCall(nil, rpc, operation)
	if err != nil {
		return reply{}, parameterErrors(err)
	}
	return s.runProtocolOperation(rpc.Name, call.Input)
}

// findRPC returns the schema node of an operation. Only NETCONF's own operations may be sent without a namespace.
func findRPC(operation *tree.Element) (*schema.Node, error) {
	rpc := schema.Load().Operations.Child(operation.Name())
	supported := rpc != nil && !rpc.Unsupported
	if supported && (operation.Namespace() != "" || rpc.Module == "ietf-netconf") {
		return rpc, nil
	}
	problem := fmt.Sprintf("segue has no operation %.100q", operation.Name())
	return nil, tree.Refusal(tree.NotSupported, problem, "check its name and namespace")
}

// runProtocolOperation runs an operation that only NETCONF has. The caller has authorized it, and has checked
// its input against the schema.
func (s *session) runProtocolOperation(name string, input tree.View) (reply, error) {
	switch name {
	case "get":
		return s.get(core.Operational, input)
	case "get-config":
		return s.get(conventionalDatastore(input.At("source")), input)
	case "get-data":
		return s.getData(input)
	case "get-schema":
		return s.getSchema(input)
	case "edit-config":
		return reply{}, s.editConfig(input)
	case "edit-data":
		return reply{}, s.editData(input)
	case "copy-config":
		return reply{}, s.copyConfig(input)
	case "validate":
		return reply{}, s.validate(input)
	case "lock":
		return reply{}, s.lock(input)
	case "unlock":
		return reply{}, s.unlock(input)
	case "kill-session": // RFC 6241 7.9
		return reply{}, s.Kill(input.At("session-id").Uint())
	default: // Only <delete-config> is left (RFC 6241 7.4).
		return reply{}, tree.Refusal(tree.NotSupported, "segue has no datastore that can be deleted",
			"use copy-config or discard-changes")
	}
}

// conventionalDatastore returns the datastore that a <source> or <target> names as <running/> or <candidate/>.
func conventionalDatastore(parameter tree.View) core.Datastore {
	if parameter.At("candidate").Exists() {
		return core.Candidate
	}
	return core.Running
}

// namedDatastore is like conventionalDatastore, but also accepts the <datastore> leaf that RFC 8526 3.2 adds
// to <lock>, <unlock> and <validate>.
func namedDatastore(parameter tree.View) (core.Datastore, error) {
	if identity := parameter.At("datastore"); identity.Exists() {
		return core.DatastoreOf(identity.Text())
	}
	return conventionalDatastore(parameter), nil
}

// lock runs <lock> (RFC 6241 7.5).
func (s *session) lock(input tree.View) error {
	target, err := namedDatastore(input.At("target"))
	if err != nil {
		return err
	}
	return s.Lock(target)
}

// unlock runs <unlock> (RFC 6241 7.6).
func (s *session) unlock(input tree.View) error {
	target, err := namedDatastore(input.At("target"))
	if err != nil {
		return err
	}
	return s.Unlock(target)
}

// action runs <action> (RFC 7950 7.15.2), whose content leads down to the data node that the action belongs to.
func (s *session) action(operation *tree.Element) (reply, error) {
	path, action, input, err := tree.FindAction(operation)
	if err != nil {
		return reply{}, err
	}
	call, err := core.ReadCall(path, action, input)
	if err != nil {
		return reply{}, err
	}
	return s.invoke(call)
}

// invoke has package core run an RPC or an action. The reply holds its output, or <ok/> if there is none.
func (s *session) invoke(call tree.Call) (reply, error) {
	output, err := s.Invoke(call)
	if err != nil {
		return reply{}, err
	}
	if len(output.Children) == 0 {
		return reply{}, nil
	}
	return reply{body: encodeXML(output.Children, tree.Style{})}, nil
}
