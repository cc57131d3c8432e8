// Package link is the sockets that protocol packets come and go through, and the timers that wait beside them.
//
// A routing protocol gets a [Transport], which serves all its interfaces. BFD has a [Receiver] for each family
// and a [BFDSender] for each session. No send ever waits, so a stalled interface holds up no other.
//
//	transport.go         what the daemon needs of a routing protocol's sockets
//	ethernet.go, llc.go  packet sockets, and the Transport that IS-IS uses: over IEEE 802.2 LLC, or in GRE
//	ip.go, rawip.go      IP sockets of either family, and the Transport over IP that OSPF uses
//	bfd.go               BFD's UDP sockets (RFC 5881 4 to 6)
//	bfdhandover.go       giving those to another process, in an upgrade
//	stamp.go             STAMP's UDP sockets, with the kernel's time stamps (RFC 8762)
//	groups.go            joining multicast groups on many interfaces
//	ldp.go, tcp.go       LDP's UDP port, and its TCP connections with MD5 and GTSM
//	vrf.go, bfdport.go   keeping a socket to one VRF, and sharing BFD's port among those
//	alarm.go             how BFD's thread and STAMP's loop sleep
//	timer.go             how the protocols' goroutine sleeps
//	tap.go               the packets that LSP ping and its like must answer; tapfilter.go picks them in the kernel
//	inject.go            sending whole IP packets, with labels or without
package link
