package binding

import (
	"cmp"
	"strings"
	"time"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/rib"
	"github.com/segue-routing/segue/isis"
	"github.com/segue-routing/segue/mgmt/internal/tree"
	"github.com/segue-routing/segue/mgmt/internal/yangtext"
	"github.com/segue-routing/segue/ospf"
	"github.com/segue-routing/segue/spf/inet"
)

// ospfConfig returns the configuration of a route's owner if that is an OSPF instance, or else nil.
func ospfConfig(state *router.State, owner *rib.Owner) *ospf.Config {
	if instance, ok := state.Instance(*owner).(*ospf.Snapshot); ok {
		return instance.Config
	}
	return nil
}

// WriteState adds what the router reports to the operational datastore.
func WriteState(w tree.Writer, config *Settings, state *router.State) {
	writeInterfaces(w.At("interfaces"), config, state)
	writeKeyChains(w, config.chains, state.Now)
	routing := w.At("routing")
	if id := cmp.Or(config.routerID, state.Interfaces.LoopbackAddress(inet.IPv4)); id.IsValid() {
		routing.Set("router-id", id.String())
	}
	writeRoutingInterfaces(routing, state)
	for _, snapshot := range router.SnapshotsOf[*isis.Snapshot](state) {
		writeISIS(routing.At("control-plane-protocols/control-plane-protocol", "ietf-isis:isis", snapshot.Config.Name).At("isis"), snapshot, state)
	}
	for _, snapshot := range router.SnapshotsOf[*ospf.Snapshot](state) {
		owner := snapshot.Config.Owner()
		writeOSPF(routing.At("control-plane-protocols/control-plane-protocol", sourceProtocols[owner.Protocol], owner.Name).At("ospf"), snapshot, state)
	}
	writeBFD(routing, state.BFD)
	writeSRv6(routing.At("segment-routing/srv6"), config, state)
	writeMPLS(routing.At("mpls"), config)
	writeRIBs(routing.At("ribs"), config, state)
	writeSegmentRouting(routing.At("segment-routing/sr-mpls"), state)
}

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}

// modelHostname cuts a name to the models' limit, which spelling out unprintable bytes can go past.
func modelHostname(name string) string {
	runes := []rune(name)
	return string(runes[:min(len(runes), 255)])
}

// timestamp is in hundredths of a second since the start (RFC 6991 3).
func timestamp(t, started time.Time) string {
	return yangtext.Number(uint32(t.Sub(started) / (10 * time.Millisecond)))
}

// writeFlags adds to a leaf-list the identity of each flag that is set. The identities go from the top bit down.
func writeFlags[T ~uint8](w tree.Writer, path string, flags T, module string, identities ...string) {
	for i, identity := range identities {
		if flags&(0x80>>i) != 0 && identity != "" {
			w.Set(path, module+":"+identity)
		}
	}
}

func hexString(b []byte) string {
	const digits = "0123456789abcdef"
	var s strings.Builder
	for i, c := range b {
		if i > 0 {
			s.WriteByte(':')
		}
		s.WriteByte(digits[c>>4])
		s.WriteByte(digits[c&0xf])
	}
	return s.String()
}
