//go:build kernel

package kernel

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

// A lab's links have no global IPv6 addresses, and s2's loopback is in the backbone.
func TestOSPFv3VirtualLinkAcrossLinkLocalAddresses(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv3
every-router: {sr: false}
links: [s1 s2, {ends: s2 s3, area: 1}, {ends: s3 s4, area: 1}, {ends: s4 s5, area: 2}]`)
	for name, peer := range map[string]string{"s2": "10.255.0.4", "s4": "10.255.0.2"} {
		l.Run(name, "segue set", topology.OSPFv3.Path()+"/areas/area[area-id=0.0.0.0]/virtual-links/virtual-link",
			"{transit-area-id: 0.0.0.1, router-id: "+peer+", hello-interval: 2, dead-interval: 8}")
	}
	l.Expect("s4", "segue show ospf neighbors", ` virtual .* full `)
	l.Reaches("s1", "s5")
}
