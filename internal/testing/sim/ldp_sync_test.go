package sim

import (
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/mgmt"
)

func TestTheStateOfLinksThatWaitForLDPPassesYanglint(t *testing.T) {
	t.Parallel()
	n := build(t, 1, `
protocol: isis ospfv2
every-router: {ldp: true, ospf: {mpls: {ldp: {igp-sync: true}}}}
every-link: {isis: {mpls: {ldp: {igp-sync: true}}, fast-reroute: {lfa: {enabled: true, remote-lfa: {enabled: true}}}}}
routers: {r1: , r2: , r3: , r4: , r5: , r6: {ldp: {peers: {10.255.0.1: {admin-down: true}}}}}
links: [r1 r2, r2 r3, r3 r4, r4 r5, r5 r1, r1 r6]`)
	n.Run(2 * time.Minute)
	file := get(t, n.Router("r1"), mgmt.JSON)
	if err := testenv.Match(string(testenv.Read(t, file)), `"highest-metric"`, `"synchronized"`); err != nil {
		t.Fatal(err)
	}
	testenv.MustPassYanglintDeviated(t, "data", file)
}
