package control

import (
	"fmt"
	"io"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/northbound/command"
	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// get writes the part of a datastore at the request's path, with its ancestors.
func get(w io.Writer, session *core.Session, request command.Request) error {
	path, fault := tree.ParsePath(request.Path)
	if fault != nil {
		return fault
	}
	return getAt(w, session, request, path)
}

// getAt is get for a path that has been parsed.
func getAt(w io.Writer, session *core.Session, request command.Request, path tree.Path) error {
	isState := request.Datastore == "" || core.Datastore(request.Datastore) == core.Operational
	if isState && core.Format(request.Format) == tree.Short {
		return tree.Refusal(tree.InvalidValue, "state has no short form", "use JSON, XML or YAML")
	}
	root, err := read(session, request, path)
	if err != nil {
		return err
	}
	return tree.Encode(w, root, core.Format(request.Format))
}

// read returns what get writes.
// Only the operational datastore shows the defaults that are in use.
func read(session *core.Session, request command.Request, path tree.Path) (*tree.Node, error) {
	query := core.Query{Datastore: core.Datastore(request.Datastore), Filter: tree.PathFilter(path)}
	if query.Datastore == "" || query.Datastore == core.Operational {
		query.Datastore = core.Operational
		query.Defaults = core.ReportAll
	}
	return session.Read(query)
}

// view writes what one of the tools makes of the router's state.
func (h handler) view(w io.Writer, session *core.Session, request command.Request) error {
	state, err := session.State()
	if err != nil {
		return err
	}
	if request.Verb == command.Databases {
		return h.views.Databases(w, state)
	}
	return h.views.Show(w, state, request.View)
}

// maxCompletions is the most entries of a list that keys names.
const maxCompletions = 1000

// keys writes a line like [name=eth0] for each entry of the list at the request's path.
func keys(w io.Writer, session *core.Session, request command.Request) error {
	path, fault := tree.ParsePath(request.Path)
	if fault != nil {
		return fault
	}
	root, err := read(session, request, path)
	if err != nil {
		return err
	}
	if path.Schema().Kind != facts.List {
		return nil
	}

	entries := root.Select(path)
	for _, entry := range entries[:min(len(entries), maxCompletions)] {
		// An entry's first children are its keys.
		for _, key := range entry.Children[:len(entry.Schema.Keys)] {
			value := text.Printable(key.Value)
			if strings.Contains(value, "]") {
				value = "'" + value + "'"
			}
			fmt.Fprintf(w, "[%s=%s]", key.Schema.Name, value)
		}
		fmt.Fprintln(w)
	}
	return nil
}
