package mgmt

import (
	"io"

	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Get writes the operational datastore (RFC 8342 5.3), or the part of it at a
// path with the ancestors of that part. Only that part is built.
func (d *Document) Get(out io.Writer, state *State, path string, format Format) error {
	want, fault := tree.ParsePath(path)
	if fault != nil {
		return fault
	}
	root := d.withoutSecrets()
	root.AddDefaults()
	writeState(tree.NewWriter(root, want), &d.Config, state)
	root.Normalize()
	root.Keep(want)
	return tree.Encode(out, root, format)
}
