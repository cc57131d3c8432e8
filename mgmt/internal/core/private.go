package core

import (
	"io"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/words"
)

// PrivateCandidate implements northbound.Candidate, where its methods are described. No Store has a part in it.
type PrivateCandidate struct {
	base, root *tree.Node // Neither is changed in place.
}

// OpenCandidate returns a candidate that starts as a configuration, which is given in canonical JSON.
func OpenCandidate(stored []byte) (*PrivateCandidate, error) {
	root, faults := tree.ReadStored(stored)
	if len(faults) > 0 {
		return nil, faults.InFile("the daemon's configuration")
	}
	root.Normalize()
	return &PrivateCandidate{base: root, root: root}, nil
}

// Edit makes a set or a delete.
func (c *PrivateCandidate) Edit(edit northbound.Edit) (declared []string, err error) {
	root := c.root.Clone()
	if err := applyEdit(root, edit); err != nil {
		return nil, err
	}
	root.Normalize()
	declared = newInterfaces(c.root, root)
	c.root = root
	return declared, nil
}

func applyEdit(root *tree.Node, edit northbound.Edit) error {
	if len(edit.Words) > 0 {
		mode := words.Set
		if edit.Delete {
			mode = words.Delete
		}
		parsed, fault := words.Parse(mode, edit.Words)
		if fault != nil {
			return fault
		}
		return parsed.Apply(root)
	}

	path, fault := tree.ParsePath(edit.Path)
	switch {
	case fault != nil:
		return fault
	case !edit.Delete:
		return root.Set(path, edit.Value).InFile("")
	}
	if fault := root.Delete(path); fault != nil {
		return fault
	}
	return nil
}

var interfaceNamePath = sync.OnceValue(func() tree.Path { return mustParsePath("/interfaces/interface/name") })

// newInterfaces returns the names of the interfaces that one tree declares, and an earlier one does not.
func newInterfaces(before, after *tree.Node) (names []string) {
	known := map[string]bool{}
	for _, name := range before.Select(interfaceNamePath()) {
		known[name.Value] = true
	}
	for _, name := range after.Select(interfaceNamePath()) {
		if !known[name.Value] {
			names = append(names, name.Value)
		}
	}
	return names
}

// NewInterfaces returns the names of the interfaces that this configuration declares, and an earlier one does not.
func (d *Document) NewInterfaces(earlier *Document) []string {
	return newInterfaces(earlier.root, d.root)
}

// unchecked returns the candidate as a Document, for those of its methods that need only the tree.
func (c *PrivateCandidate) unchecked() *Document { return &Document{root: c.root} }

// Replace takes a whole file.
func (c *PrivateCandidate) Replace(name string, data []byte) error {
	document, err := c.unchecked().ParseReplacement(name, data)
	if err != nil {
		return err
	}
	c.root = document.root
	return nil
}

// Rebase carries the edits over to a newer configuration.
func (c *PrivateCandidate) Rebase(stored []byte) (clashes []string, err error) {
	newer, err := OpenCandidate(stored)
	if err != nil {
		return nil, err
	}
	root := c.root.Clone()
	root.Rebase(c.base, newer.base)
	root.Normalize()

	// A clash is one of their changes that a commit would now undo. The same change on both sides is none.
	theirs := settingsOrEntries(tree.Diff(c.base, newer.base))
	mine := slices.Collect(words.Settings(tree.Diff(newer.base, root)))
	for _, change := range overlapping(theirs, mine) {
		clashes = append(clashes, words.For(change.Node()))
	}
	slices.Sort(clashes)

	c.base = newer.base
	c.root = root
	return slices.Compact(clashes), nil
}

// settingsOrEntries splits some changes into one for each setting, but leaves whole the removal of an entry or of
// a container with a presence. Anything that is put back under those undoes it.
func settingsOrEntries(changes []tree.Change) (split []tree.Change) {
	for _, change := range changes {
		if change.New == nil && !change.Old.Schema.IsNonPresenceContainer() {
			split = append(split, change)
		} else {
			split = slices.AppendSeq(split, words.Settings([]tree.Change{change}))
		}
	}
	return split
}

// Changes returns how the candidate differs from its base.
func (c *PrivateCandidate) Changes() (changes []northbound.Change) {
	for setting := range words.Settings(tree.Diff(c.base, c.root)) {
		changes = append(changes, words.Describe(setting))
	}
	return changes
}

// Validate returns the candidate's faults.
func (c *PrivateCandidate) Validate() error {
	_, err := newDocument("", c.root.Clone()) // A clone has no lines, which would be those of no file.
	return err
}

// Show writes a part of the candidate.
func (c *PrivateCandidate) Show(w io.Writer, place northbound.Place, format northbound.Format) error {
	path, fault := pathTo(place)
	switch {
	case fault != nil:
		return fault
	case len(path) == 0:
		_, err := w.Write(c.unchecked().Show(Format(format)))
		return err
	}

	filter := tree.PathFilter(path)
	root := c.root.CloneFor(filter)
	root.DropSecrets()
	root.Normalize()
	root.Filter(filter)
	return tree.Encode(w, root, Format(format))
}

func pathTo(place northbound.Place) (tree.Path, *tree.Error) {
	if len(place.Words) == 0 {
		return tree.ParsePath(place.Path)
	}
	parsed, fault := words.Parse(words.ReadConfig, place.Words)
	if fault != nil {
		return nil, fault
	}
	return parsed.Targets[0].Path, nil
}

// Encode returns the candidate as JSON.
func (c *PrivateCandidate) Encode() []byte { return encode(c.root, JSON) }

// NextWords returns what may come next in a command that edits or shows the candidate.
func (c *PrivateCandidate) NextWords(line northbound.Line) []northbound.Choice {
	entries := func(list tree.Path) (steps []tree.Step) {
		for _, entry := range c.root.Select(list) {
			steps = append(steps, entry.Steps()[len(list)-1])
		}
		return steps
	}
	return words.Next(words.ModeOf(line), line.Words, line.Letters, entries)
}

// CommitPrivate commits what a PrivateCandidate has encoded, unless there has been a commit since its base.
func (s *Session) CommitPrivate(stored []byte, baseID int, summary string, confirmation *Confirmation) error {
	replace := func(draft *Draft) error {
		if draft.Base.ID != baseID {
			return tree.Refusal(tree.InUse, "someone has just made another commit, so this one is refused", "try again")
		}
		return draft.Change(func(*Document) (*Document, error) { return parseStored("", stored) })
	}
	return s.Update(Update{Datastore: Running, Summary: summary, Confirmation: confirmation, Edit: replace})
}
