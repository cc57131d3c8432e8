package isis

import (
	"cmp"
	"time"

	"github.com/segue-routing/segue/internal/router/isisdata"
	"github.com/segue-routing/segue/isis/packet"
	"github.com/segue-routing/segue/lsdb"
)

var bothLevels = [...]packet.Level{packet.Level1, packet.Level2}

// noLevel stands for what belongs to neither level alone, such as a point-to-point hello.
const noLevel packet.Level = 0

// level is the update process of level 1 or level 2 (ISO 10589 7.3). Its flags for each circuit are in circuit.flooding.
type level struct {
	number packet.Level
	db     *lsdb.Database[packet.LSPID, packet.RawLSP]
	size   isisdata.Size // of db
	// changed is the LSPs that the decision process has yet to be given. Nil stands for one that is gone.
	changed  map[packet.LSPID]packet.RawLSP
	counters isisdata.LevelCounters
	verifyAt time.Time // when the stored checksums are next checked
	waiting  waitingState

	// These two are what the operator was last told, so that only changes are reported.
	reportedOverload     bool
	reportedDroppedAreas []packet.Area

	origination
	databaseSync
}

func newLevel(number packet.Level) *level {
	return &level{
		number:      number,
		db:          lsdb.New[packet.LSPID, packet.RawLSP](cmp.Compare),
		changed:     map[packet.LSPID]packet.RawLSP{},
		origination: newOrigination(),
	}
}

// lowestLevel returns level 1 if it is in the set, and otherwise level 2.
func lowestLevel(levels packet.Levels) packet.Level {
	if levels.Has(packet.Level1) {
		return packet.Level1
	}
	return packet.Level2
}

func otherLevel(number packet.Level) packet.Level {
	if number == packet.Level1 {
		return packet.Level2
	}
	return packet.Level1
}
