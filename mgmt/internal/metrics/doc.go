// Package metrics answers Prometheus at /metrics, and the probes of whatever supervises the daemon at /healthz
// and /readyz.
//
// The figures are worked out from a snapshot of the router when they are asked for, so the engines keep no second
// copy. This package names no routing protocol: each reports its own instances through package binding.
//
//	server.go      the HTTP server and the probes
//	collect.go     a scrape, in the terms of the Prometheus client library
//	dataplane.go   the data plane's metrics, and the traffic of each label, which is at /metrics/labels
//	router.go      the metrics of the router as a whole: routes, repairs, BFD, the kernel and commits
//	flex_algo.go   those of Flexible Algorithms
//	health.go      those to raise alerts on: overload, duplicate IDs, SIDs, keys and each BFD session
//	policy.go      those of route policy
//	stamp.go       those of measured delay
//	oam.go         those of the answers to ping and traceroute
//	upgrades.go    those of segue upgrade
//	vrf.go         those of each VRF
package metrics
