package main

import (
	"fmt"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"
)

const module = "github.com/segue-routing/segue/"

func main() {
	findings, err := lint()
	if err != nil {
		findings = append(findings, err.Error())
	}
	for _, finding := range findings {
		fmt.Println(finding)
	}
	if len(findings) > 0 {
		os.Exit(1)
	}
}

// lint checks every package below the working directory.
func lint() ([]string, error) {
	config := &packages.Config{
		Mode:       packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedTypes,
		BuildFlags: []string{"-tags=kernel"},
	}
	loaded, err := packages.Load(config, "./...")
	if err != nil {
		return nil, err
	}

	var findings []string
	imports := importGraph{}
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			return nil, p.Errors[0]
		}
		folder := strings.TrimPrefix(p.PkgPath, module)
		imports[folder] = nil
		for path := range p.Imports {
			imports[folder] = append(imports[folder], strings.TrimPrefix(path, module))
		}
		findings = append(findings, checkHeadersIn(folder)...)
		if isPublic(p.Types) {
			findings = append(findings, checkExported(p.Types)...)
			findings = append(findings, checkExample(folder)...)
		}
	}
	findings = append(findings, imports.check(layers)...)
	findings = append(findings, checkNamedInManual(imports)...)
	slices.Sort(findings)
	return slices.Compact(findings), nil
}
