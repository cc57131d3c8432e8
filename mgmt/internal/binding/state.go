// This file writes the whole of the router's state, by calling the writer of each module in turn.

package binding

import (
	"cmp"

	"github.com/segue-routing/segue/internal/protocol/bfd"
	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/mgmt/internal/binding/metric"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/spf/inet"
)

// WriteState adds what the router reports to the operational datastore, whose root w is at. It fetches only the
// routes that w wants, so the caller checks the state's Err. Long lists are filled only when they are encoded.
func WriteState(w tree.Writer, settings *Settings, state *router.State) {
	writeInterfaces(w.At("interfaces"), settings, state)
	writeSTAMP(w.At("interfaces"), state)
	writeKeyChains(w, settings.KeyChains, state.Now)
	writePolicies(w, state)

	routing := w.At("routing")
	if routing.WantsAll() {
		for _, vrf := range state.WithVRFs() {
			vrf.With(rib.Everything) // Every part below then has the RIB of one moment.
		}
	}
	if id := cmp.Or(settings.RouterID, state.Interfaces.RouterID(inet.IPv4)); id.IsValid() {
		routing.Set("router-id", id.String())
	}
	writeRoutedInterfaces(routing, state)
	var sessions []bfd.Status
	for _, vrf := range state.WithVRFs() {
		writeInstances(routing, vrf)
		sessions = append(sessions, vrf.BFD...)
	}
	writeVRFs(routing.At("vrfs"), state)
	writeInactive(routing.At("inactive-settings"), state)
	writeDataplane(routing.At("dataplane"), state)
	writeKernel(routing.At("kernel"), state)
	writeOAM(routing.At("oam"), &state.OAM)
	writeBFD(routing, settings.bfdName, sessions)
	writeLDP(routing, state)
	writeSRPolicies(routing, state)
	writeSRv6(routing.At("segment-routing/srv6"), settings, state)
	writeMPLS(routing.At("mpls"), settings, state)
	writeRIBs(routing.At("ribs"), settings, state)
	writeSRMPLS(routing.At("segment-routing/sr-mpls"), state)
}

// writeInstances has each protocol fill the containers of its instances.
func writeInstances(routing tree.Writer, state *router.State) {
	for _, protocol := range protocols {
		for _, instance := range state.Instances {
			owner := instance.Owner()
			if protocolOf[owner.Protocol] != protocol {
				continue
			}
			container := routing.At(instanceList, identities[owner.Protocol], owner.Name).At(protocol.Container)
			if container.Wanted() {
				protocol.WriteState(container, instance, state)
				writeNSR(container, owner, state)
			}
		}
	}
}

// AddMetrics has each protocol report the metrics of its instances.
func AddMetrics(totals metric.Totals, state *router.State) {
	for _, instance := range state.Instances {
		owner := instance.Owner()
		protocolOf[owner.Protocol].AddMetrics(totals.Of(owner), instance)
	}
	addNSRMetrics(totals, state)
	if len(state.SRPolicies) > 0 {
		addSRPolicyMetrics(totals, state)
	}
	if state.LDP != nil {
		addLDPMetrics(totals, state)
	}
}
