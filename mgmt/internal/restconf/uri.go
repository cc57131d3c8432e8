package restconf

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// appendSegments returns a path extended by some percent-encoded segments of a URI (RFC 8040 3.5.3). It does
// not change the path that it is given. Only the last segment may name a list without giving its keys.
func appendSegments(path tree.Path, segments []string) (tree.Path, error) {
	for _, segment := range segments {
		if endsInWholeList(path) {
			return nil, &tree.Error{
				Path:    path.String(),
				Problem: "the path does not name one entry of " + path.Schema().Name,
				Fix:     "give its keys after =",
			}
		}

		escapedName, keys, hasKeys := strings.Cut(segment, "=")
		name, err := url.PathUnescape(escapedName)
		if err != nil {
			return nil, invalidValue("the path is wrongly escaped", "")
		}
		step, fault := tree.StepTo(path.Schema(), name)
		if fault != nil {
			fault.Path = path.String()
			return nil, asNotFound(fault)
		}
		path = append(slices.Clip(path), step)

		if hasKeys {
			if fault := setKeys(step, strings.Split(keys, ",")); fault != nil {
				return nil, &tree.Error{Path: path.String(), Problem: fault.Problem, Fix: fault.Fix}
			}
		}
	}
	return path, nil
}

// endsInWholeList reports whether a path's last step is a list or a leaf-list, rather than one entry of it.
func endsInWholeList(path tree.Path) bool {
	return len(path) > 0 && !path[len(path)-1].Single()
}

// setKeys gives a step its keys, from percent-encoded values in the order of the list's "key" statement.
func setKeys(step tree.Step, escapedValues []string) *schema.ValueError {
	names := step.KeyNames()
	if len(escapedValues) != len(names) {
		return &schema.ValueError{
			Problem: fmt.Sprintf("%s has %d keys, and the path gives %d", step.Schema.Name, len(names), len(escapedValues)),
			Fix:     "write a comma in a key as %2C",
		}
	}
	for i, escaped := range escapedValues {
		value, err := url.PathUnescape(escaped)
		if err != nil {
			return &schema.ValueError{Problem: "a key is wrongly escaped"}
		}
		if fault := step.SetKey(names[i], value); fault != nil {
			return fault
		}
	}
	return nil
}

// appendOffset is like appendSegments, for segments that are still joined by slashes. They come in that form in
// the "point" parameter, and in a YANG Patch, whose name for them is a target resource offset.
func appendOffset(path tree.Path, offset string) (tree.Path, error) {
	offset = strings.Trim(offset, "/")
	if offset == "" {
		return path, nil
	}
	return appendSegments(path, strings.Split(offset, "/"))
}

// uriOf returns a path as the part of a URI that follows the datastore. It is the inverse of appendOffset.
func uriOf(path tree.Path) string {
	var uri strings.Builder
	for _, step := range path {
		uri.WriteString("/" + step.Schema.QualifiedName())
		separator := "="
		for _, key := range step.KeyNames() {
			uri.WriteString(separator + escapeKey(step.Keys[key]))
			separator = ","
		}
	}
	return uri.String()
}

// escapeKey percent-encodes every reserved character, some of which url.PathEscape would leave as they are.
func escapeKey(value string) string {
	return strings.ReplaceAll(url.QueryEscape(value), "+", "%20")
}
