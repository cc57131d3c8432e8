package core

import (
	"slices"

	"github.com/segue-routing/segue/mgmt/internal/access"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// Draft is a copy of a datastore that an Update is changing. It is valid only during the call of Update.Edit.
type Draft struct {
	// Base is the newest commit. No other is made until the update ends.
	Base Commit

	root    *tree.Node
	valid   *Document // set if root is known to be valid, to save validating it again
	session *Session
	rights  *access.Rights
}

// Has reports whether anything is configured at a path, as far as the user may know.
func (d *Draft) Has(path tree.Path) bool {
	return slices.ContainsFunc(d.root.Select(path), d.rights.MayReadWithAncestors)
}

// Missing returns a data-missing error if there is nothing at a path.
// A container that only groups others counts as there if its parent is.
func (d *Draft) Missing(path tree.Path) error {
	for len(path) > 0 && path.Schema().IsNonPresenceContainer() {
		path = path[:len(path)-1]
	}
	// Nothing may be said of a path that is hidden from the user. Apply refuses an edit there.
	if d.Has(path) || !d.rights.MayReadWithAncestors(path.Instance()) {
		return nil
	}
	return &tree.Error{Tag: tree.DataMissing, Path: path.String(), Problem: "no such " + path.Schema().Name + " is configured"}
}

// Apply makes an edit, all but any parts that conflict with what is configured, such as the creation of a
// node that exists. It returns those conflicts as its error.
func (d *Draft) Apply(edit *tree.Edit) error {
	if denial := d.denyBlindWrites(edit); denial != nil {
		return d.session.refuse(denial, d.rights)
	}

	d.valid = nil
	var faults tree.Errors
	for _, conflict := range d.root.Apply(edit) {
		// A conflict tells whether a node exists. A user who may neither see nor write it is denied instead.
		operation := access.Delete
		if conflict.Tag == tree.DataExists {
			operation = access.Create
		}
		if denial := d.rights.Check(operation, conflict.Node); denial != nil && !d.rights.MayReadWithAncestors(conflict.Node) {
			return d.session.refuse(denial, d.rights)
		}
		faults = append(faults, conflict.Error)
	}
	return faults.InFile("")
}

// denyBlindWrites checks the rights to each leaf that an edit writes and the user cannot read. Writing the
// value that a leaf has already is no change, and so would need no rights. But its success would tell the
// user that a guess at the value was right.
func (d *Draft) denyBlindWrites(edit *tree.Edit) *access.Denial {
	var denial *access.Denial
	edit.Walk(func(node *tree.Node, operation tree.Operation) bool {
		isWritten := node.Schema.IsLeaf() && !node.Schema.IsKey() && (operation == tree.Merge || operation == tree.Replace)
		if isWritten && (tree.IsSecret(node.Schema) || !d.rights.MayReadWithAncestors(node)) {
			denial = d.denyWrite(node)
		}
		return denial == nil
	})
	return denial
}

// denyWrite allows a leaf to be written if the user may update it, or if it is new and the user may create it.
func (d *Draft) denyWrite(leaf *tree.Node) *access.Denial {
	denial := d.rights.Check(access.Update, leaf)
	if denial != nil && d.rights.Check(access.Create, leaf) == nil && len(d.root.Select(leaf.Steps())) == 0 {
		return nil
	}
	return denial
}

// RemoveAll removes whatever a path matches.
func (d *Draft) RemoveAll(path tree.Path) {
	d.valid = nil
	d.root.RemoveAll(path)
}

// Change replaces the draft with what a function makes of the running configuration.
func (d *Draft) Change(change func(running *Document) (*Document, error)) error {
	document, err := change(d.session.server.Store.Running())
	if err != nil {
		return err
	}
	d.root = document.root.Clone()
	d.valid = document
	return nil
}

// CopyFrom replaces the draft with a configuration datastore, less what the user may not read (RFC 8341 3.2.6).
// Keys and passwords are copied, although nobody may read them.
func (d *Draft) CopyFrom(source Datastore) {
	d.root = d.session.server.Store.content(source).Clone()
	d.valid = nil
	d.root.Prune(func(n *tree.Node) bool { return tree.IsSecret(n.Schema) || d.rights.MayRead(n) })
	d.root.Normalize()
}
