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

// compareNames orders runs of digits by their value, so that r2 comes before r10.
func compareNames(a, b string) int {
	restA, restB := a, b
	for restA != "" && restB != "" {
		lengthA := leadingDigits(restA)
		lengthB := leadingDigits(restB)
		if lengthA == 0 || lengthB == 0 {
			lengthA, lengthB = 1, 1
		}
		if order := cmp.Or(lengthA-lengthB, strings.Compare(restA[:lengthA], restB[:lengthB])); order != 0 {
			return order
		}
		restA = restA[lengthA:]
		restB = restB[lengthB:]
	}
	return cmp.Or(len(a)-len(b), strings.Compare(a, b))
}

func leadingDigits(s string) int { return len(s) - len(strings.TrimLeft(s, "0123456789")) }

// Router finds a router by its name, its ID or one of its addresses. The error suggests similar names.
func (n *Network) Router(name string) (*Router, error) {
	if r := n.findRouter(name); r != nil {
		return r, nil
	}
	return nil, fmt.Errorf("there is no router %q: %s", name, suggest(name, toStrings(n.Routers)))
}

// findRouter prefers an exact name or ID to an address, or to a name in another case. It returns nil if there is none.
func (n *Network) findRouter(name string) *Router {
	if r := find(n.Routers, func(r *Router) bool { return r.Name == name || r.ID == name }); r != nil {
		return r
	}
	addr, _ := netip.ParseAddr(name)
	return find(n.Routers, func(r *Router) bool {
		return strings.EqualFold(r.Name, name) || slices.Contains(r.ownAddresses, addr)
	})
}

func (n *Network) findLAN(name string) *Link {
	return find(n.Links, func(l *Link) bool { return l.LAN && l.Name == name })
}

// suggest offers the names that hold a word, or that it could be a misspelling of.
func suggest(word string, names []string) string {
	const maxSuggestions = 3
	var suggestions []string
	rest := slices.Clone(names)
	for len(suggestions) < maxSuggestions {
		name, found := mostSimilar(word, rest)
		if !found {
			break
		}
		suggestions = append(suggestions, name)
		rest = slices.DeleteFunc(rest, func(other string) bool { return other == name })
	}

	if len(suggestions) == 0 {
		return "there are " + cmp.Or(text.JoinFirstFew(names), "none")
	}
	return "did you mean " + strings.Join(suggestions, " or ") + "?"
}

func mostSimilar(word string, names []string) (string, bool) {
	for _, name := range names {
		if strings.Contains(strings.ToLower(name), strings.ToLower(word)) {
			return name, true
		}
	}
	return text.Nearest(word, names)
}

// parseLink reads A-B, and returns A's ends of the links to B, which is a router or a LAN. A-B#2 is the second of
// them alone. Names may hold hyphens themselves, so it tries each hyphen as the separator.
func (n *Network) parseLink(spec string) ([]*End, error) {
	err := fmt.Errorf("%q does not name two routers, as in A-B", spec)
	// An error from a split with one known name is likelier to be about what the user meant.
	knewOneName := false
	for i := range len(spec) {
		if spec[i] != '-' {
			continue
		}
		farName, nth := n.cutLinkNumber(spec[i+1:])
		near, nearErr := n.Router(spec[:i])
		far, farErr := n.Router(farName)
		switch lan := n.findLAN(farName); {
		case nearErr == nil && (farErr == nil || lan != nil):
			return near.selectEnds(near.endsTo(far, lan), farName, nth)
		case nearErr == nil || farErr == nil:
			err = cmp.Or(nearErr, farErr)
			knewOneName = true
		case !knewOneName:
			err = nearErr
		}
	}
	return nil, err
}

// cutLinkNumber splits B#2 into B and 2, unless the whole is a name. Without a number it returns 0.
func (n *Network) cutLinkNumber(spec string) (name string, nth int) {
	hash := strings.LastIndexByte(spec, '#')
	if hash < 0 || n.findRouter(spec) != nil || n.findLAN(spec) != nil {
		return spec, 0
	}
	nth, err := strconv.Atoi(spec[hash+1:])
	if err != nil || nth <= 0 {
		return spec, 0
	}
	return spec[:hash], nth
}

// endsTo returns the router's ends that lead to another router or to a LAN, in order of link. Either may be nil.
func (r *Router) endsTo(far *Router, lan *Link) []*End {
	ends := filter(r.ends, func(end *End) bool {
		return end.Link == lan || far != nil && far != r && end.Link.endAt(far) != nil
	})
	// Someone who names two routers with a wire between them does not mean a LAN that both are on as well.
	if wires := filter(ends, func(end *End) bool { return !end.Link.LAN }); lan == nil && len(wires) > 0 {
		ends = wires
	}
	slices.SortFunc(ends, func(a, b *End) int { return a.Link.index - b.Link.index })
	return ends
}

// selectEnds returns the nth of the router's ends to a neighbour, counted from 1, or all of them for 0.
func (r *Router) selectEnds(ends []*End, farName string, nth int) ([]*End, error) {
	switch {
	case len(ends) == 0:
		neighbors := cmp.Or(text.JoinFirstFew(r.neighborNames()), "none")
		return nil, fmt.Errorf("%s has no link to %s: its neighbours are %s", r, text.Printable(farName), neighbors)
	case nth > len(ends):
		return nil, fmt.Errorf("%s has no link number %d to %s: it has %d", r, nth, text.Printable(farName), len(ends))
	case nth > 0:
		return ends[nth-1 : nth], nil
	}
	return ends, nil
}

func (r *Router) neighborNames() []string {
	var names []string
	for _, near := range r.ends {
		for _, far := range near.Link.Ends {
			if far != near {
				names = appendUnique(names, far.Router.Name)
			}
		}
	}
	return names
}
