//go:build kernel

package kernel

import (
	"os"
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
)

// FRR is in the area and in the backbone, and segue between them. FRR runs no SR without MPLS in the kernel.
func TestLevelsWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
routers:
  f1: {external: true, sr: false, level: level-1}
  s2: {level: level-all, isis: {metric-type: {level-1: {value: both}}, lsp-mtu: 160}}
  f3: {external: true, sr: false, area: 49.0002}
links: [{ends: f1 s2, lan: true}, s2 f3]`)
	l.StartFRRISIS("f1", labtest.FRR{})
	l.StartFRRISIS("f3", labtest.FRR{})
	l.Reaches("f1", "f3")
	l.Expect("f1", "ip route", `^default .*via 10.0.1.2 `)

	l.Must(l.Stop(os.Kill, "s2"))
	l.Run("s2", "ip address add 192.0.2.2/32 dev lo")
	l.Must(l.Start(t.Context(), "s2"))
	l.Expect("f1", "ip route", `^192.0.2.2 `)
	l.Expect("f3", "ip route", `^192.0.2.2 `, `^10.255.0.1 `)
}
