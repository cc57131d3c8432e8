package tree

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema"
)

// prefixPattern matches a prefix if there is one, and captures it without its colon.
const prefixPattern = `(?:([A-Za-z_][\w.-]*):)?`

// pathToken matches the parts of a path that can have a prefix. Each of its three alternatives captures what
// opens the part, the prefix, and the rest.
var pathToken = regexp.MustCompile(
	`([/\[]\s*)` + prefixPattern + `([A-Za-z_][\w.-]*)` + // the name of a node or of a key
		`|(['])` + prefixPattern + `([^']*')` + // a value in single quotes
		`|(["])` + prefixPattern + `([^"]*")`, // a value in double quotes
)

// replacePrefixes calls replace at each place in a path where a prefix can be, and puts the result there. The
// prefix is "" where there is none. The opener is what comes before it: a slash, a bracket or a quote.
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

// modulePath replaces each XML prefix in a path with the name of the module that it stands for.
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
	var current string // A name without a module is in that of the node before it.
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

// canonicalPath checks the path of an access rule and returns its canonical form, in which UserVariable has
// no quotes. No other configurable leaf holds a path.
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
