package show

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// LSP is a row of show isis database.
type LSP struct {
	Source
	Level int    `json:"level"`
	Name  string `json:"name"`
	packet.LSPEntry
	Length   int         `json:"length"`
	Own      bool        `json:"own"`
	Attached bool        `json:"attached"`
	Overload bool        `json:"overload"`
	TLVs     packet.TLVs `json:"tlvs,omitempty"`
}

// nodeName writes a router or a pseudonode as in "r1.00".
func nodeName(directory *isisdata.Directory, id packet.NodeID) string {
	return fmt.Sprintf("%s.%02x", directory.Name(id.System), id.Pseudonode)
}

func isisDatabase(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, "detail")
	wanted := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "detail" })
	rows, err := lspRows(state, wanted, detail)
	if err != nil {
		return nil, err
	}

	view := annotated[LSP]{footer: isisProblems(state)}
	view.table = table[LSP]{
		rows:    rows,
		headers: []string{"INSTANCE", "LEVEL", "LSP", "SEQUENCE", "CHECKSUM", "LIFETIME", "LENGTH", "FLAGS"},
		lines:   func(r LSP) [][]string { return r.lines(state) },
		empty:   "The database is empty.",
	}
	if detail {
		view.under = func(r LSP) string {
			instance := state.Instance(igp.Owner{Protocol: isisdata.Protocol, Name: r.Instance}).(*isisdata.Snapshot)
			return DescribeTLVs(r.TLVs, instance.Directory(), "    ") + "\n"
		}
	}
	return view, nil
}

// lspRows returns the LSPs that any of the wanted words names, by router or by LSP ID. With no words it returns all.
func lspRows(state *router.State, wanted []string, detail bool) ([]LSP, error) {
	isWanted := func(name string) bool { return slices.Contains(wanted, name) }
	var rows []LSP
	var routers []string
	for _, s := range isisInstances(state) {
		directory := s.Directory()
		for _, level := range s.Levels {
			for _, record := range level.Database.Sorted() {
				row := newLSP(s, directory, level.Level, record)
				system := record.Key.Node().System
				name := directory.Name(system)
				routers = append(routers, name)

				aliases := []string{name, system.String(), row.Name, record.Key.String()}
				if len(wanted) > 0 && !slices.ContainsFunc(aliases, isWanted) {
					continue
				}
				if detail {
					row.TLVs = record.Value.TLVs()
				}
				rows = append(rows, row)
			}
		}
	}

	if len(wanted) > 0 && len(rows) == 0 {
		choices := slices.Compact(append(routers, "detail"))
		return nil, fmt.Errorf("no router or LSP is called %q: %s", wanted[0], text.Suggest(wanted[0], choices))
	}
	return rows, nil
}

func newLSP(s *isisdata.Snapshot, directory *isisdata.Directory, level packet.Level, record *isisdata.Record) LSP {
	id := record.Key
	flags := record.Value.Flags()
	return LSP{
		Source:   sourceOf(s.Owner()),
		Level:    int(level),
		Name:     fmt.Sprintf("%s-%02x", nodeName(directory, id.Node()), id.Fragment()),
		LSPEntry: isisdata.Summarize(record, s.Now),
		Length:   len(record.Value),
		Own:      id.Node().System == s.SystemID,
		Attached: flags&packet.LSPAttached != 0,
		Overload: flags&packet.LSPOverload != 0,
	}
}

func (r LSP) lines(state *router.State) [][]string {
	sequence := fmt.Sprintf("0x%08x", r.Sequence)
	checksum := fmt.Sprintf("0x%04x", r.Checksum)
	return oneLine(r.instanceCell(state), fmt.Sprint("L", r.Level), r.Name+ownMark(r.Own),
		sequence, checksum, fmt.Sprint(r.Lifetime), fmt.Sprint(r.Length), r.flags())
}

func (r LSP) flags() string {
	var set []string
	if r.Attached {
		set = append(set, "attached")
	}
	if r.Overload {
		set = append(set, "overload")
	}
	if r.Purged() {
		set = append(set, "purged")
	}
	return strings.Join(set, ",")
}

// isisProblems returns a line for each thing that is wrong with a level's database.
func isisProblems(state *router.State) string {
	const maxExamples = 5
	var b strings.Builder
	for _, s := range isisInstances(state) {
		for _, level := range s.Levels {
			for _, problem := range level.Problems {
				fmt.Fprintf(&b, "L%d: %s\n", level.Level, problem)
			}
			if count := len(level.LeftOut); count > 0 {
				examples := joined(level.LeftOut[:min(count, maxExamples)], ", ")
				fmt.Fprintf(&b, "L%d: %d prefixes do not fit in 256 LSPs and are not advertised, among them %s\n",
					level.Level, count, examples)
			}
		}
		for _, omission := range state.RIB.Omissions[s.Owner()].Describe() {
			fmt.Fprintf(&b, "isis %s: %s\n", s.Config.Name, omission)
		}
	}
	return b.String()
}
