package restconf

import (
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/segue-routing/segue/mgmt/internal/core"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/schema"
)

func (t *transport) base() string { return "https://" + t.address + root }

// writeState follows RFC 8040 9.
func (t *transport) writeState(top tree.Writer) {
	t.writeModuleLocations(top)
	w := top.At("restconf-state")
	for _, name := range []string{"defaults:1.0?basic-mode=explicit", "depth:1.0", "fields:1.0", "replay:1.0", "with-defaults:1.0", "yang-patch:1.0", "with-origin:1.0", "with-operational-defaults:1.0"} {
		w.Set("capabilities/capability", "urn:ietf:params:restconf:capability:"+name)
	}
	stream := w.Add("streams/stream", core.StreamName)
	stream.Set("description", "Every notification")
	stream.Set("replay-support", "true")
	stream.Set("replay-log-creation-time", t.Started().UTC().Format(time.RFC3339))
	for _, format := range []tree.Format{tree.JSON, tree.XML} {
		stream.Add("access", string(format)).Set("location", fmt.Sprintf("%s/streams/%s/%s", t.base(), core.StreamName, format))
	}
}

// writeModuleLocations adds to the library where each module can be fetched (RFC 8040 3.7).
func (t *transport) writeModuleLocations(top tree.Writer) {
	set := top.At("yang-library/module-set", core.ModuleSet)
	legacy := top.At("modules-state")
	if !set.Wanted() && !legacy.Wanted() {
		return
	}
	locate := func(entry, legacyEntry tree.Writer, name, revision string) {
		if len(t.modules.Matching(name, revision)) == 1 {
			location := fmt.Sprintf("%s/yang/%s@%s.yang", t.base(), name, revision)
			entry.Set("location", location)
			legacyEntry.Set("schema", location)
		}
	}
	for _, m := range schema.Load().Modules {
		legacyEntry := legacy.At("module", m.Name, m.Revision)
		if m.ImportOnly {
			locate(set.At("import-only-module", m.Name, m.Revision), legacyEntry, m.Name, m.Revision)
			continue
		}
		entry := set.At("module", m.Name)
		locate(entry, legacyEntry, m.Name, m.Revision)
		for _, part := range m.Submodules {
			locate(entry.At("submodule", part.Name), legacyEntry.At("submodule", part.Name, part.Revision), part.Name, part.Revision)
		}
	}
}

// relocate gives locations the address by which this client came, which the listener may not know itself by.
func (x *exchange) relocate(data *tree.Node) {
	for _, top := range data.Children {
		if x.r.Host == "" || top.Schema.Module != "ietf-yang-library" && top.Schema.Module != "ietf-restconf-monitoring" {
			continue
		}
		top.Walk(func(n *tree.Node) bool {
			if rest, isLocation := strings.CutPrefix(n.Value, x.base()); isLocation {
				n.Value = "https://" + x.r.Host + root + rest
			}
			return true
		})
	}
}

func (x *exchange) sendModule(file string) error {
	name, revision, _ := strings.Cut(strings.TrimSuffix(file, ".yang"), "@")
	found := x.modules.Matching(name, revision)
	if err := x.session.Authorize("ietf-netconf-monitoring:get-schema"); err != nil {
		return err
	} else if len(found) != 1 {
		return notFound("there is no such module: see ietf-yang-library:yang-library")
	}
	text, err := found[0].Text()
	if err != nil {
		return err
	}
	return x.send(http.StatusOK, "application/yang", text)
}
