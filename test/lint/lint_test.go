package main

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"
)

func parse(t *testing.T, positions *token.FileSet, source string) *ast.File {
	t.Helper()
	file, err := parser.ParseFile(positions, "a.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	return file
}

func TestAHeaderMayOnlyDeclareWhatItTests(t *testing.T) {
	for statement, allowed := range map[string]bool{
		"if err := f(); err != nil {}":            true,
		"if value, ok := m[key]; ok {}":           true,
		"if a, b := f(), g(); a < b {}":           true,
		"if a := f(); b {} else if a {}":          true,
		"switch a := f(); { case a > 0: }":        true,
		"if send(out); out.late {}":               false,
		"if count++; count > 3 {}":                false,
		"if s.a = f(); s.a > 0 {}":                false,
		"if a := f(); b { use(a) }":               false,
		"if a, b := f(), g(); a { use(b) }":       false,
		"if a {} else if b = f(); b {}":           false,
		"switch a := f(); { case b: use(a) }":     false,
		"switch f(); v := x.(type) { case int: }": false,
	} {
		positions := token.NewFileSet()
		findings := checkHeaders(positions, parse(t, positions, "package a; func _() { "+statement+" }"))
		if allowed != (len(findings) == 0) {
			t.Errorf("%s: %q", statement, findings)
		}
	}
}

func TestImportsMustKeepToTheLayers(t *testing.T) {
	layers := []layer{
		{folders: []string{"files"}},
		{folders: []string{"base", "isis/packet", "ospf/packet"}, pure: true},
		{folders: []string{"spf"}, pure: true, neutral: true},
		{folders: []string{"isis", "ospf"}, pure: true, apart: true},
		{folders: []string{"daemon"}},
	}
	for _, c := range []struct{ importer, imported, says string }{
		{"isis", "spf", ""},
		{"isis", "net/netip", ""},
		{"daemon", "os", ""},
		{"spf", "isis", "later layer"},
		{"isis/packet", "spf", "later layer"},
		{"isis", "ospf", "apart"},
		{"isis", "ospf/packet", "another protocol"},
		{"spf", "isis/packet", "every protocol"},
		{"base", "os/exec", "must be pure"},
		{"base", "go.yaml.in/yaml/v3", "must be pure"},
		{"spf", "files", "not pure"},
		{"newcomer", "spf", "no layer"},
	} {
		graph := importGraph{"files": nil, "spf": nil, "isis": nil, "ospf": nil, "isis/packet": nil, "ospf/packet": nil}
		graph[c.importer] = []string{c.imported}
		findings := strings.Join(graph.check(layers), "\n")
		if (c.says == "") != (findings == "") || !strings.Contains(findings, c.says) {
			t.Errorf("%s imports %s: got %q, want %q", c.importer, c.imported, findings, c.says)
		}
	}
}

// onePackage is an importer that has nothing else.
type onePackage struct{ *types.Package }

func (p onePackage) Import(string) (*types.Package, error) { return p.Package, nil }

func TestNoWayToAnInternalTypeIsMissed(t *testing.T) {
	check := func(path, source string, imported *types.Package) *types.Package {
		positions := token.NewFileSet()
		config := types.Config{Importer: onePackage{imported}}
		p, err := config.Check(module+path, positions, []*ast.File{parse(t, positions, source)}, nil)
		if err != nil {
			t.Fatal(err)
		}
		return p
	}
	hidden := check("internal/hidden", "package hidden; type T struct{}", nil)
	for declarations, leaks := range map[string]bool{
		"type A struct{ t hidden.T }":                         false,
		"func f(hidden.T) {}; func F() {}":                    false,
		"func F() map[int][]*hidden.T { return nil }":         true,
		"type A = hidden.T":                                   true,
		"type A struct{ hidden.T }":                           true,
		"type A interface{ M(func(hidden.T)) }":               true,
		"type a struct{}; func (*a) M(hidden.T) {}; var V a":  true,
		"type a struct{ F hidden.T }; type A struct{ a }":     true,
		"type G[E any] struct{}; var V G[hidden.T]":           true,
		"type a struct{}; func (a) M(hidden.T) {}; var V int": false,
	} {
		findings := checkExported(check("public", `package public; import "hidden"; `+declarations, hidden))
		if leaks != (len(findings) > 0) {
			t.Errorf("%s: %q", declarations, findings)
		}
	}
}
