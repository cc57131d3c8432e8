// Package metric describes and adds up the figures that Prometheus is given. It is what a protocol's binding
// needs to report its own, and knows nothing of how they are served: package metrics does that.
package metric
