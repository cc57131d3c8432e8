package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/openconfig/goyang/pkg/yang"

	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
)

// library is the modules that have been loaded from some folders. Those that are not implemented are only
// imported.
type library struct {
	folders     []string
	modules     map[string]*module
	implemented []*module
}

// module is a parsed module, with the statements of its submodules joined to its own.
type module struct {
	facts.Module
	library *library
	top     *statement
	imports map[string]string // This gives the module that each prefix stands for, including the module's own.
}

// statement is a YANG statement that knows where it was written, which is
// where the names in it are looked up (RFC 7950 5.5).
type statement struct {
	keyword, argument string
	children          []*statement
	parent            *statement
	module            *module
}

// load returns a module. The first time, it parses the module and all that it includes and imports.
func (l *library) load(name string) *module {
	if m := l.modules[name]; m != nil {
		return m
	}
	m := &module{library: l}
	l.modules[name] = m
	m.top = m.convert(l.parse(name), nil)
	m.Module = facts.Module{
		Name:      name,
		Revision:  m.top.value("revision"),
		Namespace: m.top.value("namespace"),
		Prefix:    m.top.value("prefix"),
		Version:   m.top.value("yang-version"),
	}

	for _, include := range m.top.all("include") {
		submodule := m.convert(l.parse(include.argument), nil)
		m.Submodules = append(m.Submodules, facts.Submodule{Name: include.argument, Revision: submodule.value("revision")})
		for _, s := range submodule.children {
			s.parent = m.top
			m.top.children = append(m.top.children, s)
		}
	}

	m.imports = map[string]string{m.Prefix: name}
	for _, s := range m.top.all("import") {
		imported := l.load(s.argument)
		m.imports[s.value("prefix")] = imported.Name
	}
	return m
}

// parse reads the first file NAME@REVISION.yang or NAME.yang in the library's folders.
func (l *library) parse(name string) *yang.Statement {
	for _, folder := range l.folders {
		revisions, _ := filepath.Glob(filepath.Join(folder, name+"@*.yang"))
		for _, path := range append(revisions, filepath.Join(folder, name+".yang")) {
			source, err := os.ReadFile(path)
			if err != nil {
				continue
			}
			statements, err := yang.Parse(string(source), path)
			if err != nil || len(statements) != 1 {
				failf("%s: not one module: %v", path, err)
			}
			return statements[0]
		}
	}
	failf("module %s is not in %s", name, strings.Join(l.folders, " or "))
	return nil
}

// convert copies the parser's statement, and all under it, as statements of m.
func (m *module) convert(raw *yang.Statement, parent *statement) *statement {
	s := &statement{keyword: raw.Keyword, argument: raw.Argument, parent: parent, module: m}
	for _, child := range raw.SubStatements() {
		s.children = append(s.children, m.convert(child, s))
	}
	return s
}

// all returns the substatements that have a keyword.
func (s *statement) all(keyword string) (found []*statement) {
	for _, child := range s.children {
		if child.keyword == keyword {
			found = append(found, child)
		}
	}
	return found
}

// first returns the first substatement that has a keyword, or nil.
func (s *statement) first(keyword string) *statement {
	if all := s.all(keyword); len(all) > 0 {
		return all[0]
	}
	return nil
}

// value returns the argument of the first substatement that has a keyword, or "".
func (s *statement) value(keyword string) string {
	if child := s.first(keyword); child != nil {
		return child.argument
	}
	return ""
}

// qualify splits a name that may have a prefix into its module and the rest.
func (s *statement) qualify(name string) (*module, string) {
	prefix, local, prefixed := strings.Cut(name, ":")
	if !prefixed {
		return s.module, name
	}
	imported, ok := s.module.imports[prefix]
	if !ok {
		failf("%s: unknown prefix in %q", s.module.Name, name)
	}
	return s.module.library.load(imported), local
}

// definition finds the typedef, grouping or identity that a name refers to.
func (s *statement) definition(keyword, name string) *statement {
	m, local := s.qualify(name)
	scope := s
	if m != s.module {
		scope = m.top
	}
	for ; scope != nil; scope = scope.parent {
		for _, candidate := range scope.all(keyword) {
			if candidate.argument == local {
				return candidate
			}
		}
	}
	failf("%s: no %s %s", s.module.Name, keyword, name)
	return nil
}

// enabled reports whether segue has the features that a statement's if-features demand (RFC 7950 7.20.2). The
// modules use no operator but "or".
func (s *statement) enabled() bool {
	implemented := func(name string) bool {
		m, feature := s.qualify(strings.TrimSpace(name))
		return slices.Contains(m.Features, feature)
	}
	for _, condition := range s.all("if-feature") {
		if strings.ContainsAny(condition.argument, "()") || strings.Contains(condition.argument, " and ") {
			failf("%s: cannot evaluate if-feature %q", s.module.Name, condition.argument)
		}
		if !slices.ContainsFunc(strings.Split(condition.argument, " or "), implemented) {
			return false
		}
	}
	return true
}
