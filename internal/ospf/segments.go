package ospf

import (
	"github.com/segue-routing/segue/internal/spf"
	"github.com/segue-routing/segue/internal/srv6"
)

// Segments returns the adjacencies with their labels, as they are now. OSPF has no SRv6.
func (in *Instance) Segments() ([]spf.Hop, *srv6.Local) {
	var all areaJob
	for _, c := range in.circuits {
		if c.problem == "" {
			in.addCircuit(&all, c)
		}
	}
	return all.hops, nil
}
