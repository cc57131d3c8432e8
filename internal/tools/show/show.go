package show

import (
	"bufio"
	"cmp"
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
	VRF  string   // a name, or "all"; empty for the default one
}

// View is one show command.
type View struct {
	Name    string // the words after "show"
	Summary string
	// Args is the usage of the view's own arguments. Any other word is a filter: see buildFiltered.
	Args string
	// Global is set for a view of the router as a whole. Any other is of one VRF.
	Global bool
	// Flags reach the view after its arguments, each as --name=value, and Switches as --name.
	Flags, Switches []Flag
	build           func(state *router.State, args []string) (report, error)
	// settings holds parts of YANG paths. The inactive settings whose paths have one are listed under the view.
	settings []string
}

// Flag is an option of a view.
type Flag struct{ Name, Usage string }

// Views lists the commands: the summary, those of each IGP in order of protocol number, and then the others.
// It does not change once the package is initialised, and nor does Groups.
var Views []View

// Groups describes the words that begin the names of several views, like the "isis" of show isis neighbors.
var Groups = map[string]string{
	"isis": "IS-IS",
	"ospf": "OSPFv2 and OSPFv3",
	"mpls": "The label table and its counters",
	"sr":   "Segment Routing with MPLS",
	"srv6": "Segment Routing over IPv6",

	"route-policy": "Route policy",
}

var summaryView = View{
	Name: "summary", Args: "[detail]", Summary: "The router's health on one screen, ending with whatever is wrong",
	Global: true, build: summary,
}

// prefixArgs is the usage of the views that call selectRoutes.
const prefixArgs = "[PREFIX|ADDRESS]"

// labelArgs is the usage of those that call selectCounted.
const labelArgs = "[LABEL|PREFIX|ADDRESS]"

var (
	srMPLSSettings = []string{"sr-mpls"}
	srv6Settings   = []string{"srv6"}
)

var commonViews = []View{
	{Name: "route", Args: prefixArgs, Summary: "The routing table", build: routes},
	{
		Name: "frr", Args: prefixArgs, Summary: "Fast reroute: coverage, repairs, and why any prefix has none",
		Switches: []Flag{{Name: unprotectedSwitch, Usage: "list only the next hops that have no usable repair"}},
		build:    fastReroute, settings: []string{"fast-reroute", "protect", "micro-loop"},
	},
	{Name: "addresses", Summary: "The addresses and router IDs that this router has chosen, and why", build: chosenAddresses},
	{Name: "bfd", Summary: "BFD sessions", build: bfdSessions, settings: []string{"/bfd"}},
	{Name: "mpls table", Args: labelArgs, Summary: "The label table", Global: true, build: labelTable, settings: srMPLSSettings},
	{
		Name: "mpls counters", Args: labelArgs, Summary: "The traffic of each label and labelled prefix",
		Global: true, build: labelCounters,
	},
	{
		Name: "dataplane", Summary: "What forwards labels and why, and what it has dropped",
		Global: true, build: dataplane,
	},
	{
		Name: "sr sids", Summary: "Prefix-SIDs, and any that cannot be used",
		Global: true, build: prefixSIDs, settings: srMPLSSettings,
	},
	{Name: "sr blocks", Summary: "Each router's SRGB and SRLB", Global: true, build: labelBlocks, settings: srMPLSSettings},
	{
		Name: "srv6 locators", Summary: "Each router's locators, and their End SIDs",
		Global: true, build: locators, settings: srv6Settings,
	},
	{Name: "srv6 sids", Summary: "This router's own SIDs", Global: true, build: localSIDs, settings: srv6Settings},
	{
		Name: "route-policy definitions", Summary: "The policies, and where each is attached",
		Global: true, build: policyDefinitions, settings: policySettings,
	},
	{
		Name: "route-policy chains", Summary: "The policies at each place, and how many routes they accept and reject",
		build: policyChains, settings: policySettings,
	},
	{Name: "route-policy routes", Args: prefixArgs, Summary: "What the policies accept and reject, and why", build: policyRoutes},
	{
		Name: "route-policy explain", Args: "[PREFIX]", Summary: "What policies do to a route, statement by statement",
		Flags: explainFlags, build: explainPolicy,
	},
	{
		Name: "kernel", Summary: "How routes look to other programs, and what those have done to them",
		build: kernelSettings, settings: []string{"kernel/"},
	},
	{
		Name: "inactive", Summary: "Settings that are accepted but have no effect, and why",
		Global: true, build: inactiveSettings,
	},
	{Name: "vrfs", Summary: "The VRFs that instances are in, and why any does not run", Global: true, build: vrfs},
}

// report is what a view has found. It can be written as JSON or as text, and is never in memory all at once.
// It has fetched what it needs of the state. Writing stops early if the writer fails, and leaves it the error.
type report interface {
	writeJSON(w *bufio.Writer) error
	writeText(w *bufio.Writer)
}

// bufferSize is how much output is gathered for one write.
const bufferSize = 16 << 10

// Render writes one view of the state, as it makes it. It fails with nothing written if the view is unknown or
// refuses its arguments, or if the state cannot be read.
func Render(w io.Writer, state *router.State, request Request) error {
	at := slices.IndexFunc(Views, func(v View) bool { return v.Name == request.View })
	if at < 0 {
		return fmt.Errorf("the daemon has no view %q", request.View)
	}
	r, refusal := Views[at].buildIn(state, request)
	var footer inactiveList
	if !request.JSON && refusal == nil {
		footer = Views[at].inactiveFooter(state)
	}
	if err := cmp.Or(state.Err(), refusal); err != nil {
		return err
	}

	out := bufio.NewWriterSize(w, bufferSize)
	if !request.JSON {
		r.writeText(out)
		footer.writeFooter(out)
		return out.Flush()
	}
	if err := r.writeJSON(out); err != nil {
		return err
	}
	fmt.Fprintln(out)
	return out.Flush()
}
