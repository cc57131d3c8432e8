package core

import (
	"slices"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/base/logging"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

// RPCs is those that Invoke knows, as module:name. The others in the schema need a NETCONF session.
var RPCs = []string{
	"ietf-isis:clear-adjacency", "ietf-isis:clear-database", "ietf-ospf:clear-neighbor", "ietf-ospf:clear-database",
	"ietf-netconf:commit", "ietf-netconf:cancel-commit", "ietf-netconf:discard-changes", "segue:rollback",
}

// ReadCall is tree.ReadCall, with the error that ietf-isis wants for a wrong level.
func ReadCall(at tree.Path, operation *schema.Node, input *tree.Element) (tree.Call, error) {
	call, err := tree.ReadCall(at, operation, input)
	if err == nil {
		return call, nil
	}
	faults := tree.Faults(err)
	for _, fault := range faults {
		if operation.Module == "ietf-isis" && strings.HasSuffix(fault.Path, "/level") && fault.Tag == tree.InvalidValue {
			fault.Tag = tree.DataMissing
			fault.AppTag = "bad-isis-level"
		}
	}
	return call, faults
}

// Invoke runs an RPC or an action, and returns its output.
func (c *Session) Invoke(call tree.Call) (*tree.Node, error) {
	rights := c.rights()
	operation := call.Operation
	denial := rights.Deny(access.Execute, operation)
	if denial == nil && !rights.Reaches(operation.Parent) { // RFC 8341 3.1.3
		denial = &access.Denial{Operation: access.Execute, Node: operation, By: "read access"}
	}
	if denial != nil {
		return nil, c.refuse(denial, rights)
	}
	output := call.Output()
	input := call.Input
	switch operation.Schema.FullName() {
	case "ietf-isis:clear-adjacency":
		return output, c.clearNamed(igp.Clear{Protocol: "isis", Level: clearedLevel(input)}, input.At("routing-protocol-instance-name"), input.Each("interface"))
	case "ietf-isis:clear-database":
		return output, c.clearNamed(igp.Clear{Protocol: "isis", Level: clearedLevel(input), Database: true}, input.At("routing-protocol-instance-name"), nil)
	case "ietf-ospf:clear-neighbor":
		return output, c.clearNamed(igp.Clear{Protocol: "ospf"}, input.At("routing-protocol-name"), input.Each("interface"))
	case "ietf-ospf:clear-database":
		return output, c.clearNamed(igp.Clear{Protocol: "ospf", Database: true}, input.At("routing-protocol-name"), nil)
	case "ietf-netconf:commit":
		return output, c.commitAsAsked(input)
	case "ietf-netconf:cancel-commit":
		return output, c.CancelCommit(input.At("persist-id").Text())
	case "ietf-netconf:discard-changes":
		return output, c.discard()
	case "segue:rollback":
		return output, c.Rollback(int(input.At("commit").Uint()), nil)
	case "ietf-routing:active-route":
		return output, c.activeRoute(call, output)
	}
	return nil, tree.Refusal(tree.NotSupported, operation.Schema.FullName()+" belongs to NETCONF", "use it there")
}

func (c *Session) commitAsAsked(input tree.View) error {
	confirmation := Confirmation{Persist: input.At("persist").Text(), PersistID: input.At("persist-id").Text()}
	lacking := func(element, problem string) error {
		return &tree.Error{Tag: tree.MissingElement, Info: tree.Info{Element: element}, Problem: problem, Fix: "give it"}
	}
	switch confirmed := input.At("confirmed").Exists(); {
	case !confirmed && input.At("confirm-timeout").Or(input.At("persist")).Exists(): // committing for good would be the opposite of what was meant
		return lacking("confirmed", "confirm-timeout and persist need confirmed")
	case confirmed && confirmation.Persist+confirmation.PersistID == "" && (c.Transport != NETCONF || input.At("persist").Exists()):
		return lacking("persist", "a commit that is to be confirmed from another session needs a value for persist")
	case confirmed:
		confirmation.Timeout = time.Duration(input.At("confirm-timeout").Uint()) * time.Second
	}
	return c.commit(confirmation)
}

func clearedLevel(input tree.View) uint8 {
	return map[string]uint8{"level-1": 1, "level-2": 2}[input.At("level").Text()]
}

// clearNamed gives the errors that the descriptions of the RPCs ask for.
func (c *Session) clearNamed(what igp.Clear, instance tree.View, port []tree.View) error {
	config := &c.server.Store.Running().Config
	what.Instance = instance.Text()
	if what.Instance == "" || !slices.ContainsFunc(config.Instances, func(i router.InstanceConfig) bool {
		o := i.Owner()
		return o.Name == what.Instance && (o.Protocol == rib.ISIS) == (what.Protocol == "isis")
	}) {
		return &tree.Error{Tag: tree.DataMissing, AppTag: "routing-protocol-instance-not-found", Problem: "no " + what.Protocol + " instance has this name"}
	}
	noInterface := &tree.Error{Tag: tree.DataMissing, AppTag: what.Protocol + "-interface-not-found", Problem: "the instance has no such interface"}
	if len(port) == 0 {
		return c.Clear(what)
	}
	what.Interface = port[0].Text()
	if what.Interface == "" {
		return noInterface
	}
	if err := c.Clear(what); err != nil {
		noInterface.Problem = err.Error()
		return noInterface
	}
	return nil
}

// Clear has adjacencies start again.
func (c *Session) Clear(what igp.Clear) error {
	err := c.server.router.Clear(what)
	if err == nil {
		logging.Audit(c.server.Log, "cleared", append(c.logged(), "protocol", what.Protocol, "instance", what.Instance, "interface", what.Interface, "database", what.Database)...)
	}
	return err
}

func (c *Session) activeRoute(call tree.Call, output *tree.Node) error {
	return binding.ActiveRoute(call, output, c.server.Store.Running().settings, c.server.router.State)
}
