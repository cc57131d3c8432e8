package command

import (
	"time"

	"github.com/segue-routing/segue/internal/northbound"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/ldpdata"
)

// Verb is what a request asks for.
type Verb string

// The verbs. Most are named after their commands.
const (
	Get        Verb = "get"
	Show       Verb = "show"
	ShowConfig Verb = "show-config"
	Apply      Verb = "apply"
	Set        Verb = "set"
	Delete     Verb = "delete"
	Confirm    Verb = "confirm"
	Cancel     Verb = "cancel"
	Unlock     Verb = "unlock"
	History    Verb = "history"
	Diff       Verb = "diff"
	Rollback   Verb = "rollback"
	Clear      Verb = "clear"
	ClearLDP   Verb = "clear-ldp"
	Monitor    Verb = "monitor"
	Keys       Verb = "keys"      // the keys of a list's entries, for completion
	Databases  Verb = "databases" // the link-state databases, for the commands that predict

	Probe Verb = "probe" // ping and traceroute, whose reply has a line of JSON for each oam.Progress

	Drain   Verb = "drain"
	Undrain Verb = "undrain"

	Upgrade  Verb = "upgrade"  // Its reply breaks off if it succeeds.
	Upgrades Verb = "upgrades" // what has become of them, as a router.Upgrades

	// These serve a client that edits a private copy of the configuration.
	Export  Verb = "export"  // the running configuration with its secrets, as an Exported
	Commit  Verb = "commit"  // the edited copy, unless there has been a commit since its base
	Missing Verb = "missing" // a warning for each of some interfaces that the host lacks

	// These are Get, Set and Delete with words in place of a path.
	GetWords    Verb = "get-words"
	SetWords    Verb = "set-words"
	DeleteWords Verb = "delete-words"
)

// Request is one command. Each verb uses only a few of the fields.
//
// A field that is not set is not sent, here and in the structures within. So an older daemon refuses only the
// requests that need what it lacks.
type Request struct {
	Verb      Verb              `json:",omitzero"`
	Path      string            `json:",omitzero"` // a YANG path, or the name of a file
	Data      []byte            `json:",omitzero"` // the value to set, or the contents of the file
	Format    northbound.Format `json:",omitzero"` // History and Monitor write text for people if it is empty
	Datastore string            `json:",omitzero"` // operational if it is empty
	View      northbound.View   `json:",omitzero"`
	Clear     igp.Clear         `json:",omitzero"`
	ClearLDP  ldpdata.Clear     `json:",omitzero"`
	Probe     *oam.Request      `json:",omitzero"`
	Commits   []int             `json:",omitzero"`
	Confirm   time.Duration     `json:",omitzero"` // how long a change stands unless it is confirmed; zero makes it final
	Since     time.Duration     `json:",omitzero"` // how far back Monitor starts
	Names     []string          `json:",omitzero"` // what Monitor wants, where none means all; the interfaces for Missing
	Interface string            `json:",omitzero"` // what Drain and Undrain are for; the whole router if it is empty
	Base      int               `json:",omitzero"` // the commit that the Data of Commit was made from
	Summary   string            `json:",omitzero"` // the command that the history names as the source of a Commit
	Words     []string          `json:",omitzero"` // what stands for a path, and for the values to set
	Comment   string            `json:",omitzero"` // what the history says of the commit
	Timeout   time.Duration     `json:",omitzero"` // how long an Upgrade may take
}

// Exported is the reply to Export.
type Exported struct {
	Commit int
	Config []byte
}
