package show

import (
	"cmp"
	"fmt"
	"iter"
	"net/netip"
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
	DN       bool         `json:"dn,omitempty"`         // It has the DN bit, with which a provider edge marks its routes.
	Own      bool         `json:"own"`
	Body     *packet.Body `json:"body,omitempty"`
}

// scope is one of an instance's databases.
type scope struct {
	instance   *ospfdata.Snapshot
	area, link string
	database   ospfdata.Database
	// routers is in order, and has the only ones whose LSAs can be wanted. If it is nil, any can.
	routers []packet.ID
}

// scopesOf returns an instance's databases: those of area scope, then those of link scope, and then that of AS scope.
func scopesOf(s *ospfdata.Snapshot) (scopes []scope) {
	for _, a := range s.Areas {
		scopes = append(scopes, scope{instance: s, area: a.ID.String(), database: a.Database})
	}
	for _, i := range s.Interfaces {
		scopes = append(scopes, scope{instance: s, area: i.Config.Area.String(), link: i.Config.Name, database: i.Database})
	}
	return append(scopes, scope{instance: s, database: s.Database})
}

// records yields in order the LSAs that can be wanted.
func (s scope) records(yield func(*ospfdata.Record) bool) {
	if s.routers == nil {
		s.database.All()(yield)
		return
	}
	for lsType := range ospfdata.Types(s.database) {
		for record := range ospfdata.OfTypeAndRouters(s.database, lsType, s.routers) {
			if !yield(record) {
				return
			}
		}
	}
}

func (s scope) row(record *ospfdata.Record) LSA {
	key := record.Key
	return LSA{
		Source:    sourceOf(s.instance.Owner()),
		Area:      s.area,
		Interface: s.link,
		Kind:      s.instance.Config.Form(key).String(),
		Name:      s.instance.Directory().Name(key.Router),
		Header:    record.Value.At(s.instance.Now),
		DoNotAge:  record.Value.Age&packet.DoNotAge != 0,
		DN:        ospfdata.HasDN(s.instance.Config.Format, record.Value.LSA),
		Own:       key.Router == s.instance.RouterID,
	}
}

// routersNamedIn returns in order the routers that one of some words names, or nil if none names a router. A router
// ID is not looked for among the host names, which takes a pass over the Router Information LSAs.
func routersNamedIn(directory *ospfdata.Directory, words []string) []packet.ID {
	for _, word := range words {
		if address, err := netip.ParseAddr(word); err == nil && address.Is4() {
			return []packet.ID{packet.IDFrom(address)}
		}
	}
	for _, word := range words {
		if packet.IsFormName(word) { // A router may have that name too, but others have such LSAs.
			continue
		}
		if routers := directory.Named(word); len(routers) > 0 {
			return routers
		}
	}
	return nil
}

// lsaRows yields the LSAs that match all of some words.
func lsaRows(state *router.State, words []string, detail bool) iter.Seq[LSA] {
	var scopes []scope
	for _, s := range ospfInstances(state) {
		routers := routersNamedIn(s.Directory(), words)
		for _, scope := range scopesOf(s) {
			scope.routers = routers
			scopes = append(scopes, scope)
		}
	}

	return func(yield func(LSA) bool) {
		for _, scope := range scopes {
			for record := range scope.records {
				row := scope.row(record)
				if slices.ContainsFunc(words, row.contradicts) {
					continue
				}
				if detail {
					body, _ := scope.instance.Config.DecodeBody(record.Value.LSA) // One that cannot be read is shown empty.
					row.Body = &body
				}
				if !yield(row) {
					return
				}
			}
		}
	}
}

func ospfDatabase(state *router.State, args []string) (report, error) {
	detail := slices.Contains(args, "detail")
	words := slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "detail" })
	rows := lsaRows(state, words, detail)
	if len(words) > 0 && isEmpty(rows) {
		// Each word narrows the list further, and the first that leaves nothing is at fault.
		last := 0
		for !isEmpty(lsaRows(state, words[:last+1], false)) {
			last++
		}
		return nil, fmt.Errorf("no LSA is from a router, or of a kind, called %q", words[last])
	}

	view := table[LSA]{
		rows:    rows,
		headers: []string{"INSTANCE", "SCOPE", "KIND", "ID", "ROUTER", "SEQUENCE", "CHECKSUM", "AGE", "LENGTH"},
		lines:   func(r LSA) [][]string { return r.lines(state) },
		empty:   "The database is empty.",
		footer:  ospfProblems(state),
	}
	if detail {
		view.under = func(r LSA) string { return DescribeLSA(*r.Body, "    ") }
	}
	return view, nil
}

// contradicts reports whether a word is neither the LSA's kind, nor the name or ID of its advertising router.
func (r LSA) contradicts(word string) bool {
	return word != r.Kind && word != r.Name && word != r.Router.String()
}

func (r LSA) lines(state *router.State) [][]string {
	scope := cmp.Or(r.Interface, r.Area, "AS")
	kind := r.Kind
	if kind == packet.UnknownLSA.String() {
		kind = fmt.Sprintf("type-%#x", r.Type)
	}
	if r.DN {
		kind += " (DN)"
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
		for _, problem := range slices.Concat(s.Problems, state.Outline().RIB.Omissions[s.Owner()].Describe()) {
			lines += fmt.Sprintf("%s %s: %s\n", s.Config.Version, s.Config.Name, problem)
		}
	}
	return lines
}
