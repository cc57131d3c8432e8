package main

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/openconfig/goyang/pkg/yang"

	"github.com/segue-routing/segue/mgmt/schema/facts"
)

type library struct {
	folders     []string
	modules     map[string]*module
	implemented []*module
}

type module struct {
	facts.Module
	library *library
	top     *statement
	imports map[string]string // by prefix
}

// statement is a YANG statement that knows where it was written, which is
// where the names in it are looked up (RFC 7950 5.5).
type statement struct {
	keyword, argument string
	children          []*statement
	parent            *statement
	module            *module
}

func (l *library) load(name string) *module {
	if m := l.modules[name]; m != nil {
		return m
	}
	m := &module{library: l, imports: map[string]string{}}
	m.top = m.adopt(l.parse(name), nil)
	m.Module = facts.Module{Name: name, Revision: m.top.value("revision"), Namespace: m.top.value("namespace"), Prefix: m.top.value("prefix")}
	m.imports[m.Prefix], m.Version, l.modules[name] = name, m.top.value("yang-version"), m
	for _, include := range m.top.all("include") {
		part := m.adopt(l.parse(include.argument), nil)
		m.Submodules = append(m.Submodules, facts.Submodule{Name: include.argument, Revision: part.value("revision")})
		for _, s := range part.children {
			s.parent, m.top.children = m.top, append(m.top.children, s)
		}
	}
	for _, s := range m.top.all("import") {
		m.imports[s.value("prefix")] = l.load(s.argument).Name
	}
	return m
}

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

func (m *module) adopt(raw *yang.Statement, parent *statement) *statement {
	s := &statement{keyword: raw.Keyword, argument: raw.Argument, parent: parent, module: m}
	for _, child := range raw.SubStatements() {
		s.children = append(s.children, m.adopt(child, s))
	}
	return s
}

func (s *statement) all(keyword string) (found []*statement) {
	for _, child := range s.children {
		if child.keyword == keyword {
			found = append(found, child)
		}
	}
	return found
}

func (s *statement) first(keyword string) *statement {
	if all := s.all(keyword); len(all) > 0 {
		return all[0]
	}
	return nil
}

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

// enabled evaluates a statement's if-features. The modules use no operator but "or".
func (s *statement) enabled() bool {
	for _, condition := range s.all("if-feature") {
		if strings.ContainsAny(condition.argument, "()") || strings.Contains(condition.argument, " and ") {
			failf("%s: cannot evaluate if-feature %q", s.module.Name, condition.argument)
		}
		if !slices.ContainsFunc(strings.Split(condition.argument, " or "), func(name string) bool {
			m, feature := s.qualify(strings.TrimSpace(name))
			return slices.Contains(m.Features, feature)
		}) {
			return false
		}
	}
	return true
}
