package whatif

import (
	"cmp"
	"fmt"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

// compareNames puts r2 before r10.
func compareNames(a, b string) int {
	const digits = "0123456789"
	for x, y := a, b; x != "" && y != ""; {
		i := len(x) - len(strings.TrimLeft(x, digits))
		j := len(y) - len(strings.TrimLeft(y, digits))
		if i == 0 || j == 0 {
			i, j = 1, 1
		}
		if order := cmp.Or(i-j, strings.Compare(x[:i], y[:j])); order != 0 {
			return order
		}
		x, y = x[i:], y[j:]
	}
	return cmp.Or(len(a)-len(b), strings.Compare(a, b))
}

func (n *Network) lookUp(name string) *Router {
	addr, _ := netip.ParseAddr(name)
	for _, match := range []func(*Router) bool{
		func(r *Router) bool { return r.Name == name || r.ID == name },
		func(r *Router) bool { return strings.EqualFold(r.Name, name) || slices.Contains(r.own, addr) },
	} {
		if at := slices.IndexFunc(n.Routers, match); at >= 0 {
			return n.Routers[at]
		}
	}
	return nil
}

// Router finds one by its name, its ID or one of its addresses.
func (n *Network) Router(name string) (*Router, error) {
	if r := n.lookUp(name); r != nil {
		return r, nil
	}
	return nil, fmt.Errorf("there is no router %q: %s", name, suggest(name, words(n.Routers)))
}

// suggest offers the names that hold a word, or that it could be a misspelling of.
func suggest(word string, names []string) string {
	const most = 3
	var nearest []string
	for rest := slices.Clone(names); len(nearest) < most; {
		name, found := text.Nearest(word, rest)
		if at := slices.IndexFunc(rest, func(name string) bool { return strings.Contains(strings.ToLower(name), strings.ToLower(word)) }); at >= 0 {
			name, found = rest[at], true
		}
		if !found {
			break
		}
		nearest = append(nearest, name)
		rest = slices.DeleteFunc(rest, func(other string) bool { return other == name })
	}
	if len(nearest) == 0 {
		return "there are " + cmp.Or(text.Some(names), "none")
	}
	return "did you mean " + strings.Join(nearest, " or ") + "?"
}

func (n *Network) lan(name string) *Link {
	if at := slices.IndexFunc(n.Links, func(l *Link) bool { return l.LAN && l.Name == name }); at >= 0 {
		return n.Links[at]
	}
	return nil
}

// interfaces reads A-B, and returns A's ends of the links to B, which is a router or a LAN. A-B#2 is the second alone.
// Names may hold the separator themselves, so it tries every place.
func (n *Network) interfaces(spec string, separator byte) ([]*End, error) {
	err := fmt.Errorf("%q does not name two routers, as in A%cB", spec, separator)
	known := 0
	for i := range len(spec) {
		if spec[i] != separator {
			continue
		}
		far, nth := spec[i+1:], 0
		if at := strings.LastIndexByte(far, '#'); at >= 0 && n.lookUp(far) == nil && n.lan(far) == nil {
			if number, bad := strconv.Atoi(far[at+1:]); bad == nil && number > 0 {
				far, nth = far[:at], number
			}
		}
		a, errA := n.Router(spec[:i])
		b, errB := n.Router(far)
		switch lan := n.lan(far); {
		case errA == nil && (errB == nil || lan != nil):
			return a.endsTo(b, lan, far, nth)
		case errA == nil || errB == nil:
			err = cmp.Or(errA, errB)
			known = 1
		case known == 0:
			err = errA
		}
	}
	return nil, err
}

func (r *Router) endsTo(far *Router, lan *Link, name string, nth int) ([]*End, error) {
	var ends []*End
	var neighbors []string
	for _, end := range r.ends {
		if end.Link == lan || far != nil && far != r && end.Link.endAt(far) != nil {
			ends = append(ends, end)
		}
		for _, other := range end.Link.Ends {
			if other != end && !slices.Contains(neighbors, other.Router.Name) {
				neighbors = append(neighbors, other.Router.Name)
			}
		}
	}
	// A wire is named without a thought for a LAN that both are on as well.
	if lan == nil && slices.ContainsFunc(ends, func(e *End) bool { return !e.Link.LAN }) {
		ends = slices.DeleteFunc(ends, func(e *End) bool { return e.Link.LAN })
	}
	slices.SortFunc(ends, func(a, b *End) int { return a.Link.index - b.Link.index })
	switch {
	case len(ends) == 0:
		return nil, fmt.Errorf("%s has no link to %s: its neighbours are %s", r, text.Printable(name), cmp.Or(text.Some(neighbors), "none"))
	case nth > len(ends):
		return nil, fmt.Errorf("%s has no link number %d to %s: it has %d", r, nth, text.Printable(name), len(ends))
	case nth > 0:
		return ends[nth-1 : nth], nil
	}
	return ends, nil
}
