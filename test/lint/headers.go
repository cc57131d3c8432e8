package main

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
)

// checkHeadersIn checks every Go file of a folder, tests too.
func checkHeadersIn(folder string) []string {
	var findings []string
	names, _ := filepath.Glob(filepath.Join(folder, "*.go")) // the pattern is good
	for _, name := range names {
		positions := token.NewFileSet()
		file, err := parser.ParseFile(positions, name, nil, parser.SkipObjectResolution)
		if err != nil {
			findings = append(findings, err.Error())
			continue
		}
		findings = append(findings, checkHeaders(positions, file)...)
	}
	return findings
}

// checkHeaders finds work that is hidden in the header of an if or a switch. A reader skims a
// header as a question, so it may only declare the values that the question is about.
func checkHeaders(positions *token.FileSet, file *ast.File) []string {
	var findings []string
	ast.Inspect(file, func(node ast.Node) bool {
		header, tests := splitHeader(node)
		if header != nil && !onlyMakesWhatIsTested(header, tests) {
			position := positions.Position(header.Pos())
			findings = append(findings, fmt.Sprintf("%s: the header does more than declare what it tests: give this a line of its own", position))
		}
		return true
	})
	return findings
}

// splitHeader returns the statement before the semicolon of an if or a switch, and all that is tested after it.
func splitHeader(node ast.Node) (header ast.Stmt, tests []ast.Node) {
	switch node := node.(type) {
	case *ast.IfStmt:
		for branch := node; branch != nil; branch, _ = branch.Else.(*ast.IfStmt) {
			tests = append(tests, branch.Cond)
		}
		return node.Init, tests
	case *ast.SwitchStmt:
		if node.Tag != nil {
			tests = append(tests, node.Tag)
		}
		for _, clause := range node.Body.List {
			for _, value := range clause.(*ast.CaseClause).List {
				tests = append(tests, value)
			}
		}
		return node.Init, tests
	case *ast.TypeSwitchStmt:
		return node.Init, []ast.Node{node.Assign}
	}
	return nil, nil
}

func onlyMakesWhatIsTested(header ast.Stmt, tests []ast.Node) bool {
	declaration, ok := header.(*ast.AssignStmt)
	if !ok || declaration.Tok != token.DEFINE {
		return false
	}
	isTested := func(variable ast.Expr) bool { return mentions(tests, variable.(*ast.Ident).Name) }
	// Of the results of one call it is enough that one is tested, as in "value, ok".
	if len(declaration.Rhs) == 1 {
		return slices.ContainsFunc(declaration.Lhs, isTested)
	}
	return !slices.ContainsFunc(declaration.Lhs, func(variable ast.Expr) bool { return !isTested(variable) })
}

func mentions(nodes []ast.Node, name string) bool {
	for _, root := range nodes {
		for node := range ast.Preorder(root) {
			if identifier, ok := node.(*ast.Ident); ok && identifier.Name == name {
				return true
			}
		}
	}
	return false
}
