package main

import (
	"fmt"
	"slices"
	"strings"
)

// layer is some folders, with those below them that no layer names more exactly.
type layer struct {
	folders []string
	// apart is set if the folders must not import each other.
	apart bool
	// pure is set for code that the simulator runs, which must not reach the operating system or know YANG.
	pure bool
	// neutral is set for code that serves every protocol, and so must import none.
	neutral bool
}

// importGraph gives each folder's imports, without those of its tests. The module's own are given as folders too.
type importGraph map[string][]string

func within(path, folder string) bool { return path == folder || strings.HasPrefix(path, folder+"/") }

func withinAny(path string, folders []string) bool {
	return slices.ContainsFunc(folders, func(folder string) bool { return within(path, folder) })
}

// place returns the number of a package's layer, and the folder by which that names it. The folder is empty if none does.
func place(layers []layer, path string) (number int, folder string) {
	for i, l := range layers {
		for _, candidate := range l.folders {
			if within(path, candidate) && len(candidate) > len(folder) {
				number, folder = i, candidate
			}
		}
	}
	return number, folder
}

func (g importGraph) check(layers []layer) []string {
	var findings []string
	for importer, imports := range g {
		if _, folder := place(layers, importer); folder == "" {
			findings = append(findings, importer+": is in no layer: add it to test/lint/layers.go")
			continue
		}
		for _, imported := range imports {
			if objection := g.objection(layers, importer, imported); objection != "" {
				findings = append(findings, fmt.Sprintf("%s: imports %s, %s", importer, imported, objection))
			}
		}
	}
	return findings
}

// objection says why one package must not import another. It is empty if it may.
func (g importGraph) objection(layers []layer, importer, imported string) string {
	from, fromFolder := place(layers, importer)
	if _, ours := g[imported]; !ours {
		if layers[from].pure && isImpure(imported) {
			return "but must be pure"
		}
		return ""
	}

	to, toFolder := place(layers, imported)
	switch {
	case to > from:
		return "which is in a later layer"
	case to == from && layers[from].apart && toFolder != fromFolder:
		return "but the two must stay apart"
	case layers[from].pure && !layers[to].pure:
		return "which is not pure"
	case layers[from].neutral && protocolOf(imported) != "":
		return "but must serve every protocol alike"
	case protocolOf(importer) != "" && protocolOf(imported) != "" && protocolOf(importer) != protocolOf(imported):
		return "which belongs to another protocol"
	}
	return ""
}

// pureModules is those of others that are only data structures.
var pureModules = []string{"github.com/gaissmai/bart"}

// isImpure reports whether a package from outside the module does I/O, or may.
func isImpure(path string) bool {
	firstElement, _, _ := strings.Cut(path, "/")
	isThirdParty := strings.Contains(firstElement, ".")
	return isThirdParty && !withinAny(path, pureModules) || withinAny(path, []string{"os", "syscall", "net"}) && path != "net/netip"
}

// protocolOf returns the protocol whose own folders hold a package, if any do.
func protocolOf(path string) string {
	for protocol, folders := range protocolFolders {
		if withinAny(path, folders) {
			return protocol
		}
	}
	return ""
}
