package tree

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema"
)

// pathToken matches the parts of a path that can have a prefix: a node's name, a key's name, or a quoted value.
var pathToken = regexp.MustCompile(`([/\[]\s*)(?:([A-Za-z_][\w.-]*):)?([A-Za-z_][\w.-]*)|(['])(?:([A-Za-z_][\w.-]*):)?([^']*')|(["])(?:([A-Za-z_][\w.-]*):)?([^"]*")`)

// replacePrefixes rewrites each prefix in a path. The opener is what comes before it: a slash, a bracket or a quote.
func replacePrefixes(path string, replace func(opener byte, prefix string) string) string {
	return pathToken.ReplaceAllStringFunc(path, func(token string) string {
		m := pathToken.FindStringSubmatch(token)
		opener := m[1] + m[4] + m[7]
		prefix := m[2] + m[5] + m[8]
		rest := m[3] + m[6] + m[9]
		prefix = replace(opener[0], prefix)
		if prefix != "" {
			prefix += ":"
		}
		return opener + prefix + rest
	})
}

// modulePath puts modules' names in the place of a path's XML prefixes.
func (s *scope) modulePath(path string) string {
	return replacePrefixes(path, func(_ byte, prefix string) string {
		if module := s.module(prefix); prefix != "" && module != "" {
			return module
		}
		return prefix
	})
}

// XMLPath gives every name in an instance identifier a prefix (RFC 7950 9.13.2),
// and returns it with the attributes that declare them.
func XMLPath(path string) (prefixed, declarations string) {
	var current string
	var declared []string
	prefixed = replacePrefixes(path, func(opener byte, module string) string {
		switch {
		case opener == '/' && module != "":
			current = module
		case module == "" && (opener == '/' || opener == '['):
			module = current
		}
		if m := schema.Load().Module(module); m != nil && !slices.Contains(declared, module) {
			declared = append(declared, module)
			declarations += fmt.Sprintf(" xmlns:%s=%q", module, m.Namespace)
		}
		return module
	})
	return prefixed, declarations
}

// UserVariable stands for the session's user in the path of an access rule (RFC 8341 3.5.2).
const UserVariable = "$USER"

// canonicalPath is for the one configurable leaf that holds a path: that of an access rule.
func canonicalPath(text string) (string, *schema.ValueError) {
	path, err := ParseRulePath(strings.TrimSpace(text))
	switch {
	case err != nil:
		return "", &schema.ValueError{Problem: err.Problem, Fix: err.Fix}
	case len(path) == 0:
		return "/", nil
	}
	return strings.ReplaceAll(path.String(), "='"+UserVariable+"']", "="+UserVariable+"]"), nil
}
