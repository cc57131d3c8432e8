package show

import (
	"fmt"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis"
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

func nodeName(directory isis.Directory, id packet.NodeID) string {
	return fmt.Sprintf("%s.%02x", directory.Name(id.System), id.Pseudonode)
}

func isisDatabase(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, "detail")
	wanted := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "detail" })
	var rows []LSP
	var names []string
	for _, s := range router.SnapshotsOf[*isis.Snapshot](state) {
		directory := s.Directory()
		for _, level := range s.Levels {
			for _, record := range level.Database.Sorted() {
				id := record.Key
				flags := record.Value.Flags()
				row := LSP{
					Source: isisSource(s.Config.Name), Level: int(level.Level), Name: fmt.Sprintf("%s-%02x", nodeName(directory, id.Node()), id.Fragment()),
					LSPEntry: isis.Summarize(record, s.Now), Length: len(record.Value), Own: id.Node().System == s.SystemID,
					Attached: flags&packet.LSPAttached != 0, Overload: flags&packet.LSPOverload != 0,
				}
				aliases := []string{directory.Name(id.Node().System), id.Node().System.String(), row.Name, id.String()}
				names = append(names, aliases[0])
				if len(wanted) > 0 && !slices.ContainsFunc(wanted, func(w string) bool { return slices.Contains(aliases, w) }) {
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
		return nil, fmt.Errorf("no router or LSP is called %q: %s", wanted[0], text.Suggest(wanted[0], slices.Compact(append(names, "detail"))))
	}
	t := table[LSP]{rows, []string{"INSTANCE", "LEVEL", "LSP", "SEQUENCE", "CHECKSUM", "LIFETIME", "LENGTH", "FLAGS"}, func(r LSP) [][]string {
		return oneLine(r.instanceCell(state), fmt.Sprint("L", r.Level), r.Name+ownMark(r.Own), fmt.Sprintf("0x%08x", r.Sequence),
			fmt.Sprintf("0x%04x", r.Checksum), fmt.Sprint(r.Lifetime), fmt.Sprint(r.Length), r.flags())
	}, "The database is empty."}
	view := annotated[LSP]{table: t, footer: leftOut(state)}
	if detail {
		view.under = func(r LSP) string {
			return DescribeTLVs(r.TLVs, state.Instance(igp.Owner{Protocol: isisdata.Protocol, Name: r.Instance}).(*isis.Snapshot).Directory(), "    ") + "\n"
		}
	}
	return view, nil
}

func (r LSP) flags() string {
	var set []string
	for flag, on := range map[string]bool{"attached": r.Attached, "overload": r.Overload, "purged": r.Purged()} {
		if on {
			set = append(set, flag)
		}
	}
	slices.Sort(set)
	return strings.Join(set, ",")
}

func leftOut(state *router.State) string {
	var b strings.Builder
	for _, s := range router.SnapshotsOf[*isis.Snapshot](state) {
		for _, level := range s.Levels {
			for _, problem := range level.Problems {
				fmt.Fprintf(&b, "L%d: %s\n", level.Level, problem)
			}
			if count := len(level.LeftOut); count > 0 {
				fmt.Fprintf(&b, "L%d: %d prefixes do not fit in 256 LSPs and are not advertised, among them %s\n", level.Level, count, joined(level.LeftOut[:min(count, 5)], ", "))
			}
		}
	}
	return b.String()
}
