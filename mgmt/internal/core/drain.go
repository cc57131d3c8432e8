package core

import (
	"fmt"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

var (
	routerDrainPath    = sync.OnceValue(func() tree.Path { return mustParsePath("/routing/drained") })
	interfaceDrainPath = sync.OnceValue(func() tree.Path { return mustParsePath("/interfaces/interface/drained") })
)

// WithDrain returns the configuration with the drain of an interface put on or taken off. Given no name, it is that of
// the whole router. A drain is a leaf of its own, so taking it off leaves just what there was before.
func (d *Document) WithDrain(name string, drained bool) (*Document, error) {
	path := routerDrainPath()
	if name != "" {
		if err := d.checkDrainable(name, drained); err != nil {
			return nil, err
		}
		path = slices.Clone(interfaceDrainPath())
		path[1].Keys = map[string]string{"name": name}
	}

	root := d.root.Clone()
	if !drained {
		root.RemoveAll(path)
	} else if faults := root.Set(path, "true"); len(faults) > 0 {
		return nil, faults.InFile("")
	}
	return newDocument("", root)
}

// checkDrainable refuses a name that is most likely a mistake, since the user would go on to unplug a busy link.
func (d *Document) checkDrainable(name string, drained bool) error {
	var links []string
	for _, config := range d.Config.Interfaces {
		isLink := config.Routed && !config.Passive
		if config.Name == name && (isLink || !drained) {
			return nil
		}
		if isLink {
			links = append(links, config.Name)
		}
	}

	fault := &tree.Error{Problem: fmt.Sprintf("no IGP looks for neighbours on %.60q", name)}
	if len(links) > 0 {
		fault.Fix = text.Suggest(name, links)
	}
	return fault
}

// Drained reports whether the router is drained, and returns the interfaces that are.
func (d *Document) Drained() (router bool, interfaces []string) {
	for _, leaf := range d.root.Select(routerDrainPath()) {
		router = leaf.Value == "true"
	}
	for _, leaf := range d.root.Select(interfaceDrainPath()) {
		if leaf.Value == "true" {
			interfaces = append(interfaces, leaf.Steps()[1].Keys["name"])
		}
	}
	return router, interfaces
}
