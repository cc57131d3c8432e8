package northbound

import "io"

// Candidate is a private copy of a configuration, which one user edits in a process of their own. Unlike NETCONF's
// candidate it is unknown to the daemon, so nothing is left of it when that process ends. It need not be valid.
// A method that fails has changed nothing.
type Candidate interface {
	// Edit makes a set or a delete. It returns the names of the interfaces that this has declared.
	Edit(edit Edit) (declared []string, err error)
	// Replace takes a whole file, as segue apply does.
	Replace(name string, data []byte) error
	// Rebase carries the edits over to a newer configuration, which is given as to Model.OpenCandidate.
	// It returns the settings that have been changed on both sides. For those, the edits stand.
	Rebase(stored []byte) (clashes []string, err error)

	// Changes returns how it differs from the configuration that it is a copy of.
	Changes() []Change
	// Validate returns the faults for which a commit would be refused.
	Validate() error
	// Show writes the part at a place, without the keys and passwords. The whole can be given to Replace again.
	Show(w io.Writer, place Place, format Format) error
	// Encode returns all of it as JSON, with the keys and passwords.
	Encode() []byte
	// NextWords is Model.NextWords with the candidate's own list entries.
	NextWords(line Line) []Choice
}

// Place names a part of a configuration: by words if it has any, and otherwise by a path. The zero value is the whole.
type Place struct {
	Words []string
	Path  string
}

// Edit is a set or a delete.
type Edit struct {
	Place
	Value  string // This goes with a path. Words have their values among them.
	Delete bool
}

// Change is what has happened to one setting. Its JSON form is stored with each commit.
type Change struct {
	Action Action `json:"action"`
	// Setting is in the command line's words, as in "isis interface eth1 metric".
	Setting string `json:"setting"`
	// Old and New are empty where there is no value. A key or a password is never given.
	Old string `json:"old,omitempty"`
	New string `json:"new,omitempty"`
}

// Action is a kind of Change.
type Action string

// The actions.
const (
	Added   Action = "added"
	Removed Action = "removed"
	Changed Action = "changed"
	Moved   Action = "moved" // This is for an entry of a list whose order matters.
)

// String returns the change as a line for people, which the caller must make printable.
func (c Change) String() string {
	withValue := func(value string) string {
		if value == "" {
			return c.Setting
		}
		return c.Setting + " " + value
	}
	switch c.Action {
	case Added:
		return "+ " + withValue(c.New)
	case Removed:
		return "- " + withValue(c.Old)
	case Moved:
		return "~ " + withValue(c.New) + " (moved)"
	}
	return "~ " + withValue(c.New) + " (was " + c.Old + ")"
}
