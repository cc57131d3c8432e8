package show

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"

	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/text"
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
	build   func(state *mgmt.State, args []string) (report, error)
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
func Render(w io.Writer, state *mgmt.State, request Request) error {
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

// table is a report with one or more lines for each row.
type table[Row any] struct {
	rows    []Row
	headers []string // a column that no row fills is left out
	lines   func(Row) [][]string
	empty   string // what to say in place of a table without rows
}

func (t table[Row]) MarshalJSON() ([]byte, error) { return json.Marshal(append([]Row{}, t.rows...)) }

func (t table[Row]) text() []byte {
	if len(t.rows) == 0 {
		return []byte(t.empty + "\n")
	}
	lines, used := [][]string{t.headers}, make([]bool, len(t.headers))
	for _, row := range t.rows {
		for _, line := range t.lines(row) {
			for column, cell := range line {
				used[column] = used[column] || cell != ""
			}
			lines = append(lines, line)
		}
	}
	var aligned bytes.Buffer
	w := tabwriter.NewWriter(&aligned, 0, 0, 2, ' ', 0)
	for _, line := range lines {
		for column, cell := range line {
			if used[column] {
				fmt.Fprint(w, text.Printable(cell), "\t")
			}
		}
		fmt.Fprintln(w)
	}
	_ = w.Flush() // a buffer does not fail
	var trimmed []byte
	for line := range bytes.Lines(aligned.Bytes()) {
		trimmed = append(append(trimmed, bytes.TrimRight(line, " \n")...), '\n')
	}
	return trimmed
}

func oneLine(cells ...string) [][]string { return [][]string{cells} }

// instanceColumn names the instance only where there is more than one.
func instanceColumn(state *mgmt.State, name string) string {
	if len(state.ISIS)+len(state.OSPF) > 1 && !sameName(state) {
		return name
	}
	return ""
}

func sameName(state *mgmt.State) bool {
	names := map[string]bool{}
	for _, s := range state.ISIS {
		names[s.Config.Name] = true
	}
	for _, s := range state.OSPF {
		names[s.Config.Name] = true
	}
	return len(names) == 1
}

func joined[T any](items []T, separator string) string {
	parts := make([]string, len(items))
	for i, item := range items {
		parts[i] = fmt.Sprint(item)
	}
	return strings.Join(parts, separator)
}

// nonZero leaves a cell empty for zero.
func nonZero[T comparable](value T) string {
	var zero T
	if value == zero {
		return ""
	}
	return fmt.Sprint(value)
}
