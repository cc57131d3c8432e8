package schema

import (
	"fmt"
	"strings"

	"github.com/segue-routing/segue/internal/base/text"
)

func (t *Type) invalidError(value string) *ValueError {
	return &ValueError{quote(value) + " is not valid", "use " + t.Describe()}
}

// namesToSuggest returns the names that a value may have. They have their modules only if the user wrote one.
func (t *Type) namesToSuggest(written string) []string {
	if strings.Contains(written, ":") {
		return t.Names
	}
	names := make([]string, len(t.Names))
	for i, name := range t.Names {
		names[i] = localName(name)
	}
	return names
}

// examples describes the common typedefs, whose patterns would tell a user nothing.
var examples = map[string]string{
	"ipv4-address":     "an IPv4 address like 192.0.2.1",
	"ipv6-address":     "an IPv6 address like 2001:db8::1",
	"ipv4-prefix":      "an IPv4 prefix like 192.0.2.0/24",
	"ipv6-prefix":      "an IPv6 prefix like 2001:db8::/32",
	"dotted-quad":      "four numbers like 192.0.2.1",
	"domain-name":      "a name of letters, digits, hyphens and dots",
	"system-id":        "a system ID like 0000.0000.0001",
	"admin-group-name": "a name that starts with a letter",
	"hex-string":       "bytes in hexadecimal like 01:0f",
	"area-address":     "an area address like 49.0001",
}

// Describe says what the type takes, to follow the word "use".
func (t *Type) Describe() string {
	for _, typedef := range t.Typedefs {
		if example, ok := examples[typedef]; ok {
			return example
		}
	}

	if t.isAlgorithm() {
		return algorithmExample
	}

	var parts []string
	for _, member := range t.members {
		parts = append(parts, member.Describe())
	}
	for _, r := range t.Ranges {
		if t.Base == "string" || t.Base == "binary" {
			parts = append(parts, fmt.Sprintf("a %s of length %s to %s", t.Base, r[0], r[1]))
		} else {
			parts = append(parts, fmt.Sprintf("a whole number from %s to %s", r[0], r[1]))
		}
	}
	parts = append(parts, t.Names...)

	switch {
	case len(t.Patterns) > 0:
		return "text that matches " + strings.Join(t.Patterns, " and ")
	case len(parts) > 0:
		return strings.Join(parts, " or ")
	case t.Base == "string":
		return "text without control characters"
	}
	return t.Form().String()
}

// quote returns a value as an error shows it: in quotes, shortened, and safe to print.
func quote(value string) string {
	const longest = 60
	if len(value) > longest {
		value = value[:longest] + "..."
	}
	return `"` + text.Printable(value) + `"`
}
