package isis

import (
	"cmp"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// counterLevel returns the level at which a type of PDU is counted: its own, or if it has none the lowest configured.
func (in *instance) counterLevel(t packet.Type) packet.Level {
	return cmp.Or(t.Level(), lowestLevel(in.config.Levels))
}

// packetCounter returns a circuit's counter for a type of PDU.
func (in *instance) packetCounter(c *circuit, t packet.Type) *isisdata.InOut {
	counters := &c.counters.Packets[in.counterLevel(t)]
	switch t {
	case packet.L1LSP, packet.L2LSP:
		return &counters.LSP
	case packet.L1CSNP, packet.L2CSNP:
		return &counters.CSNP
	case packet.L1PSNP, packet.L2PSNP:
		return &counters.PSNP
	}
	return &counters.Hello
}
