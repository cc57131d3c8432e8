// Package compare tells, while FRR still runs, whether segue would have the same routes and labels. It is behind
// segue compare frr.
//
// [Run] asks vtysh for FRR's neighbours and link-state databases, and makes LSPs and LSAs of what it prints. It then
// starts segue in the simulator, with the configuration and the host's interfaces. Stand-ins for the neighbours send the
// hellos that those do, and flood the databases. So the routes come from the daemon's own code and from every setting, and
// an interface that is missing, a wrong metric, area or timer all show. Nothing is sent on a real link.
//
//	vtysh.go          asking FRR, and reading its text
//	isis.go           IS-IS's neighbours and their stand-ins; isis_database.go has its LSPs
//	ospf.go           OSPF's neighbours and their stand-ins; ospf_database.go has its LSAs
//	simulation.go     segue among the stand-ins
//	table.go          the routes and labels of either router, in one form
//	compare.go        the differences
package compare
