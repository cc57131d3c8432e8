package kernel

import (
	"maps"

	"github.com/segue-routing/segue/internal/router/rib"
)

func (t *table) shortfall() rib.Shortfall { return t.shortfallOf(maps.Keys(t.entries)) }

func (t *table) notes() map[rib.Destination]string { return t.shortfall().Notes }
