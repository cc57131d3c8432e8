package schema

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"math/big"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// Type is the type of a leaf.
type Type struct {
	facts.Type
	members  []*Type
	ranges   [][2]*big.Int
	patterns func() []*regexp.Regexp
}

func newType(f facts.Type, known map[string]*Type) *Type {
	t := &Type{Type: f}
	for _, id := range f.Members {
		t.members = append(t.members, known[id])
	}
	for _, r := range f.Ranges {
		low, _ := new(big.Int).SetString(r[0], 10)
		high, _ := new(big.Int).SetString(r[1], 10)
		t.ranges = append(t.ranges, [2]*big.Int{low, high})
	}
	t.patterns = sync.OnceValue(func() (compiled []*regexp.Regexp) {
		for _, pattern := range f.Patterns {
			// XSD patterns are anchored, and in them a dollar is only a dollar.
			compiled = append(compiled, regexp.MustCompile("^(?:"+strings.ReplaceAll(pattern, "$", `\$`)+")$"))
		}
		return compiled
	})
	return t
}

// Form is how JSON writes a value (RFC 7951 6).
type Form uint8

// The forms. XML has only text, which can stand for any. So can what is typed in YAML or a path, where other spellings are taken too.
const (
	Text Form = iota
	String
	Number
	Boolean
	Empty
	Typed
)

func (f Form) String() string {
	return [...]string{"text", "a string", "a number", "true or false", "[null]", "text"}[f]
}

// Form returns how JSON writes the values of a type that is not a union.
func (t *Type) Form() Form {
	switch t.Base {
	case "int8", "int16", "int32", "uint8", "uint16", "uint32":
		return Number
	case "boolean":
		return Boolean
	case "empty":
		return Empty
	}
	return String
}

// Member returns the type of a canonical value: for a union, the first member that takes it.
func (t *Type) Member(value string) *Type {
	for i, member := range t.members {
		// Strings need no telling apart, and their patterns are slow.
		allStrings := !slices.ContainsFunc(t.members[i:], func(m *Type) bool { return m.Base != "string" })
		if allStrings {
			return member
		}
		if _, err := member.Parse(value, Text); err == nil {
			return member.Member(value)
		}
	}
	return t
}

// ValueError says why a value is not of a type.
type ValueError struct{ Problem, Fix string }

func (e *ValueError) Error() string { return e.Problem + "; " + e.Fix }

// Parse checks a value and returns its canonical form. An identity is "module:name", or a name alone.
func (t *Type) Parse(value string, form Form) (string, *ValueError) {
	if t.Base == "union" {
		return t.parseUnion(value, form)
	}
	rightForm := form == Text || form == Typed || form == t.Form()
	if canonical, ok := t.canonical(value); ok && rightForm {
		return canonical, nil
	}
	if respelt := t.respell(value); respelt != value {
		// XML that an editor has laid out has line ends around its values.
		if meant, ok := t.canonical(respelt); ok && (form == Typed || form == Text && respelt == strings.TrimSpace(value)) {
			return meant, nil
		} else if ok && t.Form() == String {
			return "", &ValueError{quote(value) + " is not valid", "write " + quote(meant)}
		}
	}
	if !rightForm {
		return "", &ValueError{fmt.Sprintf("%s is %s", quote(value), form), "JSON writes this value as " + t.Form().String()}
	}
	if len(t.Names) > 0 {
		return "", &ValueError{quote(value) + " is not a known value", text.Suggest(value, t.spellings(value))}
	}
	return "", t.invalid(value)
}

// respell turns other usual ways of writing a value into the model's.
func (t *Type) respell(value string) string {
	value = strings.TrimSpace(value)
	if t.Base == "boolean" {
		return strings.ToLower(value)
	}
	if n, err := strconv.ParseUint(value, 10, 32); err == nil && t.is("area-id-type") {
		return netip.AddrFrom4([4]byte(binary.BigEndian.AppendUint32(nil, uint32(n)))).String()
	}
	return value
}

func (t *Type) invalid(value string) *ValueError {
	return &ValueError{quote(value) + " is not valid", "use " + t.describe()}
}

func (t *Type) parseUnion(value string, form Form) (string, *ValueError) {
	for _, member := range t.members {
		if canonical, err := member.Parse(value, form); err == nil {
			return canonical, nil
		}
	}
	for _, member := range t.members {
		if _, err := member.Parse(value, Text); err == nil {
			return member.Parse(value, form) // the value is right and its form wrong
		}
	}
	return "", t.invalid(value)
}

