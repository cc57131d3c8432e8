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
	View string
	Args []string
	JSON bool
}

// View is one show command.
type View struct {
	Name    string // the words after "show"
	Args    string // for the usage line
	Summary string
	build   func(state *router.State, args []string) (report, error)
}

// Views lists the commands.
var Views = []View{
	{"isis neighbors", "", "Adjacencies, and why any is not up", isisNeighbors},
	{"isis interfaces", "", "Circuits, and why any is down", isisInterfaces},
	{"isis database", "[detail] [ROUTER|LSP-ID]", "The link-state database", isisDatabase},
	{"isis routes", "[PREFIX|ADDRESS]", "The routes that IS-IS computed", isisRoutes},
	{"ospf neighbors", "", "Neighbours, and why any is not full", ospfNeighbors},
	{"ospf interfaces", "", "Interfaces and virtual links, and why any is down", ospfInterfaces},
	{"ospf database", "[detail] [ROUTER] [KIND]", "The link-state database", ospfDatabase},
	{"ospf routes", "[PREFIX|ADDRESS]", "The routes that OSPF computed", ospfRoutes},
	{"route", "[PREFIX|ADDRESS]", "The routing table", routes},
	{"frr", "[PREFIX|ADDRESS]", "Fast reroute: coverage, repairs, and why any prefix has none", fastReroute},
	{"bfd", "", "BFD sessions", bfdSessions},
	{"mpls table", "", "The label table", labelTable},
	{"sr sids", "", "Prefix-SIDs, and any that cannot be used", prefixSIDs},
	{"sr blocks", "", "Each router's SRGB and SRLB", labelBlocks},
	{"srv6 locators", "", "Each router's locators, and their End SIDs", locators},
	{"srv6 sids", "", "This router's own SIDs", localSIDs},
}

// report is rows that can be written either way.
type report interface {
	json.Marshaler
	text() []byte
}

// Render answers a request.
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
