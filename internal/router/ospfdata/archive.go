package ospfdata

import (
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/ospf/packet"
)

// ArchiveConstructor is the engine's implementation of NewArchive.
type ArchiveConstructor func(format packet.Format, lsas map[packet.ID][]packet.LSA) replay.Archive

var newArchive ArchiveConstructor

// RegisterArchive gives NewArchive its implementation. Package ospf calls it from init.
func RegisterArchive(constructor ArchiveConstructor) { newArchive = constructor }

// NewArchive returns a recorded database, on which routes can be computed as any of its routers would. It
// takes the live LSAs that were flooded in each area, and leaves out those that are malformed. It panics if
// the program was linked without package ospf.
func NewArchive(format packet.Format, lsas map[packet.ID][]packet.LSA) replay.Archive {
	if newArchive == nil {
		panic("the OSPF engine is not linked into this program")
	}
	return newArchive(format, lsas)
}
