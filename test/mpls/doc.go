// Package mpls holds only tests, which send labelled and SRv6 packets through real daemons' routes. They need
// root, the build tag kernel, and a kernel with MPLS. "make test-mpls" runs them, in a guest if this kernel has none.
// Those whose names start with TestEBPF need no MPLS, and "make test-forwarding" runs them and the tutorial on this kernel.
//
// Most name the path that a captured ping must take, as in "r1 -16004-> r2 -ip-> r3".
//
//	forwarding_test.go, scope_test.go       labels from end to end, and the demos
//	repair_test.go, whatif_test.go          TI-LFA, and its predictions
//	srv6_test.go                            SIDs, their repairs, and micro-loop avoidance
//	restart_test.go, srv6_restart_test.go   graceful restart under traffic
//	nsr_test.go                             a kill with non-stop routing, likewise
//	frr_test.go                             mixed networks with FRR
//	flex_algo_frr_test.go                   the same, in Flexible Algorithms
//	import_test.go                          a ring that moves from FRR to segue
//	ldp_sr_test.go                          LDP beside SR: joining them, migrating, synchronisation and remote LFA
//	vrf_test.go                             VRFs, which such a kernel has too
//	bgp_test.go                             BGP over labelled routes, and other programs' labels
//	host_test.go                            running without root, and a clock that jumps
//	planes_test.go, frames_test.go          one forwarding suite for both data planes, and how it reads frames
//	ebpf_test.go, others_test.go            the eBPF plane's life on a host, and beside other programs
//	ebpf_host_test.go                       it on hosts with filters and settings of their own
//	mixed_test.go                           both planes in one network, and in turn in one router
//	tutorial_test.go                        the tutorial, as printed
package mpls
