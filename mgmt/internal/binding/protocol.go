// This file is the registry through which each routing protocol joins ietf-routing (RFC 8349).

package binding

import (
	"slices"
	"strings"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf"
)

// Protocol is all that management needs of one routing protocol. Every function must be set.
type Protocol struct {
	// Container is the name of the node that the protocol's module adds to an entry of
	// /routing/control-plane-protocols/control-plane-protocol.
	Container string
	// Identities holds the type of such an entry, with its module, for each version of the protocol.
	Identities map[igp.Protocol]string
	// SRv6Owner is the protocol's identity in ietf-srv6-types, if it allocates SRv6 SIDs.
	SRv6Owner string

	// ClearRPCs is the RPCs of its module that start adjacencies or the database afresh.
	ClearRPCs []ClearRPC

	// ReadConfig reads the container of one instance, and refuses in the view what cannot be used.
	ReadConfig func(v tree.View, owner igp.Owner, global *Global) router.InstanceConfig
	// WriteState fills the container of one of the protocol's instances.
	WriteState func(w tree.Writer, instance igp.Snapshot, state *router.State)
	// WriteRoute adds the protocol's own leaves to a route of /routing/ribs that one of its instances computed.
	WriteRoute func(w tree.Writer, route *rib.Route, state *router.State)
	// WriteEvent fills a notification from one of its instances. It ignores an event that is not of its module.
	WriteEvent func(w tree.Writer, n router.Notification)
	// AddMetrics reports the metrics of one of its instances.
	AddMetrics func(totals metric.Instance, instance igp.Snapshot)
	// RouterID writes the ID of a router in the protocol's graph, as the type router-or-system-id (RFC 9020).
	RouterID func(key spf.Key) string
}

// These are written only while packages are initialised, and so need no lock.
var (
	// protocols is sorted by container, so that nothing depends on the order of registration.
	protocols []*Protocol
	// protocolOf has an entry for each version of each protocol.
	protocolOf = map[igp.Protocol]*Protocol{}
	// identities holds the identity of each source of routes that the model has one for.
	identities = map[igp.Protocol]string{igp.Direct: "ietf-routing:direct", igp.Static: "ietf-routing:static"}
)

// Register makes a protocol known to management. The protocol's folder calls it from init.
func Register(protocol Protocol) {
	protocols = append(protocols, &protocol)
	slices.SortFunc(protocols, func(a, b *Protocol) int { return strings.Compare(a.Container, b.Container) })
	for version, identity := range protocol.Identities {
		protocolOf[version] = &protocol
		identities[version] = identity
	}
}

// protocolWithIdentity returns the source of routes that an identity stands for, or Direct if there is none.
func protocolWithIdentity(wanted string) igp.Protocol {
	for protocol, identity := range identities {
		if identity == wanted {
			return protocol
		}
	}
	return igp.Direct
}
