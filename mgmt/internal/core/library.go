package core

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
	"github.com/segue-routing/segue/mgmt/schema/facts"
)

// ModuleSet is the name of the library's one module set, and of its one schema.
const ModuleSet = "segue"

// LibraryID changes whenever the modules, their features or their deviations do (RFC 8525 3).
var LibraryID = sync.OnceValue(func() string {
	modules, _ := json.Marshal(schema.Load().Modules) // they were read from JSON
	return fmt.Sprintf("%.8x", sha256.Sum256(modules))
})

// writeLibrary writes RFC 8525's tree, and RFC 7895's for clients that know no datastores.
func writeLibrary(w tree.Writer) {
	library := w.At("yang-library")
	legacy := w.At("modules-state")
	if !library.Wanted() && !legacy.Wanted() {
		return
	}
	for _, m := range schema.Load().Modules {
		writeModule(library.At("module-set", ModuleSet), m)
		writeLegacyModule(legacy.Add("module", m.Name, m.Revision), m)
	}
	library.At("schema", ModuleSet).Set("module-set", ModuleSet)
	for _, datastore := range datastores {
		library.Add("datastore", datastore.identity()).Set("schema", ModuleSet)
	}
	library.Set("content-id", LibraryID())
	legacy.Set("module-set-id", LibraryID())
}

func writeModule(set tree.Writer, m *facts.Module) {
	if m.ImportOnly {
		set.Add("import-only-module", m.Name, m.Revision).Set("namespace", m.Namespace)
		return
	}
	w := set.Add("module", m.Name)
	w.Set("revision", m.Revision)
	w.Set("namespace", m.Namespace)
	for _, part := range m.Submodules {
		entry := w.Add("submodule", part.Name)
		if part.Revision != "" {
			entry.Set("revision", part.Revision)
		}
	}
	for _, feature := range m.Features {
		w.Set("feature", feature)
	}
	for _, deviation := range m.DeviatedBy {
		w.Set("deviation", deviation)
	}
}

func writeLegacyModule(w tree.Writer, m *facts.Module) {
	w.Set("namespace", m.Namespace)
	w.Set("conformance-type", either(m.ImportOnly, "import", "implement"))
	for _, part := range m.Submodules {
		w.Add("submodule", part.Name, part.Revision)
	}
	for _, feature := range m.Features {
		w.Set("feature", feature)
	}
	for _, deviation := range m.DeviatedBy {
		w.Add("deviation", deviation, schema.Load().Module(deviation).Revision)
	}
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
