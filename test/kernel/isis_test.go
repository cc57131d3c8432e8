//go:build kernel

package kernel

import (
	"testing"

	"github.com/segue-routing/segue/test/labtest"
)

// FRR routes IPv6 only by the TLVs of MT 2, and in its area only towards a router that is attached in MT 2.
func TestMultiTopologyWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  f1: {external: true, sr: false, level: level-1}
  s2:
    level: level-all
    config:
      routing:
        ribs: {rib: {name: v6, address-family: ipv6-unicast}}
        control-plane-protocols:
          control-plane-protocol:
            {type: isis, name: main, isis: {topologies: {topology: {name: v6}}, node-tags: {node-tag: {tag: 7}}}}
  f3: {external: true, sr: false, area: 49.0002}
links: [{ends: f1 s2, lan: true}, s2 f3]`)
	for _, router := range []string{"f1", "f3"} {
		l.StartFRRISIS(router, labtest.FRR{Router: " topology ipv6-unicast\n"})
	}
	l.Expect("s2", "ip -6 route", `^fd00::1 `, `^fd00::3 `)
	l.Expect("f1", "ip -6 route", `^fd00::2 `)
	l.Expect("f3", "ip -6 route", `^fd00::1 `, `^fd00::2 `)
	l.Reaches("f1", "f3")
}
