package core

import (
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// RPCs lists those that Invoke knows, as module:name. The others in the schema need a NETCONF session.
var RPCs = slices.Concat(binding.ClearRPCNames(), binding.LDPRPCs,
	[]string{"ietf-netconf:commit", "ietf-netconf:cancel-commit", "ietf-netconf:discard-changes", "segue:rollback"})

// ReadCall is tree.ReadCall, with the errors that the description of a protocol's RPC asks for.
func ReadCall(at tree.Path, operation *schema.Node, input *tree.Element) (tree.Call, error) {
	call, err := tree.ReadCall(at, operation, input)
	if err == nil {
		return call, nil
	}
	faults := tree.Faults(err)
	if rpc := binding.ClearRPCNamed(operation.FullName()); rpc != nil && rpc.RetagFault != nil {
		for _, fault := range faults {
			rpc.RetagFault(fault)
		}
	}
	return call, faults
}

// Invoke runs an RPC or an action, if the user may, and returns its output.
func (s *Session) Invoke(call tree.Call) (*tree.Node, error) {
	if err := s.authorizeCall(call.Operation); err != nil {
		return nil, err
	}

	input := call.Input
	output := call.Output()
	name := call.Operation.Schema.FullName()
	if rpc := binding.ClearRPCNamed(name); rpc != nil {
		if rpc.Database {
			return output, s.clearDatabase(rpc.Read(input))
		}
		return output, s.clearNeighbors(rpc.Read(input), input)
	}
	if slices.Contains(binding.LDPRPCs, name) {
		return output, s.ldpRPC(name, input)
	}
	switch name {
	case "ietf-netconf:commit":
		return output, s.commitRPC(input)
	case "ietf-netconf:cancel-commit":
		return output, s.CancelCommit(input.At("persist-id").Text())
	case "ietf-netconf:discard-changes":
		return output, s.discardChanges()
	case "segue:rollback":
		return output, s.Rollback(int(input.At("commit").Uint()), nil)
	case "ietf-routing:active-route":
		return output, binding.ActiveRoute(call, output, s.server.Store.Running().settings, s.server.router.State)
	}
	return nil, tree.Refusal(tree.NotSupported, name+" belongs to NETCONF", "use it there")
}

// authorizeCall says why the user may not run an operation.
// An action also needs read access to the node that it acts on (RFC 8341 3.1.3).
func (s *Session) authorizeCall(operation *tree.Node) error {
	rights := s.rights()
	if denial := rights.Check(access.Execute, operation); denial != nil {
		return s.refuse(denial, rights)
	}
	if !rights.MayReadWithAncestors(operation.Parent) {
		return s.refuse(&access.Denial{Operation: access.Execute, Node: operation, By: "read access"}, rights)
	}
	return nil
}

// commitRPC runs <commit>, with the parameters of RFC 6241 8.4.5.1.
func (s *Session) commitRPC(input tree.View) error {
	persist := input.At("persist")
	timeout := input.At("confirm-timeout")
	confirmation := Confirmation{Persist: persist.Text(), PersistID: input.At("persist-id").Text()}

	if !input.At("confirmed").Exists() {
		// To commit for good would be the opposite of what the client meant.
		if timeout.Exists() || persist.Exists() {
			return elementError(tree.MissingElement, "confirmed", "confirm-timeout and persist need confirmed", "give it")
		}
		return s.commitCandidate(confirmation)
	}

	// Only a NETCONF session outlasts its request, and so can confirm a commit that has no ID.
	hasID := confirmation.Persist != "" || confirmation.PersistID != ""
	if !hasID && (s.Transport != NETCONF || persist.Exists()) {
		const problem = "a commit that is to be confirmed from another session needs a value for persist"
		return elementError(tree.MissingElement, "persist", problem, "give it")
	}
	confirmation.Timeout = time.Duration(timeout.Uint()) * time.Second
	return s.commitCandidate(confirmation)
}

// clearDatabase empties an instance's database.
func (s *Session) clearDatabase(what igp.Clear) error {
	if err := s.checkInstance(what); err != nil {
		return err
	}
	what.Database = true
	return s.Clear(what)
}

// clearNeighbors takes down an instance's adjacencies, or those on the interface that the input names.
func (s *Session) clearNeighbors(what igp.Clear, input tree.View) error {
	interfaces := input.Each("interface")
	if err := s.checkInstance(what); err != nil {
		return err
	}
	if len(interfaces) == 0 {
		return s.Clear(what)
	}

	notFound := func(problem string) error {
		return &tree.Error{Tag: tree.DataMissing, AppTag: what.Protocol + "-interface-not-found", Problem: problem}
	}
	what.Interface = interfaces[0].Text()
	if what.Interface == "" { // To the router, that would mean every interface.
		return notFound("the instance has no such interface")
	}
	if err := s.Clear(what); err != nil {
		return notFound(err.Error())
	}
	return nil
}

// checkInstance returns the error that the RPCs' descriptions ask for, if no instance has the name given.
func (s *Session) checkInstance(what igp.Clear) error {
	for _, instance := range s.server.Store.Running().Config.AllInstances() {
		owner := instance.Owner()
		if what.Instance != "" && owner.Name == what.Instance && owner.Protocol.Declaration().Keyword == what.Protocol {
			return nil
		}
	}
	return &tree.Error{
		Tag:     tree.DataMissing,
		AppTag:  "routing-protocol-instance-not-found",
		Problem: "no " + what.Protocol + " instance has this name",
	}
}

// Clear starts adjacencies or a database afresh, and logs who asked. It checks no rights: Invoke does.
func (s *Session) Clear(what igp.Clear) error {
	if err := s.server.router.Clear(what); err != nil {
		return err
	}
	logging.Audit(s.server.Log, "cleared",
		s.logAttrs("protocol", what.Protocol, "instance", what.Instance, "interface", what.Interface, "database", what.Database)...)
	return nil
}
