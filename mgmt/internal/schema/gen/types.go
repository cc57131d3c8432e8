package main

import (
	"cmp"
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// integerRanges gives the lowest and the highest value of each built-in integer type.
var integerRanges = map[string][2]string{
	"int8":   {"-128", "127"},
	"int16":  {"-32768", "32767"},
	"int32":  {"-2147483648", "2147483647"},
	"int64":  {"-9223372036854775808", "9223372036854775807"},
	"uint8":  {"0", "255"},
	"uint16": {"0", "65535"},
	"uint32": {"0", "4294967295"},
	"uint64": {"0", "18446744073709551615"},
}

// otherBuiltins lists the rest of the built-in types that the modules use.
var otherBuiltins = []string{
	"string", "binary", "boolean", "empty", "enumeration", "bits", "identityref", "union", "leafref", "instance-identifier",
}

// resolvedType is a type with its typedefs folded in.
type resolvedType struct {
	facts.Type
	defaultValue  *statement
	leafrefTarget *node // This is set for a leafref whose target must exist.
}

// resolve reduces a type statement of the leaf n to a built-in type with restrictions. A leafref becomes the
// type of its target.
func (e *emitter) resolve(n *node, s *statement) (t resolvedType) {
	switch limits, isInteger := integerRanges[s.argument]; {
	case isInteger:
		t.Base = s.argument
		t.Ranges = [][2]string{limits}
	case slices.Contains(otherBuiltins, s.argument):
		t.Base = s.argument
	default:
		typedef := s.definition("typedef", s.argument)
		t = e.resolve(n, typedef.first("type"))
		t.Typedefs = append([]string{typedef.argument}, t.Typedefs...)
		if d := typedef.first("default"); d != nil {
			t.defaultValue = d
		}
	}

	if path := s.value("path"); path != "" {
		target := n.leafrefTarget(path)
		if target == nil {
			failf("%s refers to %s, which segue lacks", n.dataPath(), path)
		}
		targetType := e.resolve(target, target.properties["type"])
		t = resolvedType{Type: targetType.Type, leafrefTarget: target}
	}
	if s.value("require-instance") == "false" {
		t.leafrefTarget = nil
	}
	e.restrict(&t, n, s)
	return t
}

// restrict applies the substatements of a type statement. Patterns add to those that the type has, while
// ranges and names replace its own.
func (e *emitter) restrict(t *resolvedType, n *node, s *statement) {
	if ranges := cmp.Or(s.value("range"), s.value("length")); ranges != "" {
		t.Ranges = parseRanges(ranges, t.Ranges)
	}
	for _, pattern := range s.all("pattern") {
		if pattern.first("modifier") != nil {
			failf("%s: inverted patterns are not supported", n.dataPath())
		}
		t.Patterns = append(t.Patterns, pattern.argument)
	}
	if names := slices.Concat(s.all("enum"), s.all("bit")); len(names) > 0 {
		t.Names = nil
		for _, name := range names {
			if name.enabled() {
				t.Names = append(t.Names, name.argument)
			}
		}
	}
	for _, base := range s.all("base") {
		t.Names = e.derivedFrom(base.definition("identity", base.argument))
	}
	for _, member := range s.all("type") {
		memberType := e.resolve(n, member)
		t.Members = append(t.Members, e.emitType(memberType.Type))
	}
}

// parseRanges reads the argument of a range or length statement, such as "1..10 | 20..max". The words min and
// max stand for the ends of the outer ranges, which are those of the type that is being restricted.
func parseRanges(text string, outer [][2]string) (ranges [][2]string) {
	if outer == nil {
		outer = [][2]string{integerRanges["uint64"]} // This is a length, with no limit so far.
	}
	lowest := outer[0][0]
	highest := outer[len(outer)-1][1]
	text = strings.NewReplacer(" ", "", "\n", "", "min", lowest, "max", highest).Replace(text)

	for part := range strings.SplitSeq(text, "|") {
		low, high, isRange := strings.Cut(part, "..")
		if !isRange {
			high = low
		}
		ranges = append(ranges, [2]string{low, high})
	}
	return ranges
}

// derivedFrom lists the identities under a base, in the implemented modules and the base's own.
func (e *emitter) derivedFrom(base *statement) (names []string) {
	modules := e.library.implemented
	if !slices.Contains(modules, base.module) {
		modules = append([]*module{base.module}, modules...)
	}
	for _, m := range modules {
		for _, identity := range m.top.all("identity") {
			if identity.enabled() && derives(identity, base) {
				names = append(names, m.Name+":"+identity.argument)
			}
		}
	}
	return names
}

// derives reports whether an identity is derived from a base, directly or through others.
func derives(identity, base *statement) bool {
	return slices.ContainsFunc(identity.all("base"), func(s *statement) bool {
		parent := s.definition("identity", s.argument)
		return parent == base || derives(parent, base)
	})
}
