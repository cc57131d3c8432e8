package isis

import (
	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
)

// countsAt reports whether a type of PDU is counted at a level. A point-to-point hello has no level of its own, and
// counts at each that the circuit runs.
func (c *circuit) countsAt(t packet.Type, number packet.Level) bool {
	return t.Level() == number || t.Level() == noLevel && c.levels.Has(number)
}

// countPDU adds to the circuit's counters for a type of PDU.
func (c *circuit) countPDU(t packet.Type, more isisdata.InOut) {
	for _, number := range bothLevels {
		if c.countsAt(t, number) {
			counter := counterFor(&c.counters.Packets[number], t)
			counter.In += more.In
			counter.Out += more.Out
		}
	}
}

func counterFor(counters *isisdata.PacketCounters, t packet.Type) *isisdata.InOut {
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
