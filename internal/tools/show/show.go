package show

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"

	"github.com/segue-routing/segue/internal/router"
)

// Request picks a view.
type Request struct {
	View string   // the view's Name
	Args []string // the words after that
	JSON bool     // in place of a table
}

// View is one show command.
type View struct {
	Name    string // the words after "show"
	Args    string // for the usage line
	Summary string
	build   func(state *router.State, args []string) (report, error)
}

// Views lists the commands: those of each protocol, in order of protocol number, and then the common ones.
// It does not change once the package is initialised.
var Views = commonViews

// prefixArgs is the usage of the views that call prefixFilter.
const prefixArgs = "[PREFIX|ADDRESS]"

var commonViews = []View{
	{Name: "route", Args: prefixArgs, Summary: "The routing table", build: routes},
	{Name: "frr", Args: prefixArgs, Summary: "Fast reroute: coverage, repairs, and why any prefix has none", build: fastReroute},
	{Name: "addresses", Summary: "The addresses and router IDs that this router has chosen, and why", build: chosenAddresses},
	{Name: "bfd", Summary: "BFD sessions", build: bfdSessions},
	{Name: "mpls table", Summary: "The label table", build: labelTable},
	{Name: "sr sids", Summary: "Prefix-SIDs, and any that cannot be used", build: prefixSIDs},
	{Name: "sr blocks", Summary: "Each router's SRGB and SRLB", build: labelBlocks},
	{Name: "srv6 locators", Summary: "Each router's locators, and their End SIDs", build: locators},
	{Name: "srv6 sids", Summary: "This router's own SIDs", build: localSIDs},
}

// report is what a view has found. It can be written as JSON or as text.
type report interface {
	json.Marshaler
	text() []byte
}

// Render writes one view of the state. It fails, with nothing written, if the view is unknown or refuses its arguments.
func Render(w io.Writer, state *router.State, request Request) error {
	at := slices.IndexFunc(Views, func(v View) bool { return v.Name == request.View })
	if at < 0 {
		return fmt.Errorf("the daemon has no view %q", request.View)
	}
	r, err := Views[at].build(state, request.Args)
	if err != nil {
		return err
	}

	if !request.JSON {
		_, err = w.Write(r.text())
		return err
	}
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(r)
}
