//go:build kernel

package kernel

import (
	"syscall"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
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

// FRR does not signal restarts. It must take no offence at the TLV, and be adjacent again after one of ours.
func TestISISGracefulRestartBesideFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  f1: {external: true, sr: false}
  s2: {isis: {graceful-restart: {enabled: true}}}
  f3: {external: true, sr: false}
links: [{ends: f1 s2, lan: true}, s2 f3]`)
	for _, router := range []string{"f1", "f3"} {
		l.StartFRRISIS(router, labtest.FRR{})
	}
	l.Reaches("f1", "f3")
	l.Must(l.Stop(syscall.SIGTERM, "s2"))
	l.Expect("s2", "ip route", `^10.255.0.1 `, `^10.255.0.3 `)
	l.Must(l.Start(t.Context(), "s2"))
	l.ExpectLog("s2", `graceful restart ends`)
	l.SameISISDatabase("s2", "f1", 4)
	l.SameISISDatabase("s2", "f3", 4)
	l.Reaches("f1", "f3")
}

// FRR routes by what we leak and summarize.
func TestLeakingAndSummariesWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  f1: {external: true, sr: false, level: level-1}
  s2:
    level: level-all
    isis: {inter-level: {leak: {}, summary: {prefix: "fd00::/127"}}}
  f3: {external: true, sr: false, area: 49.0002}
links: [f1 s2, s2 f3]`)
	for _, router := range []string{"f1", "f3"} {
		l.StartFRRISIS(router, labtest.FRR{})
	}
	l.Expect("f1", "ip route", `^10.255.0.3 `)
	l.Expect("f3", "ip -6 route", `^fd00::/127 `, `!^fd00::1 `)
	l.Expect("s2", "ip -6 route", `^(blackhole|unreachable) fd00::/127 `)
	l.Reaches("f1", "f3")
}
