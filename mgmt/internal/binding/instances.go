// This file reads /routing/control-plane-protocols of ietf-routing (RFC 8349). It hands each entry to its
// protocol, and checks what concerns more than one instance.

package binding

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/mgmt/internal/tree"
)

// instanceList is the path of the list of instances, from /routing.
const instanceList = "control-plane-protocols/control-plane-protocol"

// readInstances adds the protocol instances and the static routes to a configuration.
func (g *Global) readInstances(routing tree.View, config *router.Config) {
	// An instance may redistribute the routes of a later one, so all are named first.
	g.entries = routing.Each(instanceList)
	owners := make([]igp.Owner, len(g.entries))
	vrfs := make([]string, len(g.entries))
	for i, entry := range g.entries {
		owners[i] = igp.Owner{Protocol: readProtocolType(entry), Name: entry.At("name").Text()}
		vrfs[i] = g.readVRF(entry)
		g.ownersIn[vrfs[i]] = append(g.ownersIn[vrfs[i]], owners[i])
	}

	for i, entry := range g.entries {
		owner := owners[i]
		g.VRF = vrfs[i]
		g.owners = g.ownersIn[g.VRF]
		if owner.Protocol == igp.Static {
			g.placeStaticRoutes(entry.At("static-routes"))
			config.Static = append(config.Static, g.readStaticRoutes(entry.At("static-routes"), owner)...)
		} else if protocol := protocolOf[owner.Protocol]; protocol != nil {
			g.RefuseSRInVRF(entry.At(protocol.Container).At("segment-routing/enabled"))
			config.Instances = append(config.Instances, protocol.ReadConfig(entry.At(protocol.Container), owner, g))
		}
	}

	// Instances start in this order, which should not depend on how a file mixes the protocols.
	slices.SortStableFunc(config.Instances, func(a, b router.InstanceConfig) int {
		return strings.Compare(a.Owner().Protocol.Declaration().Keyword, b.Owner().Protocol.Declaration().Keyword)
	})
}

// readProtocolType returns the protocol of an entry. It returns Direct for BFD's and LDP's, and for one that it refuses.
func readProtocolType(entry tree.View) igp.Protocol {
	entryType := entry.At("type")
	identity := entryType.Text()
	found := protocolWithIdentity(identity)

	// These two refusals stand for the when statements that tie each container to the entry's type.
	for _, protocol := range protocols {
		container := entry.At(protocol.Container)
		if container.Exists() && protocolOf[found] != protocol {
			allowed := slices.Sorted(maps.Values(protocol.Identities))
			container.Refuse(fmt.Sprintf("a protocol of type %s has no %s container", identity, protocol.Container),
				"set its type to "+strings.Join(allowed, " or "))
			return igp.Direct
		}
	}
	if routes := entry.At("static-routes"); routes.Exists() && found != igp.Static {
		routes.Refuse(fmt.Sprintf("a protocol of type %s has no static routes", identity), "set its type to ietf-routing:static")
		return igp.Direct
	}

	if found == igp.Direct && identity != bfdIdentity && identity != ldpIdentity {
		entryType.Refuse("segue does not implement protocols of type "+identity, "remove the entry")
	}
	return found
}

// AnyInstanceEnables reports whether a boolean leaf is true in any instance. The path starts at the protocol's
// container. It serves the when statements whose paths are absolute, and so match every instance.
func (g *Global) AnyInstanceEnables(path string) bool {
	enabled, known := g.anyEnables[path]
	if !known {
		enabled = slices.ContainsFunc(g.entries, func(entry tree.View) bool { return entry.At(path).Bool() })
		g.anyEnables[path] = enabled
	}
	return enabled
}

// InterfaceUse says how an instance runs on an interface.
type InterfaceUse struct {
	Interface string
	Instance  string
	// Protocol is for messages, and names all that tells the instance's packets from those of another.
	Protocol string
	Passive  bool
	SRMPLS   bool
}

// listener is a protocol on an interface. Two instances of a VRF cannot share one, as their packets could not be
// told apart. Those of two VRFs can, since the interface is in only one at a time.
type listener struct{ vrf, interfaceName, protocol string }

// IsLoopback reports whether an interface is sure to be a loopback for the instance that is being read: it is lo, or
// the device of the instance's VRF.
func (g *Global) IsLoopback(name string) bool { return name == "lo" || name == g.VRF }

// ClaimInterface records that an instance runs on an interface. It refuses the instance's entry for the interface
// if another instance already exchanges the same packets there.
func (g *Global) ClaimInterface(entry tree.View, use InterfaceUse) {
	g.expectInVRF(entry, use.Interface)
	g.routed[use.Interface] = true
	if use.SRMPLS {
		g.labelled[use.Interface] = true
	}
	if use.Passive || g.IsLoopback(use.Interface) {
		return
	}
	g.active[use.Interface] = true

	key := listener{g.VRF, use.Interface, use.Protocol}
	if other, taken := g.listeners[key]; taken && other != use.Instance {
		entry.Refuse(fmt.Sprintf("instance %q already runs %s on %s", other, use.Protocol, use.Interface),
			"remove it from one, or make it passive")
	}
	g.listeners[key] = use.Instance
}
