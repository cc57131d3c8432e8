package tree

import (
	"slices"
	"strings"
)

// annotations returns what is to be said about a node. Below the top it has its parent's origin unless it says otherwise.
func (s Style) annotations(n *Node, top bool) (isDefault bool, origin string) {
	if s.Origins && !n.Schema.State && (top || n.origin != n.Parent.origin) {
		origin = n.origin.String()
	}
	return s.TagDefaults && n.HasDefaultValue() && (s.Operational || n.origin != Intended), origin
}

// jsonAnnotations follows RFC 7952 5.2.
func (s Style) jsonAnnotations(n *Node, top bool) string {
	var members []string
	isDefault, origin := s.annotations(n, top)
	if isDefault {
		members = append(members, `"ietf-netconf-with-defaults:default": true`)
	}
	if origin != "" {
		members = append(members, `"ietf-origin:origin": "`+origin+`"`)
	}
	if members == nil {
		return "null"
	}
	return "{" + strings.Join(members, ", ") + "}"
}

// leafAnnotations returns those of a leaf, or the array of a leaf-list's. It is empty if there are none.
func (s Style) leafAnnotations(instances []*Node, top bool) string {
	var each []string
	for _, n := range instances {
		each = append(each, s.jsonAnnotations(n, top))
	}
	switch {
	case !slices.ContainsFunc(each, func(annotations string) bool { return annotations != "null" }):
		return ""
	case instances[0].Schema.Repeats():
		return "[" + strings.Join(each, ", ") + "]"
	}
	return each[0]
}
