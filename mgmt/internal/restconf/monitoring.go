package restconf

import (
	"fmt"
	"net/http"
	"path"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/schema"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// capabilities are the optional parts of the protocol that segue has, as the ends of their URIs.
var capabilities = []string{
	// RFC 8040 9.1.1 and 9.1.2
	"defaults:1.0?basic-mode=explicit",
	"depth:1.0",
	"fields:1.0",
	"replay:1.0",
	"with-defaults:1.0",
	// RFC 8072 2.8
	"yang-patch:1.0",
	// RFC 8527
	"with-origin:1.0",
	"with-operational-defaults:1.0",
}

// rootURL returns the URL of {+restconf} on a host.
func rootURL(host string) string { return "https://" + host + root }

// writeState writes /restconf-state (RFC 8040 9) and the locations of the modules. Package core calls it
// whenever the operational datastore is read.
func (t *transport) writeState(top tree.Writer) {
	t.writeModuleLocations(top)

	state := top.At("restconf-state")
	for _, name := range capabilities {
		state.Set("capabilities/capability", "urn:ietf:params:restconf:capability:"+name)
	}

	stream := state.Add("streams/stream", core.StreamName)
	stream.Set("description", "Every notification")
	stream.Set("replay-support", "true")
	stream.Set("replay-log-creation-time", t.Started().UTC().Format(time.RFC3339))
	for _, format := range []tree.Format{tree.JSON, tree.XML} {
		access := stream.Add("access", string(format))
		access.Set("location", fmt.Sprintf("%s/streams/%s/%s", rootURL(t.address), core.StreamName, format))
	}
}

// writeModuleLocations adds to the YANG library the URL of each module that segue has the text of
// (RFC 8040 3.7). The library lists modules twice: in /yang-library, and in the older /modules-state.
func (t *transport) writeModuleLocations(top tree.Writer) {
	moduleSet := top.At("yang-library/module-set", core.ModuleSet)
	modulesState := top.At("modules-state")
	if !moduleSet.Wanted() && !modulesState.Wanted() {
		return
	}

	for _, module := range schema.Load().Modules {
		legacyEntry := modulesState.At("module", module.Name, module.Revision)
		if module.ImportOnly {
			entry := moduleSet.At("import-only-module", module.Name, module.Revision)
			t.writeLocation(entry, legacyEntry, module.Name, module.Revision)
			continue
		}

		entry := moduleSet.At("module", module.Name)
		t.writeLocation(entry, legacyEntry, module.Name, module.Revision)
		for _, submodule := range module.Submodules {
			subentry := entry.At("submodule", submodule.Name)
			legacySubentry := legacyEntry.At("submodule", submodule.Name, submodule.Revision)
			t.writeLocation(subentry, legacySubentry, submodule.Name, submodule.Revision)
		}
	}
}

// writeLocation writes the URL of one file in its entries of /yang-library and of /modules-state.
func (t *transport) writeLocation(entry, legacyEntry tree.Writer, name, revision string) {
	if len(t.modules.Matching(name, revision)) != 1 {
		return
	}
	location := fmt.Sprintf("%s/yang/%s@%s.yang", rootURL(t.address), name, revision)
	entry.Set("location", location)
	legacyEntry.Set("schema", location)
}

// rewriteLocations changes the URLs that writeState has put in some data, so that they name the host by which
// this client came. The listener's own address may be a wildcard, or one that the client cannot reach.
func (x *exchange) rewriteLocations(data *tree.Node) {
	if x.request.Host == "" {
		return
	}
	listenerURL := rootURL(x.address)
	clientURL := rootURL(x.request.Host)

	for _, top := range data.Children {
		if top.Schema.Module != "ietf-yang-library" && top.Schema.Module != "ietf-restconf-monitoring" {
			continue
		}
		top.Walk(func(node *tree.Node) bool {
			if rest, isLocation := strings.CutPrefix(node.Value, listenerURL); isLocation {
				node.Value = clientURL + rest
			}
			return true
		})
	}
}

// getModule answers a GET of {+restconf}/yang/name@revision.yang with the module's text (RFC 8040 3.7).
func (x *exchange) getModule() error {
	if err := x.session.Authorize("ietf-netconf-monitoring:get-schema"); err != nil {
		return err
	}

	if err := x.refuseOtherParameters(); err != nil {
		return err
	}

	fileName := path.Base(x.request.URL.Path)
	name, revision, _ := strings.Cut(strings.TrimSuffix(fileName, ".yang"), "@")
	files := x.modules.Matching(name, revision)
	if len(files) != 1 {
		return notFound("there is no such module: see ietf-yang-library:yang-library")
	}

	source, err := files[0].Text()
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, "application/yang", verbatim(source))
}
