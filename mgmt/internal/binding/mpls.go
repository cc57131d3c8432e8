// This file reads and writes /routing/mpls of ietf-mpls (RFC 8960), with the depths that ietf-mpls-msd (RFC 9702)
// adds.

package binding

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// readMPLS adds to a configuration whose interfaces have been read. Those that Segment Routing or LDP runs on
// already have MPLS on, without an entry here.
func readMPLS(v tree.View, config *router.Config) {
	config.HideTTL = !v.At("ttl-propagate").Bool()

	interfaces := map[string]*iface.Config{}
	for i, link := range config.Interfaces {
		interfaces[link.Name] = &config.Interfaces[i]
	}
	for _, entry := range v.Each("interfaces/interface") {
		link := interfaces[entry.At("name").Text()] // The schema has checked the reference.
		switch enabled := entry.At("mpls-enabled"); {
		case enabled.Bool():
			link.Labelled = true
		case enabled.Exists() && link.Labelled:
			enabled.Refuse("Segment Routing or LDP runs on "+link.Name+", and needs MPLS there", "remove this")
		}
	}
}

// writeMPLS lists the interfaces that have MPLS on, with how many labels can be pushed. Linux has one limit for
// all. On a kernel without MPLS they are listed as having it off, and so is one that the data plane cannot label.
func writeMPLS(w tree.Writer, settings *Settings, state *router.State) {
	if !w.Wanted() {
		return
	}
	lacks := state.Outline().Kernel.Lacks
	unsuited := map[string]bool{}
	for i, link := range state.Interfaces {
		if !state.Forwarder.CanLabel(&state.Interfaces[i]) {
			unsuited[link.Name] = true
		}
	}
	const imposition = "iana-msd-types:base-mpls-imposition-msd"
	depth := yangtext.Number(settings.maxSIDDepth)
	for _, link := range settings.Interfaces {
		if !link.Labelled {
			continue
		}
		entry := w.At("interfaces/interface", link.Name)
		suitsPlane := !unsuited[link.Name]
		entry.Set("mpls-enabled", yangtext.Boolean(suitsPlane && !lacks.LabelTable))
		if lacks.LabelPush || !suitsPlane {
			continue
		}
		entry.Add("link-msds/link-msd", imposition).Set("msd-value", depth)
		w.At("node-msds/node-msd", imposition).Set("msd-value", depth)
	}
}
