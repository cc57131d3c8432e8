package core

import (
	"io"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Query asks for a part of a datastore.
type Query struct {
	Datastore Datastore
	Filter    *tree.Filter // nil selects everything
	Defaults  Defaults     // Explicit if it is empty
}

// Read returns what a query selects and the user may read, with its ancestors. The caller owns the result.
// State is fetched and built only for the part that the filter can select. Nobody may read a key or a password.
func (s *Session) Read(query Query) (*tree.Node, error) {
	running, root := s.server.Store.snapshot(query.Datastore, query.Filter)
	root.DropSecrets()
	if query.Defaults == ReportAll || query.Defaults == ReportAllTagged {
		root.AddDefaults()
	}

	if query.Datastore == Operational {
		state, err := s.server.router.State()
		if err != nil {
			return nil, err
		}
		w := tree.NewWriter(root, query.Filter)
		binding.WriteState(w, running.settings, state)
		s.server.writeState(w, running, state)
		if err := state.Err(); err != nil {
			return nil, err
		}
	}

	// Access control comes before the filter, so that a filter cannot test a value that is hidden.
	if rights := s.rightsUnder(running.Document); rights != nil {
		root.Prune(rights.MayRead)
	}
	if query.Defaults == Trim {
		root.Prune(func(n *tree.Node) bool { return !n.HasDefaultValue() })
	}
	root.Normalize()
	root.Filter(query.Filter)
	return root, nil
}

// State returns the snapshot that the command line's tables are made from.
// NACM has no rules for a snapshot, so every other transport is refused.
func (s *Session) State() (*router.State, error) {
	if s.Transport != CommandLine {
		return nil, tree.Refusal(tree.AccessDenied, "only the command line has tables", "")
	}
	return s.server.router.State()
}

// WriteOperational writes the operational datastore (RFC 8342 5.3) of a router that has this configuration
// but no Server, as in the simulator. It writes the part at a path, with the ancestors of that part.
func (d *Document) WriteOperational(out io.Writer, state *router.State, path string, format Format) error {
	want, fault := tree.ParsePath(path)
	if fault != nil {
		return fault
	}
	filter := tree.PathFilter(want)
	root := d.root.CloneFor(filter)
	root.DropSecrets()
	root.AddDefaults()

	w := tree.NewWriter(root, filter)
	binding.WriteState(w, d.settings, state)
	new(denialCounters).write(w.At("nacm")) // These are mandatory.
	if err := state.Err(); err != nil {
		return err
	}

	root.Normalize()
	root.Filter(filter)
	return tree.Encode(out, root, format)
}
