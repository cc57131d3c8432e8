package rib

import (
	"iter"
	"maps"

	"github.com/segue-routing/segue/internal/router/igp"
)

// Set is routes that their maker always replaces all together, such as the static ones. The zero value is empty.
type Set struct {
	routes map[setKey]*Route
}

type setKey struct {
	Destination
	igp.Owner
}

// Replace makes these new routes, which have no repairs, the set's candidates in a table. Those that it has already
// are left alone, and so keep their age. Of one owner's routes to one destination, only the first counts.
func (s *Set) Replace(table *Table, routes []*Route) {
	if len(routes) == 0 && len(s.routes) == 0 {
		return
	}

	wanted := map[setKey]*Route{}
	for _, route := range routes {
		key := setKey{route.Destination, *route.Owner}
		if wanted[key] != nil {
			continue
		}
		old := s.routes[key]
		if old != nil {
			route.Owner = old.Owner // The two are equal, and now the attributes can be compared as a whole.
			if route.Attributes == old.Attributes && equalNextHops(route.NextHops, old.NextHops) {
				route = old
			}
		}
		table.Replace(old, route)
		wanted[key] = route
	}

	for key, old := range s.routes {
		if wanted[key] == nil {
			table.Replace(old, nil)
		}
	}
	s.routes = wanted
}

// All yields the routes, usable or not, in no order.
func (s *Set) All() iter.Seq[*Route] { return maps.Values(s.routes) }
