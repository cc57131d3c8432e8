package sim

import (
	"fmt"
	"testing"

	"github.com/segue-routing/segue/internal/router"
	"github.com/segue-routing/segue/internal/router/ospfdata"
	"github.com/segue-routing/segue/ospf/packet"
)

// A packet that has passed one router on its way needs hops: 2 (RFC 5082 3).
func TestTTLSecurityCountsHops(t *testing.T) {
	for hops, wantDropped := range map[int]bool{1: true, 2: false} {
		m := newImpostor(t, packet.V2, "normal-area")
		m.set("r1", "/areas/area/interfaces/interface[name=to-r2]/ttl-security", fmt.Sprintf("{enabled: true, hops: %d}", hops))
		update := m.packet()
		update.TTL = 254
		m.router.Port("to-r2").DeliverOSPF(update)

		counters := router.SnapshotsOf[*ospfdata.Snapshot](m.router.State())[0].Interfaces[1].Counters
		if dropped := counters.Dropped > 0; dropped != wantDropped {
			t.Errorf("with hops %d, dropped is %t", hops, dropped)
		}
	}
}
