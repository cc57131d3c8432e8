// This file reads and writes the container oam, which is module segue's.

package binding

import (
	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/internal/protocol/oam"
	"github.com/segue-routing/segue/mgmt/internal/binding/leaf"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
)

// readOAM must be given the interfaces once it is known which of them take labels.
func (g *Global) readOAM(v tree.View, interfaces []iface.Config) oam.Settings {
	settings := oam.Settings{
		Echo:         g.readOAMService(v.At("responder")),
		TimeExceeded: g.readOAMService(v.At("time-exceeded"), "label-stack"),
		HideStack:    !v.At("time-exceeded/label-stack").Bool(),
		Interfaces:   map[string]oam.Role{},
	}
	for _, source := range v.Each("allowed-source") {
		settings.Sources = append(settings.Sources, leaf.Prefix(source))
	}
	for _, locator := range g.SRv6.locators {
		settings.Locators = append(settings.Locators, locator.Prefix)
	}

	listed := map[string]tree.View{}
	for _, entry := range v.Each("interface") {
		listed[entry.Text()] = entry
	}
	for _, link := range interfaces {
		role := oam.Role{MPLS: link.Labelled, SRv6: link.Routed && g.SRv6.Enabled && len(settings.Locators) > 0}
		entry, isListed := listed[link.Name]
		switch {
		case role == oam.Role{} && isListed:
			g.Inactive(entry, "the interface takes neither labels nor SRv6")
		case role == oam.Role{}:
		case isListed || len(listed) == 0 && !link.Passive:
			settings.Interfaces[link.Name] = role
		}
	}
	if !settings.Echo.Enabled && !settings.TimeExceeded.Enabled {
		g.InactiveBelow(v, "neither the responder nor time-exceeded is enabled", "interface", "allowed-source")
	}
	return settings
}

func (g *Global) readOAMService(v tree.View, otherLeaves ...string) oam.Service {
	g.InactiveUnless(v, "enabled", append(otherLeaves, "rate-limit")...)
	return oam.Service{Enabled: v.At("enabled").Bool(), Rate: v.At("rate-limit").Uint()}
}

// writeOAM writes nothing for a router that has never had anything to answer.
func writeOAM(w tree.Writer, status *oam.Status) {
	if status.IsIdle() {
		return
	}
	for name, counts := range status.Services() {
		service := w.At(name)
		service.Set("answered", yangtext.Number(counts.Answered))
		service.Set("rate-limited", yangtext.Number(counts.Limited))
		service.Set("refused", yangtext.Number(counts.Refused))
		service.Set("unanswered", yangtext.Number(counts.Unanswered))
	}
	leaf.SetIfAny(w, "responder/last-error", status.LastFault)
	w.Set("missed", yangtext.Number(status.Missed))
	leaf.SetIfAny(w, "problem", status.Problem)
}
