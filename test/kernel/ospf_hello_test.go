//go:build kernel

package kernel

import (
	"testing"

	"github.com/segue-routing/segue/internal/testing/labtest"
	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func TestSubSecondHellosWithFRR(t *testing.T) {
	t.Parallel()
	l := labtest.Up(t, `
protocol: ospfv2
routers: {s1: {sr: false}, f2: {external: true, sr: false}}
links: [s1 f2, {ends: s1 f2, lan: true}]`)
	daemons := l.StartFRROSPF("f2", labtest.OSPF{Interface: map[topology.Protocol][]string{
		topology.OSPFv2: {"dead-interval minimal hello-multiplier 5"},
	}})
	l.Expect("s1", "segue show ospf neighbors", `to-f2 .* sub-second there: set hello-multiplier`)

	for _, end := range l.Router("s1").Ends {
		l.Run("s1", "segue set", end.Path(topology.OSPFv2)+"/hello-multiplier", "10")
	}
	l.Expect("s1", "segue show ospf neighbors", `to-f2 .* full .* [01]s `, `lan2 .* full .* [01]s `)
	l.Reaches("s1", "f2")

	l.Must(daemons[0].Kill())
	l.Expect("s1", "segue show ospf neighbors", `! full `)
}
