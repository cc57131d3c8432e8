// Package isis binds IS-IS to its YANG modules, and registers it with package binding. It exports nothing.
//
// The modules are ietf-isis (RFC 9130), ietf-isis-sr-mpls (RFC 9902), the Internet-Drafts ietf-isis-srv6 and
// ietf-isis-msd, and module segue's additions. All their data is under the container isis of an entry of
// /routing/control-plane-protocols/control-plane-protocol, and the paths in this package's comments start there.
// The other side of the binding is package isisdata. The engine is not imported.
//
// Each protocol's folder has the same file name for the same job:
//
//	protocol.go               what is registered
//	rpc.go                    the RPCs that clear
//	config.go                 the instance
//	config_interface.go       interfaces
//	config_auth.go            keys
//	config_sr.go              Adj-SIDs, SRv6 and micro-loop avoidance
//	config_redistribution.go  routes from other protocols
//	config_levels.go          settings by level, and what passes between the levels
//	config_topology.go        topologies and metrics (RFC 5120)
//	config_inactive.go        the settings that are accepted but have no effect
//	state.go                  the instance and its counters
//	state_interface.go        interfaces and adjacencies
//	state_log.go              the logs of computations and of LSPs
//	state_routes.go           local-rib, and a route in /routing/ribs
//	state_frr.go              repairs, and their statistics
//	database.go               an LSP, and the TLVs that describe its system
//	database_link.go          neighbours and their links
//	database_te.go            traffic engineering attributes
//	database_prefix.go        prefixes
//	database_capability.go    router capabilities
//	database_sr.go            SR-MPLS SIDs and bindings
//	database_srv6.go          SRv6 locators and SIDs
//	database_flex_algo.go     application-specific attributes, and Flexible Algorithm
//	reverse_metric.go         reverse metrics, both ways (RFC 9194)
//	notification.go           notifications
//	metrics.go                Prometheus metrics
package isis
