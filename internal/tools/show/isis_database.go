package show

import (
	"bytes"
	"fmt"
	"iter"
	"regexp"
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
	rows := lspRows(state, wanted, detail)
	if len(wanted) > 0 && isEmpty(rows) {
		choices := append(isisRouterNames(state), "detail")
		return nil, fmt.Errorf("no router or LSP is called %q: %s", wanted[0], text.Suggest(wanted[0], choices))
	}

	view := table[LSP]{
		rows:    rows,
		headers: []string{"INSTANCE", "LEVEL", "LSP", "SEQUENCE", "CHECKSUM", "LIFETIME", "LENGTH", "FLAGS"},
		lines:   func(r LSP) [][]string { return r.lines(state) },
		empty:   "The database is empty.",
		footer:  isisProblems(state),
	}
	if detail {
		view.under = func(r LSP) string {
			instance := state.Instance(igp.Owner{Protocol: isisdata.Protocol, Name: r.Instance}).(*isisdata.Snapshot)
			return DescribeTLVs(r.TLVs, instance.Directory(), "    ") + "\n"
		}
	}
	return view, nil
}

// lspRows yields the LSPs that any of the wanted words names, by router or by LSP ID. With no words it yields all.
func lspRows(state *router.State, wanted []string, detail bool) iter.Seq[LSP] {
	type levelLSPs struct {
		instance *isisdata.Snapshot
		level    packet.Level
		records  iter.Seq[*isisdata.Record]
	}
	var levels []levelLSPs
	for _, s := range isisInstances(state) {
		systems := systemsNamedIn(s.Directory(), wanted)
		for _, level := range s.Levels {
			records := level.Database.All()
			if len(wanted) > 0 {
				records = slices.Values(namedLSPs(s.Directory(), level, systems, wanted))
			}
			levels = append(levels, levelLSPs{s, level.Level, records})
		}
	}

	return func(yield func(LSP) bool) {
		for _, l := range levels {
			for record := range l.records {
				row := newLSP(l.instance, l.level, record)
				if detail {
					row.TLVs = record.Value.TLVs()
				}
				if !yield(row) {
					return
				}
			}
		}
	}
}

// lspSuffix matches what follows the router in the name of an LSP.
var lspSuffix = regexp.MustCompile(`\.[0-9a-f]{2}-[0-9a-f]{2}$`)

// systemsNamedIn returns in order the routers that some words name, or name an LSP of. A word that is the system ID
// of a router is not looked for among the host names, which takes a pass over the database.
func systemsNamedIn(directory *isisdata.Directory, words []string) (systems []packet.SystemID) {
	for _, word := range words {
		name := lspSuffix.ReplaceAllString(word, "")
		if id, err := packet.ParseSystemID(name); err == nil && id.String() == name && directory.Has(id) {
			systems = append(systems, id)
			continue
		}
		systems = append(systems, directory.Named(name)...)
		if name != word {
			systems = append(systems, directory.Named(word)...)
		}
	}
	slices.SortFunc(systems, func(a, b packet.SystemID) int { return bytes.Compare(a[:], b[:]) })
	return slices.Compact(systems)
}

// namedLSPs returns those of some routers' LSPs that any of the words names.
func namedLSPs(
	directory *isisdata.Directory, level isisdata.LevelState, systems []packet.SystemID, words []string,
) (records []*isisdata.Record) {
	isWanted := func(name string) bool { return slices.Contains(words, name) }
	for _, system := range systems {
		for record := range level.LSPsOf(system) {
			aliases := []string{directory.Name(system), system.String(), lspName(directory, record.Key), record.Key.String()}
			if slices.ContainsFunc(aliases, isWanted) {
				records = append(records, record)
			}
		}
	}
	return records
}

// isisRouterNames returns the name of the router of each LSP, without repeating one at once.
func isisRouterNames(state *router.State) (names []string) {
	for _, s := range isisInstances(state) {
		for _, level := range s.Levels {
			for record := range level.Database.All() {
				names = append(names, s.Directory().Name(record.Key.Node().System))
			}
		}
	}
	return slices.Compact(names)
}

// lspName writes an LSP's ID as in "r1.00-00".
func lspName(directory *isisdata.Directory, id packet.LSPID) string {
	return fmt.Sprintf("%s-%02x", nodeName(directory, id.Node()), id.Fragment())
}

func newLSP(s *isisdata.Snapshot, level packet.Level, record *isisdata.Record) LSP {
	id := record.Key
	flags := record.Value.Flags()
	return LSP{
		Source:   sourceOf(s.Owner()),
		Level:    int(level),
		Name:     lspName(s.Directory(), id),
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
	var b strings.Builder
	for _, s := range isisInstances(state) {
		for _, level := range s.Levels {
			for _, problem := range levelProblems(level) {
				fmt.Fprintf(&b, "L%d: %s\n", level.Level, problem)
			}
		}
		for _, omission := range state.Outline().RIB.Omissions[s.Owner()].Describe() {
			fmt.Fprintf(&b, "isis %s: %s\n", s.Config.Name, omission)
		}
	}
	return b.String()
}

func levelProblems(level isisdata.LevelState) []string {
	const maxExamples = 5
	count := len(level.LeftOut)
	if count == 0 {
		return level.Problems
	}
	examples := joined(level.LeftOut[:min(count, maxExamples)], ", ")
	leftOut := fmt.Sprintf("%d prefixes do not fit in 256 LSPs and are not advertised, among them %s", count, examples)
	return append(slices.Clip(level.Problems), leftOut)
}
