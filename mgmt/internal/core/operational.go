package core

import (
	"io"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/binding"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Datastore is one of RFC 8342's, by the name of its identity.
type Datastore string

// The datastores. Intended is always the same as running: there are no templates and no inactive nodes.
const (
	Running     Datastore = "running"
	Candidate   Datastore = "candidate"
	Intended    Datastore = "intended"
	Operational Datastore = "operational"
)

var datastores = []Datastore{Running, Candidate, Intended, Operational}

func (d Datastore) writable() bool { return d == Running || d == Candidate }

// identity is the datastore's name in ietf-datastores.
func (d Datastore) identity() string { return "ietf-datastores:" + string(d) }

// DatastoreOf returns the datastore of an identity.
func DatastoreOf(identity string) (Datastore, error) {
	if at := slices.IndexFunc(datastores, func(d Datastore) bool { return d.identity() == identity }); at >= 0 {
		return datastores[at], nil
	}
	return "", tree.Refusal(tree.InvalidValue, "segue has no datastore "+identity, "use running, candidate, intended or operational, of ietf-datastores")
}

// Defaults is a mode of RFC 6243 3.
type Defaults string

// The modes.
const (
	Explicit        Defaults = "explicit"
	Trim            Defaults = "trim"
	ReportAll       Defaults = "report-all"
	ReportAllTagged Defaults = "report-all-tagged"
)

// Query asks for a part of a datastore.
type Query struct {
	Datastore Datastore
	Filter    *tree.Filter
	Defaults  Defaults // Explicit if empty
}

// InUse returns the mode to use on the operational datastore, which holds the defaults that are in use (RFC 8526 3.1.1.2).
func (d Defaults) InUse() Defaults {
	if d == "" || d == Explicit {
		return ReportAll
	}
	return d
}

// Read returns what a query selects and the user may read, with its ancestors. Only that part is built.
// Nobody may read a key or a password.
func (c *Session) Read(q Query) (*tree.Node, error) {
	s := c.server
	running, root := s.Store.snapshot(q.Datastore)
	readable(root, q.Defaults)
	if q.Datastore == Operational {
		state, err := s.router.State()
		if err != nil {
			return nil, err
		}
		w := tree.NewWriter(root, q.Filter.Want())
		binding.WriteState(w, running.settings, state)
		s.writeState(w, running, state)
	}
	if rights := c.rightsUnder(running.Document); rights != nil {
		root.Prune(rights.Reads)
	}
	if q.Defaults == Trim {
		root.Prune(func(n *tree.Node) bool { return !n.HasDefaultValue() })
	}
	root.Normalize()
	root.Filter(q.Filter)
	return root, nil
}

func readable(root *tree.Node, defaults Defaults) *tree.Node {
	root.DropSecrets()
	if defaults == ReportAll || defaults == ReportAllTagged {
		root.AddDefaults()
	}
	return root
}

// State returns the snapshots that the command line's tables are made from. NACM knows nothing of those.
func (c *Session) State() (*router.State, error) {
	if c.Transport != CommandLine {
		return nil, tree.Refusal(tree.AccessDenied, "only the command line has tables", "")
	}
	return c.server.router.State()
}

// WriteOperational writes the operational datastore (RFC 8342 5.3) of a router that has no
// server, or the part of it at a path with the ancestors of that part.
func (d *Document) WriteOperational(out io.Writer, state *router.State, path string, format Format) error {
	want, fault := tree.ParsePath(path)
	if fault != nil {
		return fault
	}
	root := readable(d.root.Clone(), ReportAll)
	w := tree.NewWriter(root, want)
	binding.WriteState(w, d.settings, state)
	new(denials).write(w.At("nacm"))
	root.Normalize()
	root.Filter(tree.PathFilter(want))
	return tree.Encode(out, root, format)
}
