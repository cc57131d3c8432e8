package main

import (
	"fmt"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// isPublic reports whether another module can import a package and find anything in it.
func isPublic(p *types.Package) bool {
	exports := slices.ContainsFunc(p.Scope().Names(), func(name string) bool { return p.Scope().Lookup(name).Exported() })
	return exports && p.Name() != "main" && !isInternal(p.Path())
}

// checkExample finds a public package that does not show how it is used. The Examples are in one file, which test/outside runs.
func checkExample(folder string) []string {
	text, _ := os.ReadFile(filepath.Join(folder, "example_test.go")) // one that is missing has no output either
	if !strings.Contains(string(text), "// Output:") {
		return []string{folder + ": a public package needs an example_test.go, with an Example that has an Output"}
	}
	return nil
}

// checkExported finds the internal types that a user of a package can reach. A user could not
// write their names, and yet all that they export would become part of the package's promise.
func checkExported(p *types.Package) []string {
	walk := exportWalk{seen: map[types.Type]bool{}}
	for _, name := range p.Scope().Names() {
		if object := p.Scope().Lookup(name); object.Exported() {
			walk.visit(strings.TrimPrefix(p.Path(), module)+"."+name, object.Type())
		}
	}
	return walk.findings
}

type exportWalk struct {
	seen     map[types.Type]bool
	findings []string
}

// visit follows a type through all that is exported of it. The route says how it was reached.
func (w *exportWalk) visit(route string, t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		w.visitNamed(route, t)
	case *types.Map:
		w.visit(route, t.Key())
		w.visit(route, t.Elem())
	case interface{ Elem() types.Type }: // a pointer, slice, array or channel
		w.visit(route, t.Elem())
	case *types.Signature:
		for _, variable := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			w.visit(route, variable.Type())
		}
	case *types.Struct:
		for field := range t.Fields() {
			if field.Exported() || field.Embedded() && !isInternalType(field.Type()) {
				w.visit(route+"."+field.Name(), field.Type())
			}
		}
	}
}

func (w *exportWalk) visitNamed(route string, t *types.Named) {
	if isInternalType(t) {
		w.findings = append(w.findings, fmt.Sprintf("%s: names the internal type %s", route, strings.TrimPrefix(t.String(), module)))
		return
	}
	for argument := range t.TypeArgs().Types() {
		w.visit(route, argument)
	}
	if owner := t.Obj().Pkg(); w.seen[t] || owner == nil || !strings.HasPrefix(owner.Path(), module) {
		return
	}
	w.seen[t] = true
	w.visit(route, t.Underlying())

	var receiver types.Type = types.NewPointer(t)
	if types.IsInterface(t) {
		receiver = t
	}
	for method := range types.NewMethodSet(receiver).Methods() {
		if method.Obj().Exported() {
			w.visit(route+"."+method.Obj().Name(), method.Type())
		}
	}
}

func isInternalType(t types.Type) bool {
	if pointer, ok := t.(*types.Pointer); ok {
		t = pointer.Elem()
	}
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Pkg() != nil && isInternal(named.Obj().Pkg().Path())
}
