package isis

import (
	"cmp"

	"github.com/segue-routing/segue/isis/packet"
)

// countedAt returns a PDU's level, or for one that has none the lowest that runs.
func countedAt(t packet.Type, running packet.Levels) packet.Level {
	return cmp.Or(t.Level(), lowest(running))
}

// count returns the counter for a type.
func count(c *InterfaceCounters, t packet.Type, running packet.Levels) *InOut {
	at := &c.Packets[countedAt(t, running)]
	switch t {
	case packet.L1LSP, packet.L2LSP:
		return &at.LSP
	case packet.L1CSNP, packet.L2CSNP:
		return &at.CSNP
	case packet.L1PSNP, packet.L2PSNP:
		return &at.PSNP
	}
	return &at.Hello
}