func (t *Type) canonical(value string) (string, bool) {
	switch t.Base {
	case "boolean":
		return value, value == "true" || value == "false"
	case "empty":
		return "", value == ""
	case "enumeration":
		return value, slices.Contains(t.Names, value)
	case "identityref":
		at := slices.IndexFunc(t.Names, func(name string) bool { return name == value || localName(name) == value })
		return t.nameAt(at), at >= 0
	case "bits":
		given := strings.Fields(value)
		set := slices.DeleteFunc(slices.Clone(t.Names), func(bit string) bool { return !slices.Contains(given, bit) })
		return strings.Join(set, " "), len(set) == len(given)
	case "binary":
		decoded, err := base64.StdEncoding.DecodeString(value)
		return value, err == nil && t.inRange(big.NewInt(int64(len(decoded))))
	case "string", "instance-identifier":
		return t.canonicalString(value)
	}
	if len(value) > 64 {
		return "", false
	}
	n, ok := new(big.Int).SetString(strings.TrimSpace(value), 10)
	return n.String(), ok && t.inRange(n)
}

func (t *Type) nameAt(index int) string {
	if index < 0 {
		return ""
	}
	return t.Names[index]
}

func localName(name string) string { return name[strings.Index(name, ":")+1:] }

// spellings returns the names of values, with their modules only if the user wrote one.
func (t *Type) spellings(like string) []string {
	names := slices.Clone(t.Names)
	for i := range names {
		if !strings.Contains(like, ":") {
			names[i] = localName(names[i])
		}
	}
	return names
}

func (t *Type) inRange(n *big.Int) bool {
	return len(t.ranges) == 0 || slices.ContainsFunc(t.ranges, func(r [2]*big.Int) bool { return r[0].Cmp(n) <= 0 && n.Cmp(r[1]) <= 0 })
}

// IsPath reports whether values name data nodes, and so have prefixes that depend on the encoding.
func (t *Type) IsPath() bool {
	return t.Base == "instance-identifier" || t.is("node-instance-identifier")
}

func (t *Type) is(typedefs ...string) bool {
	return slices.ContainsFunc(t.Typedefs, func(name string) bool { return slices.Contains(typedefs, name) })
}

// illegal reports a character that no YANG string may hold (RFC 7950 9.4).
func illegal(r rune) bool {
	return r < ' ' && r != '\t' && r != '\n' && r != '\r' || r > unicode.MaxLatin1 && unicode.Is(unicode.Noncharacter_Code_Point, r)
}

func (t *Type) canonicalString(value string) (string, bool) {
	if !utf8.ValidString(value) || strings.ContainsFunc(value, illegal) || !t.inRange(big.NewInt(int64(utf8.RuneCountInString(value)))) {
		return "", false
	}
	for _, pattern := range t.patterns() {
		if !pattern.MatchString(value) {
			return "", false
		}
	}
	switch {
	case t.is("ipv4-prefix", "ipv6-prefix"):
		prefix, err := netip.ParsePrefix(value)
		return prefix.Masked().String(), err == nil
	case t.is("ipv6-address"):
		addr, err := netip.ParseAddr(value)
		return addr.String(), err == nil
	case t.is("hex-string", "phys-address", "snpa", "system-id", "router-or-system-id", "lsp-id", "area-address"):
		return strings.ToLower(value), true
	}
	return value, true
}

var examples = map[string]string{
	"ipv4-address": "an IPv4 address like 192.0.2.1", "ipv6-address": "an IPv6 address like 2001:db8::1",
	"ipv4-prefix": "an IPv4 prefix like 192.0.2.0/24", "ipv6-prefix": "an IPv6 prefix like 2001:db8::/32",
	"dotted-quad": "four numbers like 192.0.2.1", "domain-name": "a name of letters, digits, hyphens and dots",
	"system-id": "a system ID like 0000.0000.0001", "area-address": "an area address like 49.0001",
}

// describe says what the type takes, to follow the word "use".
func (t *Type) describe() string {
	for _, typedef := range t.Typedefs {
		if example, ok := examples[typedef]; ok {
			return example
		}
	}
	var parts []string
	for _, member := range t.members {
		parts = append(parts, member.describe())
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

// quote shows a value in an error, shortened and inert.
func quote(value string) string {
	const most = 60
	if len(value) > most {
		value = value[:most] + "..."
	}
	return `"` + text.Printable(value) + `"`
}
