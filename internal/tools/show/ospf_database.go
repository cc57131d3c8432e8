package show

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/ospf/packet"
)

// LSA is a row of show ospf database.
type LSA struct {
	Source
	Area      string `json:"area,omitempty"`      // none for AS scope
	Interface string `json:"interface,omitempty"` // for link scope
	Kind      string `json:"kind"`
	Name      string `json:"router"` // the advertising router's name
	packet.Header
	Own  bool         `json:"own"`
	Body *packet.Body `json:"body,omitempty"`
}

func lsaRows(state *router.State, s *ospf.Snapshot, detail bool) (rows []LSA) {
	add := func(area, link string, database ospf.Database) {
		for _, record := range database.Sorted() {
			key := record.Key
			row := LSA{ospfSource(s), area, link, s.Config.Form(key).String(), s.Directory().Name(key.Router), record.Value.At(s.Now), key.Router == s.RouterID, nil}
			if detail {
				body, _ := s.Config.DecodeBody(record.Value.LSA) // one that cannot be read is shown empty
				row.Body = &body
			}
			rows = append(rows, row)
		}
	}
	for _, a := range s.Areas {
		add(a.ID.String(), "", a.Database)
	}
	for _, i := range s.Interfaces {
		add(i.Config.Area.String(), i.Config.Name, i.Database)
	}
	add("", "", s.Database)
	return rows
}

func ospfDatabase(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, "detail")
	var rows []LSA
	for _, s := range router.SnapshotsOf[*ospf.Snapshot](state) {
		rows = append(rows, lsaRows(state, s, detail)...)
	}
	for _, wanted := range args {
		if wanted == "detail" {
			continue
		}
		rows = slices.DeleteFunc(rows, func(r LSA) bool { return r.Name != wanted && r.Router.String() != wanted && r.Kind != wanted })
		if len(rows) == 0 {
			return nil, fmt.Errorf("no LSA is from a router, or of a kind, called %q", wanted)
		}
	}
	view := table[LSA]{rows, []string{"INSTANCE", "SCOPE", "KIND", "ID", "ROUTER", "SEQUENCE", "CHECKSUM", "AGE", "LENGTH"}, func(r LSA) [][]string {
		kind := r.Kind
		if kind == packet.UnknownLSA.String() {
			kind = fmt.Sprintf("type-%#x", r.Type)
		}
		return oneLine(r.ospfCell(state), cmp.Or(r.Interface, r.Area, "AS"), kind, r.ID.String(), r.Name+ownMark(r.Own), r.Sequence.String(),
			fmt.Sprintf("0x%04x", r.Checksum), fmt.Sprint(r.Age), fmt.Sprint(r.Length))
	}, "The database is empty."}
	whole := annotated[LSA]{table: view, footer: ospfProblems(state)}
	if detail {
		whole.under = func(r LSA) string { return DescribeLSA(*r.Body, "    ") }
	}
	return whole, nil
}

func ospfProblems(state *router.State) (lines string) {
	for _, s := range router.SnapshotsOf[*ospf.Snapshot](state) {
		for _, problem := range s.Problems {
			lines += fmt.Sprintf("%s %s: %s\n", s.Config.Version, s.Config.Name, problem)
		}
	}
	return lines
}
