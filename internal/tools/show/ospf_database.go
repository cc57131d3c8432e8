package show

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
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
	DoNotAge bool         `json:"do_not_age,omitempty"` // It arrived with that bit, which the age does not include.
	Own      bool         `json:"own"`
	Body     *packet.Body `json:"body,omitempty"`
}

// lsaRows returns an instance's LSAs: those of area scope, then those of link scope, and then those of AS scope.
func lsaRows(s *ospfdata.Snapshot, detail bool) (rows []LSA) {
	add := func(area, link string, database ospfdata.Database) {
		for _, record := range database.Sorted() {
			key := record.Key
			row := LSA{
				Source:    sourceOf(s.Owner()),
				Area:      area,
				Interface: link,
				Kind:      s.Config.Form(key).String(),
				Name:      s.Directory().Name(key.Router),
				Header:    record.Value.At(s.Now),
				DoNotAge:  record.Value.Age&packet.DoNotAge != 0,
				Own:       key.Router == s.RouterID,
			}
			if detail {
				body, _ := s.Config.DecodeBody(record.Value.LSA) // One that cannot be read is shown empty.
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
	for _, s := range ospfInstances(state) {
		rows = append(rows, lsaRows(s, detail)...)
	}

	// Each argument narrows the list further.
	for _, wanted := range args {
		if wanted == "detail" {
			continue
		}
		rows = slices.DeleteFunc(rows, func(r LSA) bool { return !r.matches(wanted) })
		if len(rows) == 0 {
			return nil, fmt.Errorf("no LSA is from a router, or of a kind, called %q", wanted)
		}
	}

	view := annotated[LSA]{footer: ospfProblems(state)}
	view.table = table[LSA]{
		rows:    rows,
		headers: []string{"INSTANCE", "SCOPE", "KIND", "ID", "ROUTER", "SEQUENCE", "CHECKSUM", "AGE", "LENGTH"},
		lines:   func(r LSA) [][]string { return r.lines(state) },
		empty:   "The database is empty.",
	}
	if detail {
		view.under = func(r LSA) string { return DescribeLSA(*r.Body, "    ") }
	}
	return view, nil
}

// matches reports whether a word is the LSA's kind, or the name or ID of its advertising router.
func (r LSA) matches(word string) bool {
	return word == r.Kind || word == r.Name || word == r.Router.String()
}

func (r LSA) lines(state *router.State) [][]string {
	scope := cmp.Or(r.Interface, r.Area, "AS")
	kind := r.Kind
	if kind == packet.UnknownLSA.String() {
		kind = fmt.Sprintf("type-%#x", r.Type)
	}
	age := fmt.Sprint(r.Age)
	if r.DoNotAge {
		age += " (DNA)"
	}
	return oneLine(r.ospfCell(state), scope, kind, r.ID.String(), r.Name+ownMark(r.Own),
		r.Sequence.String(), fmt.Sprintf("0x%04x", r.Checksum), age, fmt.Sprint(r.Length))
}

// ospfProblems returns a line for each thing that is wrong with an instance.
func ospfProblems(state *router.State) (lines string) {
	for _, s := range ospfInstances(state) {
		for _, problem := range slices.Concat(s.Problems, state.RIB.Omissions[s.Owner()].Describe()) {
			lines += fmt.Sprintf("%s %s: %s\n", s.Config.Version, s.Config.Name, problem)
		}
	}
	return lines
}
