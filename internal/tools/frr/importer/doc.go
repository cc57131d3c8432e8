// Package importer translates a router's configuration from FRR's language into segue's. It is behind segue import frr,
// and behind a lab's routers that have an frr.conf.
//
// [Import] has package conf read the files, builds the instance data, and has package mgmt validate it. Each node
// knows the line that it came from, so a fault that validation finds is reported at that line, which is then left out.
//
// The translation keeps what FRR does, and so writes FRR's default wherever the models have another. It gives every line a
// [conf.Verdict]. One that it never looks at is unsupported, so a command that is forgotten here cannot be dropped unseen.
//
//	import.go        the steps, and the result
//	report.go        what became of each line, for the user
//	tree.go          the instance data as it is built
//	system.go        the host name, router IDs and VRFs
//	interface.go     interfaces and their addresses; link_params.go has their attributes
//	static.go        static routes
//	isis.go          IS-IS instances; isis_interface.go has their interfaces
//	ospf.go          OSPFv2 and OSPFv3 instances; ospf_area.go and ospf_interface.go have their parts
//	ospf_network.go  which interfaces are in which instance and area
//	keys.go          OSPF's authentication, and key chains
//	bfd.go           BFD's profiles and peers
//	sr.go            SR-MPLS and Flexible Algorithms; srv6.go has locators, and sr_policy.go pathd's policies
//	ldp.go           LDP
//	redistribute.go  redistribution and default routes
//	filter.go        prefix lists and access lists; span.go has the arithmetic on them
//	routemap.go      route maps; install.go has those that zebra applies
//	policy.go        the policies and sets that those become
//	beside.go        what FRR goes on doing
package importer
