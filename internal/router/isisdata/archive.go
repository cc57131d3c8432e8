package isisdata

import (
	"github.com/segue-routing/segue/internal/router/replay"
	"github.com/segue-routing/segue/isis/packet"
)

// newArchive is written only while packages are initialised, and so needs no lock.
var newArchive func(PerLevel[[]packet.RawLSP]) replay.Archive

// RegisterArchive supplies the function behind NewArchive. Package isis calls it from init.
func RegisterArchive(constructor func(PerLevel[[]packet.RawLSP]) replay.Archive) {
	newArchive = constructor
}

// NewArchive returns a recorded database, in which routes can be computed as any of its routers would.
// It takes the live LSPs of each level. It panics if the program was linked without the engine.
func NewArchive(lsps PerLevel[[]packet.RawLSP]) replay.Archive {
	if newArchive == nil {
		panic("no engine is registered for isis: import internal/protocol/registry")
	}
	return newArchive(lsps)
}
