// Package remote is what is left for callers that have yet to move to package northbound.
package remote

import "github.com/segue-routing/segue/internal/northbound"

// Options is northbound.Remote.
type Options = northbound.Remote
