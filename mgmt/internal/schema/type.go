package schema

import (
	"encoding/binary"
	"fmt"
	"math/big"
	"net/netip"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// Type is the type of a leaf or leaf-list, ready to check values.
type Type struct {
	facts.Type
	members  []*Type // A union has these.
	ranges   []interval
	patterns func() []*regexp.Regexp // They are compiled when first needed, as most never are.
}

// interval is one part of a range or length statement. It includes both ends.
type interval struct {
	low, high *big.Int
}

// newType prepares a type from its facts. A union's members must be among the known types.
func newType(f facts.Type, known map[string]*Type) *Type {
	t := &Type{Type: f}
	for _, id := range f.Members {
		t.members = append(t.members, known[id])
	}
	for _, r := range f.Ranges {
		low, _ := new(big.Int).SetString(r[0], 10)
		high, _ := new(big.Int).SetString(r[1], 10)
		t.ranges = append(t.ranges, interval{low, high})
	}
	t.patterns = sync.OnceValue(func() (compiled []*regexp.Regexp) {
		for _, pattern := range f.Patterns {
			// YANG's patterns are XML Schema's, which match the whole value and give $ no meaning (RFC 7950 9.4.5).
			compiled = append(compiled, regexp.MustCompile("^(?:"+strings.ReplaceAll(pattern, "$", `\$`)+")$"))
		}
		return compiled
	})
	return t
}

// Form is how a value is written. JSON has a form for each type (RFC 7951 6), and a value in another is
// refused.
type Form uint8

// The forms.
const (
	// Text is a value in XML, which can be of any type.
	Text Form = iota
	// String, Number, Boolean and Empty are the forms of JSON.
	String
	Number
	Boolean
	Empty
	// Handwritten is a value that a person wrote in YAML or in a path. It can be of any type, and other usual
	// spellings are accepted too, such as True, or 0 for the OSPF area 0.0.0.0.
	Handwritten
)

// String names the form in an error.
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

// Member returns the type that a canonical value has. For a union that is the first member that accepts the
// value (RFC 7950 9.12). For any other type it is the type itself.
func (t *Type) Member(value string) *Type {
	for i, member := range t.members {
		// All strings are encoded alike, so if only strings remain their slow patterns need not be tried.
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

// Parse checks a value that was written in some form, and returns its canonical form (RFC 7950 9.1). An identity
// may be "module:name" or a name alone, and is returned with its module.
func (t *Type) Parse(value string, form Form) (string, *ValueError) {
	if t.Base == "union" {
		return t.parseUnion(value, form)
	}
	rightForm := form == Text || form == Handwritten || form == t.Form()
	if canonical, ok := t.canonical(value); ok && rightForm {
		return canonical, nil
	}

	if respelt := t.respell(value); respelt != value {
		meant, valid := t.canonical(respelt)
		// XML that an editor has laid out has line ends around its values.
		onlyTrimmed := respelt == strings.TrimSpace(value)
		switch {
		case valid && (form == Handwritten || form == Text && onlyTrimmed):
			return meant, nil
		case valid && t.Form() == String:
			return "", &ValueError{quote(value) + " is not valid", "write " + quote(meant)}
		}
	}

	switch {
	case !rightForm:
		return "", &ValueError{fmt.Sprintf("%s is %s", quote(value), form), "JSON writes this value as " + t.Form().String()}
	case len(t.Names) > 0 && !t.isAlgorithm():
		return "", &ValueError{quote(value) + " is not a known value", text.Suggest(value, t.namesToSuggest(value))}
	}
	return "", t.invalidError(value)
}

// respell rewrites other usual spellings of a value as the model wants them. It takes off white space, puts a
// boolean in lower case, writes an OSPF area's number as a dotted quad, and spells out an algorithm or its metric.
func (t *Type) respell(value string) string {
	value = strings.TrimSpace(value)
	if t.Base == "boolean" {
		return strings.ToLower(value)
	}
	if name, found := t.spellOut(value); found {
		return name
	}
	if n, err := strconv.ParseUint(value, 10, 32); err == nil && t.derivesFrom("area-id-type") {
		var quad [4]byte
		binary.BigEndian.PutUint32(quad[:], uint32(n))
		return netip.AddrFrom4(quad).String()
	}
	return value
}

// parseUnion parses a value as the first member that accepts it.
func (t *Type) parseUnion(value string, form Form) (string, *ValueError) {
	for _, member := range t.members {
		if canonical, err := member.Parse(value, form); err == nil {
			return canonical, nil
		}
	}
	for _, member := range t.members {
		if _, err := member.Parse(value, Text); err == nil {
			return member.Parse(value, form) // The value is right, so this error says that its form is wrong.
		}
	}
	return "", t.invalidError(value)
}

// IsPath reports whether the type's values name data nodes, and so have prefixes that depend on the encoding.
func (t *Type) IsPath() bool {
	return t.Base == "instance-identifier" || t.derivesFrom("node-instance-identifier")
}

// derivesFrom reports whether the type is, or is derived from, any of some typedefs.
func (t *Type) derivesFrom(typedefs ...string) bool {
	return slices.ContainsFunc(t.Typedefs, func(name string) bool { return slices.Contains(typedefs, name) })
}
