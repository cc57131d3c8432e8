// Package kernel holds only tests, which run real daemons in network namespaces. They need root and the build
// tag kernel, but not MPLS. "make test-kernel" runs them.
//
// A test builds a network with labtest.Up, acts on it with the commands that an operator would type, and waits
// until their output matches regular expressions. A pattern that starts with ! must not match.
//
//	daemon_test.go, routes_test.go     configuration, static routes and redistribution
//	plane_test.go, objects_test.go     the kernel data plane by itself, and its next-hop objects
//	faults_test.go                     what others do to the kernel, lost notifications, kills and freezes
//	state_test.go, privilege_test.go   the state directory, and running without root
//	settings_test.go                   the host's sysctls, and its router advertisements
//	foreign_test.go                    other programs' routes, and the ways in which they end
//	appearance_test.go, bgp_test.go    how routes look in the kernel, and the programs that read them there
//	import_test.go                     rings that move from FRR to segue, and segue compare
//	service_test.go                    systemd and containers
//	upgrade_test.go                    segue upgrade; upgrade_neighbours_test.go has it beside FRR and BIRD
//	panic_test.go, trap_test.go        faults inside the daemon, and how tests cause them
//	recovery_test.go                   panics in the parts that talk to the kernel
//	nsr_test.go                        non-stop routing: kills beside FRR and BIRD, panics, and the fallbacks
//	large_test.go                      a large database beside slow readers
//	management_test.go                 real NETCONF, RESTCONF and gNMI clients
//	isis_test.go, frr_test.go, frr10_test.go, ospf_test.go, ospf_restart_test.go, auth_test.go
//	                                   the protocols beside FRR and BIRD
package kernel
