package netconf

import (
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

func (s *session) dispatch(operation *tree.Element) (reply, error) {
	rpc := schema.Load().Operations.Child(operation.Name())
	switch name := operation.Local(); {
	case operation.Namespace() == core.NotificationNamespace && name == "create-subscription":
		return s.subscribe(operation)
	case operation.Namespace() == tree.YANGNamespace && name == "action":
		return s.action(operation)
	case rpc == nil || rpc.Unsupported || operation.Namespace() == "" && rpc.Module != "ietf-netconf":
		return reply{}, &tree.Error{Tag: tree.NotSupported, Problem: fmt.Sprintf("segue has no operation %.100q", operation.Name()), Fix: "check its name and namespace"}
	case rpc.Name == "close-session":
		s.End(errClosed)
		return reply{}, nil
	case slices.Contains(core.RPCs, rpc.FullName()):
		call, err := core.ReadCall(nil, rpc, operation)
		if err != nil {
			return reply{}, inRequest(err)
		}
		return s.invoke(call)
	}
	if err := s.Authorize(rpc.FullName()); err != nil {
		return reply{}, err
	}
	call, err := tree.ReadCall(nil, rpc, operation)
	if err != nil {
		return reply{}, inRequest(err)
	}
	input := call.Input
	switch rpc.Name {
	case "get":
		return s.get(core.Operational, input)
	case "get-config":
		return s.get(conventional(input.At("source")), input)
	case "get-data":
		return s.getData(input)
	case "get-schema":
		return s.getSchema(input)
	default:
		return reply{}, s.change(rpc.Name, input)
	}
}

// inRequest gives faults in an operation's parameters the paths that those have in the message.
func inRequest(err error) error {
	faults := tree.Faults(err)
	for _, fault := range faults {
		fault.Path = "/ietf-netconf:rpc" + strings.Replace(fault.Path, "/input", "", 1)
		if fault.AppTag == "missing-choice" {
			fault.Tag = tree.MissingElement
			fault.AppTag = ""
			fault.Info.Choice = ""
		}
	}
	return faults
}

// change runs the operations that answer <ok/>.
func (s *session) change(name string, input tree.View) error {
	switch name {
	case "edit-config":
		return s.edit(conventional(input.At("target")), name, input, input.At("test-option").Text(), input.At("error-option").Text())
	case "edit-data":
		return withDatastore(input.At("datastore"), func(target core.Datastore) error { return s.edit(target, name, input, "", "") })
	case "copy-config":
		return s.copyConfig(conventional(input.At("target")), input.At("source"))
	case "lock":
		return withAnyDatastore(input.At("target"), s.Lock)
	case "unlock":
		return withAnyDatastore(input.At("target"), s.Unlock)
	case "validate":
		return s.validate(input.At("source"))
	case "kill-session":
		return s.Kill(input.At("session-id").Uint())
	}
	return tree.Refusal(tree.NotSupported, "segue has no datastore that can be deleted", "use copy-config or discard-changes")
}

// conventional reads <running/> or <candidate/>.
func conventional(choice tree.View) core.Datastore {
	if choice.At("candidate").Exists() {
		return core.Candidate
	}
	return core.Running
}

func withDatastore(identity tree.View, do func(core.Datastore) error) error {
	datastore, err := core.DatastoreOf(identity.Text())
	if err != nil {
		return err
	}
	return do(datastore)
}

// withAnyDatastore also takes RFC 8526 3.2's way of naming one.
func withAnyDatastore(choice tree.View, do func(core.Datastore) error) error {
	if identity := choice.At("datastore"); identity.Exists() {
		return withDatastore(identity, do)
	}
	return do(conventional(choice))
}

func (s *session) get(datastore core.Datastore, input tree.View) (reply, error) {
	filter, err := readFilter(schema.Load().Root, input.At("filter").Element())
	if err != nil {
		return reply{}, err
	}
	defaults := core.Defaults(input.At("with-defaults").Text())
	root, err := s.Read(core.Query{Datastore: datastore, Filter: filter, Defaults: defaults})
	if err != nil {
		return reply{}, err
	}
	var streams string
	if datastore == core.Operational {
		streams = s.streams(input.At("filter").Element())
	}
	return data("<data>\n"+streams, root, tree.Style{TagDefaults: defaults == core.ReportAllTagged}), nil
}

func readFilter(root *schema.Node, filter *tree.Element) (*tree.Filter, error) {
	if filter == nil {
		return nil, nil
	}
	if kind, given := filter.Attribute("type"); given && kind != "subtree" {
		return nil, &tree.Error{Tag: tree.BadAttribute, Info: tree.Info{Element: "filter", Attribute: "type"}, Problem: "segue has only subtree filters", Fix: `use type="subtree"`}
	}
	return tree.SubtreeFilter(root, filter)
}

func data(opening string, root *tree.Node, style tree.Style) reply {
	style.Format = tree.XML
	return reply{body: wrap(opening, func(w io.Writer) error { return style.Encode(w, root.Children) }, "</data>\n")}
}

func xmlns(module string) string {
	return fmt.Sprintf(" xmlns=%q", schema.Load().Module(module).Namespace)
}

// getData follows RFC 8526 3.1.1.
func (s *session) getData(input tree.View) (reply, error) {
	datastore, err := core.DatastoreOf(input.At("datastore").Text())
	if err != nil {
		return reply{}, err
	}
	q := core.Query{Datastore: datastore, Defaults: core.Defaults(input.At("with-defaults").Text())}
	style := tree.Style{TagDefaults: q.Defaults == core.ReportAllTagged, Origins: input.At("with-origin").Exists()}
	negated := input.At("negated-origin-filter").Exists()
	origins := append(input.Each("origin-filter"), input.Each("negated-origin-filter")...)
	if datastore == core.Operational {
		q.Defaults = q.Defaults.InUse()
		style.Operational = true
	} else if style.Origins || len(origins) > 0 {
		return reply{}, tree.Refusal(tree.InvalidValue, "only the operational datastore has origins", "leave them out")
	}
	q.Filter, err = readFilter(schema.Load().Root, input.At("subtree-filter").Element())
	if err != nil {
		return reply{}, err
	}
	root, err := s.Read(q)
	if err != nil {
		return reply{}, err
	}
	if len(origins) > 0 {
		root.Retain(func(n *tree.Node) bool {
			return n.Schema.State || negated != slices.ContainsFunc(origins, func(origin tree.View) bool { return origin.Text() == n.Origin().String() })
		})
	}
	if config := input.At("config-filter"); config.Exists() {
		root.Retain(func(n *tree.Node) bool { return n.Schema.State != config.Bool() })
	}
	if depth := int(input.At("max-depth").Uint()); depth > 0 && q.Filter == nil {
		root.LimitDepth(depth + 1) // the root is no level
	} else if depth > 0 {
		root.LimitDepth(depth)
	}
	return data("<data"+xmlns("ietf-netconf-nmda")+">\n", root, style), nil
}

func (s *session) edit(target core.Datastore, name string, input tree.View, testOption, errorOption string) error {
	edit, err := tree.ReadEdit(input.At("config").Element(), tree.Operation(input.At("default-operation").Text()))
	if err != nil {
		return err
	}
	var skipped error
	err = s.Update(core.Update{Datastore: target, Summary: name, TestOnly: testOption == "test-only", Edit: func(d *core.Draft) error {
		err := d.Apply(edit)
		if err != nil && errorOption == "continue-on-error" && tree.Faults(err)[0].Tag != tree.AccessDenied {
			skipped, err = err, nil
		}
		return err
	}})
	if err != nil {
		return err
	}
	return skipped
}

func (s *session) copyConfig(target core.Datastore, source tree.View) error {
	update := core.Update{Datastore: target, Summary: "copy-config"}
	if config := source.At("config").Element(); config != nil {
		edit, err := tree.ReadEdit(config, tree.Replace)
		if err != nil {
			return err
		}
		update.Edit = func(d *core.Draft) error { return d.Apply(edit) }
	} else if conventional(source) == target {
		return tree.Refusal(tree.InvalidValue, "the source and the target are the same", "")
	} else {
		update.Edit = func(d *core.Draft) error {
			d.CopyFrom(conventional(source))
			return nil
		}
	}
	return s.Update(update)
}

func (s *session) validate(source tree.View) error {
	config := source.At("config").Element()
	if config == nil {
		return withAnyDatastore(source, s.Validate)
	}
	edit, err := tree.ReadEdit(config, tree.Replace)
	if err != nil {
		return err
	}
	return core.ValidateEdit(edit)
}

func (s *session) action(e *tree.Element) (reply, error) {
	at, action, input, err := tree.FindAction(e)
	if err != nil {
		return reply{}, err
	}
	call, err := core.ReadCall(at, action, input)
	if err != nil {
		return reply{}, err
	}
	return s.invoke(call)
}

func (s *session) invoke(call tree.Call) (reply, error) {
	output, err := s.Invoke(call)
	if err != nil || len(output.Children) == 0 {
		return reply{}, err
	}
	return reply{body: func(w io.Writer) error { return tree.Style{Format: tree.XML}.Encode(w, output.Children) }}, nil
}
