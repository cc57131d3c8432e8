package core

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"sync"

	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/schema/facts"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// ModuleSet is the name of the YANG library's one module set, and of its one schema.
const ModuleSet = "segue"

// LibraryID returns the content-id, which changes whenever the modules, their features or their deviations do (RFC 8525 3).
var LibraryID = sync.OnceValue(func() string {
	modules, _ := json.Marshal(schema.Load().Modules) // They were read from JSON.
	return fmt.Sprintf("%.8x", sha256.Sum256(modules))
})

// writeLibrary writes RFC 8525's tree, and RFC 7895's for clients that know no datastores.
func writeLibrary(w tree.Writer) {
	library := w.At("yang-library")
	legacy := w.At("modules-state")
	if !library.Wanted() && !legacy.Wanted() {
		return
	}

	for _, module := range schema.Load().Modules {
		writeModule(library.At("module-set", ModuleSet), module)
		writeLegacyModule(legacy.Add("module", module.Name, module.Revision), module)
	}
	library.At("schema", ModuleSet).Set("module-set", ModuleSet)
	for _, datastore := range datastores {
		library.Add("datastore", datastore.identity()).Set("schema", ModuleSet)
	}
	library.Set("content-id", LibraryID())
	legacy.Set("module-set-id", LibraryID())
}

// writeModule writes a module's entry in a module set of RFC 8525.
func writeModule(set tree.Writer, module *facts.Module) {
	if module.ImportOnly {
		set.Add("import-only-module", module.Name, module.Revision).Set("namespace", module.Namespace)
		return
	}

	w := set.Add("module", module.Name)
	w.Set("revision", module.Revision)
	w.Set("namespace", module.Namespace)
	for _, submodule := range module.Submodules {
		entry := w.Add("submodule", submodule.Name)
		if submodule.Revision != "" {
			entry.Set("revision", submodule.Revision)
		}
	}
	for _, feature := range module.Features {
		w.Set("feature", feature)
	}
	for _, deviation := range module.DeviatedBy {
		w.Set("deviation", deviation)
	}
}

// writeLegacyModule fills a module's entry in the modules-state of RFC 7895.
func writeLegacyModule(w tree.Writer, module *facts.Module) {
	w.Set("namespace", module.Namespace)
	if module.ImportOnly {
		w.Set("conformance-type", "import")
	} else {
		w.Set("conformance-type", "implement")
	}
	for _, submodule := range module.Submodules {
		w.Add("submodule", submodule.Name, submodule.Revision)
	}
	for _, feature := range module.Features {
		w.Set("feature", feature)
	}
	for _, deviation := range module.DeviatedBy {
		w.Add("deviation", deviation, schema.Load().Module(deviation).Revision)
	}
}
