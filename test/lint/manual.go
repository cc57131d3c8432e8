package main

import (
	"os"
	"strings"
)

const architecturePage = "docs/architecture.md"

// checkNamedInManual finds the packages that the architecture page leaves out.
func checkNamedInManual(imports importGraph) []string {
	page, err := os.ReadFile(architecturePage)
	if err != nil {
		return []string{err.Error()}
	}
	var findings []string
	for folder := range imports {
		if !strings.Contains(string(page), "`"+folder+"`") {
			findings = append(findings, folder+": "+architecturePage+" does not name this folder")
		}
	}
	return findings
}
