package dataplane

import (
	"context"

	"github.com/segue-routing/segue/internal/router/rib"
)

// Counting is a [Plane] that counts labelled traffic. Any goroutine may call its methods. They wait for earlier
// updates as Status does, and their result may be empty once the context has ended.
type Counting interface {
	// Counters returns the traffic of every label and labelled prefix, and the drops.
	Counters(ctx context.Context) rib.Counters
	// CountersOf is Counters with the traffic of only some destinations. It does not look at the others.
	CountersOf(ctx context.Context, destinations []rib.Destination) rib.Counters
}
