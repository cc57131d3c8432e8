package tree

import (
	"slices"
	"strings"
)

// noAnnotations is what JSON has for an entry of a leaf-list that has no annotation.
const noAnnotations = "null"

// annotations returns the metadata to write with a node: whether to tag it as a default, and its origin.
// A node inherits its parent's origin, so below the top of a document the origin is empty unless it differs.
func (s Style) annotations(n *Node, top bool) (isDefault bool, origin string) {
	if s.Origins && !n.Schema.State && (top || n.origin != n.Parent.origin) {
		origin = n.origin.String()
	}
	isDefault = s.TagDefaults && n.HasDefaultValue() && (s.Operational || n.origin != Intended)
	return isDefault, origin
}

// jsonAnnotations returns a node's metadata object (RFC 7952 5.2), or noAnnotations.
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
		return noAnnotations
	}
	return "{" + strings.Join(members, ", ") + "}"
}

// leafAnnotations returns the metadata object of a leaf, or the array of them for the entries of a leaf-list.
// It returns "" if there is nothing to say.
func (s Style) leafAnnotations(instances []*Node, top bool) string {
	var each []string
	for _, n := range instances {
		each = append(each, s.jsonAnnotations(n, top))
	}
	switch {
	case !slices.ContainsFunc(each, func(annotations string) bool { return annotations != noAnnotations }):
		return ""
	case instances[0].Schema.Repeats():
		return "[" + strings.Join(each, ", ") + "]"
	}
	return each[0]
}
