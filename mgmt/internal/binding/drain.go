// This file reads the leaves of module segue that drain the router or an interface. Each protocol applies them.

package binding

import "github.com/segue-routing/segue/mgmt/internal/tree"

func (g *Global) readDrain(routing tree.View, interfaces []tree.View) {
	g.Drained = routing.At("drained").Bool()
	g.DrainedInterfaces = map[string]bool{}
	for _, entry := range interfaces {
		if entry.At("drained").Bool() {
			g.DrainedInterfaces[entry.At("name").Text()] = true
		}
	}
}

// findInactiveDrain needs the instances to have been read.
func (g *Global) findInactiveDrain(interfaces []tree.View) {
	for _, entry := range interfaces {
		if name := entry.At("name").Text(); g.DrainedInterfaces[name] && !g.active[name] {
			g.Inactive(entry.At("drained"), "no IGP looks for neighbours on "+name)
		}
	}
}
