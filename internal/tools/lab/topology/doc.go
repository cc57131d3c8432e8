// Package topology reads a lab file, and gives each router in it addresses, SIDs and a configuration.
// The lab, the simulator and the export to containerlab all build from the [Topology] that results.
//
// A file need only list links. All else follows from the numbers of the routers and links, which count from
// 1 in order of appearance. Router N has the loopbacks 10.255.0.N and fd00::N, with the SIDs N and 1000+N, and
// link L has the subnet 10.0.L.0/24. A file may also hold overlays: YANG data that is merged into the
// configuration that is generated for a router.
//
//	topology.go  the routers and links, and their numbering
//	protocol.go  the protocols, and where each is in a generated configuration
//	domain.go    which routers can be expected to reach each other
//	file.go      the top of a file, and its routers
//	links.go     its links
//	attributes.go  their delays, colours and TE metrics
//	flexalgo.go  the Flexible Algorithms, and their SIDs
//	vrf.go       its routers' VRFs
//	ldp.go       which routers and links run LDP
//	frr.go       routers whose configuration comes from FRR's files
//	values.go    reading YAML values, and reporting faults
//	config.go    each router's configuration, from router.yaml.tmpl and the overlays
package topology
