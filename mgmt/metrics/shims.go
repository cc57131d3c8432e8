// Package metrics has moved to mgmt/internal/metrics.
package metrics

import "github.com/segue-routing/segue/mgmt/internal/metrics"

// Router has moved.
type Router = metrics.Router

// Serve has moved.
var Serve = metrics.Serve
