package isis

import (
	"cmp"
	"time"

	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

var bothLevels = [...]packet.Level{packet.Level1, packet.Level2}

// level is the update process of level 1 or level 2.
type level struct {
	number packet.Level
	db     *lsdb.Database[packet.LSPID, packet.RawLSP]
	size   Size // of db
	// changed is what the next Job must bring the Decider; nil for an LSP that is gone.
	changed  map[packet.LSPID]packet.RawLSP
	counters LevelCounters
	verifyAt time.Time
	waiting  waiting
	// What the operator was last told.
	overloaded   bool
	droppedAreas []packet.Area

	origination
	acquisition
}

func newLevel(number packet.Level) *level {
	return &level{
		number: number, db: lsdb.New[packet.LSPID, packet.RawLSP](cmp.Compare),
		changed: map[packet.LSPID]packet.RawLSP{}, origination: newOrigination(),
	}
}

func lowest(levels packet.Levels) packet.Level {
	if levels.Has(packet.Level1) {
		return packet.Level1
	}
	return packet.Level2
}

func otherLevel(number packet.Level) packet.Level { return packet.Level1 + packet.Level2 - number }
