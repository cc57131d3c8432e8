package main

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/mgmt/schema/facts"
)

var builtins = map[string][2]string{
	"int8": {"-128", "127"}, "int16": {"-32768", "32767"}, "int32": {"-2147483648", "2147483647"},
	"int64": {"-9223372036854775808", "9223372036854775807"},
	"uint8": {"0", "255"}, "uint16": {"0", "65535"}, "uint32": {"0", "4294967295"}, "uint64": {"0", "18446744073709551615"},
	"string": {}, "binary": {}, "boolean": {}, "empty": {}, "enumeration": {}, "bits": {}, "identityref": {}, "union": {}, "leafref": {},
	"instance-identifier": {},
}

// resolved is a type with its typedefs folded in.
type resolved struct {
	facts.Type
	defaultValue *statement
	refers       *node
}

// resolve folds a type statement of the leaf n.
func (e *emitter) resolve(n *node, s *statement) (t resolved) {
	if limits, builtin := builtins[s.argument]; builtin {
		t.Base = s.argument
		if limits[0] != "" {
			t.Ranges = [][2]string{limits}
		}
	} else {
		typedef := s.definition("typedef", s.argument)
		t = e.resolve(n, typedef.first("type"))
		t.Typedefs = append([]string{typedef.argument}, t.Typedefs...)
		if d := typedef.first("default"); d != nil {
			t.defaultValue = d
		}
	}
	if path := s.value("path"); path != "" {
		target := n.follow(path)
		if target == nil {
			failf("%s refers to %s, which segue lacks", n.dataPath(), path)
		}
		t = resolved{Type: e.resolve(target, target.properties["type"]).Type, refers: target}
	}
	if s.value("require-instance") == "false" {
		t.refers = nil
	}
	e.restrict(&t, n, s)
	return t
}

func (e *emitter) restrict(t *resolved, n *node, s *statement) {
	if ranges := s.value("range") + s.value("length"); ranges != "" {
		t.Ranges = parseRanges(ranges, t.Ranges)
	}
	for _, pattern := range s.all("pattern") {
		if pattern.first("modifier") != nil {
			failf("%s: inverted patterns are not supported", n.dataPath())
		}
		t.Patterns = append(t.Patterns, pattern.argument)
	}
	if names := append(s.all("enum"), s.all("bit")...); len(names) > 0 {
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
		t.Members = append(t.Members, e.intern(e.resolve(n, member).Type))
	}
}

func parseRanges(text string, outer [][2]string) (ranges [][2]string) {
	if outer == nil {
		outer = [][2]string{builtins["uint64"]} // a length
	}
	bounds := strings.NewReplacer(" ", "", "\n", "", "min", outer[0][0], "max", outer[len(outer)-1][1])
	for part := range strings.SplitSeq(bounds.Replace(text), "|") {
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

func derives(identity, base *statement) bool {
	return slices.ContainsFunc(identity.all("base"), func(s *statement) bool {
		parent := s.definition("identity", s.argument)
		return parent == base || derives(parent, base)
	})
}
