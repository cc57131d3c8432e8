package northbound

import (
	"context"
	"io"

	"github.com/segue-routing/segue/internal/router"
)

// Model is what the YANG schema knows without a document or a server.
type Model interface {
	// WriteNotification writes an event as its YANG notification, without an envelope.
	WriteNotification(w io.Writer, notification router.Notification, format Format) error

	// NotificationNames returns, in order, the name of each notification and of each module that has any.
	NotificationNames() []string

	// CompletePath returns the paths in a datastore that a partly typed one can go on to. Names come from
	// the schema, and list entries from the daemon at a control socket, if one answers.
	CompletePath(ctx context.Context, socket, datastore, typed string) []string

	// CompleteValue returns the values of the leaf at a path, if its type gives them names.
	CompleteValue(path string) []string

	// NextWords returns what may come next in a command that has words for its path. It finds list entries as
	// CompletePath does.
	NextWords(ctx context.Context, socket string, line Line) []Choice

	// OpenCandidate returns a private copy of a configuration, which is given in JSON as the daemon exports it.
	OpenCandidate(stored []byte) (Candidate, error)

	// MayHoldSecret reports whether an edit gives a key or a password, or cannot be shown to give none.
	MayHoldSecret(edit Edit) bool

	// IsPath reports whether a text is a path to some node of the schema.
	IsPath(text string) bool

	// Leaves returns every leaf of configuration, state or a notification that segue implements.
	Leaves() []Leaf
}

// Line is a command in words, as far as it has been typed.
type Line struct {
	Verb      string // set, delete, or any other for a command that reads
	Datastore string
	Words     []string // the whole words after the verb
	Letters   string   // the start of the next one
}

// Choice is something that may come next in a Line.
type Choice struct {
	// Word is empty for a value that cannot be listed, such as a number.
	Word string
	// Help says in a line what the word is, or what it takes.
	Help string
}

// Leaf is a leaf or a leaf-list of the schema, as package coverage needs to know it.
type Leaf struct {
	Name, Path string
	// CountedAs is the path under which the leaf counts towards coverage. Leaves that a module repeats share one.
	CountedAs string
	// State says that the leaf is not configuration.
	State bool
	// Used says that this process has read the leaf from a configuration, or has written it as state.
	Used bool
}

// model is written only while packages are initialised, and so needs no lock.
var model Model

// RegisterModel supplies what YANG returns. The package that implements Model calls it from init.
func RegisterModel(implementation Model) { model = implementation }

// YANG returns the model. It panics if the program was linked without package mgmt.
func YANG() Model {
	if model == nil {
		panic("no YANG model is registered: import package mgmt")
	}
	return model
}
