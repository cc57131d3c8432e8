// Package metrics answers Prometheus, and the probes of whatever supervises the daemon.
//
// The figures are worked out from a snapshot when they are asked for. The engines keep no second copy.
package metrics
