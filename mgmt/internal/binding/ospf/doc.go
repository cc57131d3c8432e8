// Package ospf binds OSPFv2 and OSPFv3 to their YANG modules, and registers them with package binding. It exports
// nothing.
//
// The modules are ietf-ospf (RFC 9129), ietf-ospfv3-extended-lsa (RFC 9587), ietf-ospf-sr-mpls (RFC 9903), and
// module segue's additions. All their data is under the container ospf of an entry of
// /routing/control-plane-protocols/control-plane-protocol, and the paths in this package's comments start
// there. The other side of the binding is package ospfdata. The engine is not imported.
//
// Each protocol's folder has the same file name for the same job:
//
//	protocol.go               what is registered
//	rpc.go                    the RPCs that clear
//	config.go                 the instance
//	config_interface.go       interfaces and virtual links
//	config_auth.go            keys
//	config_sr.go              Segment Routing in an area, and Adj-SIDs
//	config_redistribution.go  routes from other protocols
//	config_area.go            areas and their ranges
//	config_vrf.go             a VPN's provider edge
//	config_inactive.go        the settings that are accepted but have no effect
//	state.go                  the instance, its areas and their statistics
//	state_interface.go        interfaces, virtual links and neighbours
//	state_log.go              the logs of computations and of LSAs
//	state_routes.go           local-rib, and a route in /routing/ribs
//	state_frr.go              repairs, and their statistics
//	database.go               the database of each flooding scope, and an LSA's header
//	database_v2.go            the bodies of RFC 2328
//	database_v3.go            the bodies of RFC 5340
//	database_extended.go      OSPFv3's extended LSAs (RFC 8362)
//	database_opaque.go        OSPFv2's opaque LSAs (RFC 5250, RFC 7684)
//	database_te.go            traffic engineering attributes
//	database_capability.go    router information
//	database_sr.go            SR-MPLS SIDs and ranges
//	database_flex_algo.go     application-specific attributes, and Flexible Algorithm
//	database_unmodelled.go    the TLVs that are listed as bytes
//	reverse_metric.go         reverse metrics, both ways (RFC 9339)
//	notification.go           notifications
//	metrics.go                Prometheus metrics
package ospf
