// Package ebpf is the data plane that forwards labelled packets on a Linux without MPLS. It wraps the kernel plane,
// which goes on writing the IP and SRv6 routes, and does all that concerns labels with one eBPF program.
//
// # A packet's way
//
// The program runs at the tc ingress of each interface that accepts labels. It looks the top label up, chooses a
// next hop, rewrites the stack and redirects the frame. What is not MPLS, or has a label that is not ours, goes on to
// the next program and to the kernel.
//
// An IP packet gets its labels by being routed to a device of ours, as in
//
//	10.0.0.4 via 240.0.0.7 dev segue-mpls onlink
//
// That device is one end of a veth pair and has no offloads, so the kernel segments the packet and fills in its
// checksums, which it could not do once the packet had a label. The program finds the packet on the other end. The
// gateway has a permanent neighbour entry whose link-layer address ends with the gateway's number, and that number is
// looked up as a label would be. So any route that another program resolves to the gateway gets the same labels.
//
// # Repairs
//
// An entry names a set of next hops and repairs, which it shares with the entries that differ only in their last label.
// Each member of a set names an adjacency, and the program asks for each packet which of those are alive. A failure
// therefore clears one flag for each neighbour that is lost, in memory that the daemon shares with the program.
//
// A prefix whose own next hops have no labels stays an ordinary route, so that its packets keep their offloads. The
// kernel plane repairs it, and only names a gateway of ours in place of each labelled next hop of the repair.
//
// # Restarts
//
// The kernel keeps an attached program and its tables when the daemon dies. Opening those tables again would take
// CAP_SYS_ADMIN or a mounted bpffs, so the next daemon does not try. It puts its own program in front, and that passes
// on whatever it has no entry for. The old program is the predecessor, and its entries are the stale routes. The sweep
// detaches it. What two versions of segue must agree on is thus small: the names of the devices, the list of programs
// in the peer's alias, the numbering of gateways, and the notes that the program writes on frames.
//
// # Files
//
//	plane.go, run.go     the interface, and the goroutine that serves it
//	status.go            notes and counters
//	probe.go             whether this process can use the plane
//
//	forwarder.go         all that the plane has on the host, while any label is in use
//	routes.go            from a route to its entries
//	entries.go           the entries, and when they may be freed
//	sets.go              next hops and repairs as the program reads them
//	adjacencies.go       which next hops are alive; neighbors.go finds their addresses
//	gateways.go          what IP routes name in place of labelled next hops
//	toobig.go            packets that do not fit their link; icmp.go and fragment.go answer and split them
//	watch.go             the kernel's notifications
//
//	program.go           loading the program, and sharing its tables
//	device.go            the pair of devices; offloads.go turns their offloads off, and source.go lends them addresses
//	attach.go            where programs are attached, by tcx.go or before Linux 6.6 by clsact.go
//	orphans.go           programs of earlier runs whose list has been lost
//	lookup.go            what the program does with one label, for LSP ping
//	bpf/                 the program, in C; scripts/compile-bpf makes bpf_bpfel.* and bpf_bpfeb.* from it
package ebpf
