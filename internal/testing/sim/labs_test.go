package sim

import (
	_ "embed"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/tools/lab/topology"
)

func build(t *testing.T, seed uint64, file string) *Network {
	t.Helper()
	plan, err := topology.Parse("lab.yaml", []byte(file))
	if err != nil {
		t.Fatal(err)
	}
	n := New(seed)
	n.Build(plan)
	return n
}

func settle(t *testing.T, n *Network) {
	t.Helper()
	if err := n.Settle(); err != nil {
		t.Fatal(err)
	}
}

//go:embed testdata/labs/isis.yaml
var mixed string

//go:embed testdata/labs/ospf.yaml
var mixedOSPF string

// shake has a network send every kind of packet: over bad links, each router in turn loses a link and restarts.
func shake(n *Network) {
	n.ImpairAll(Impairment{Loss: 0.1, Duplication: 0.1, Delay: time.Millisecond, Jitter: 200 * time.Millisecond})
	n.Run(15 * time.Second)
	for _, r := range n.Routers {
		r.Ports[1].SetUp(false)
		n.Run(time.Second)
		r.Ports[1].SetUp(true)
		r.Start()
		n.Run(3 * time.Second)
	}
	n.ImpairAll(Impairment{Delay: time.Millisecond})
	n.Run(20 * time.Second)
}
