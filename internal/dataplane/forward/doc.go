// Package forward does to one packet what a router's data plane would, given its tables. The simulator and the
// predictions of whatif both follow packets across a network with it.
//
// At each router the caller asks [Decide] where a [Packet] goes. For each next hop of the [Decision], [Send]
// gives the packet as the neighbour receives it. The caller supplies the tables, as a [Router].
//
//	forward.go   label switching (RFC 3032 2.1) and IP routing
//	srv6.go      the endpoint behaviours (RFC 8986 4, RFC 9800 4.1) and encapsulation (RFC 8986 5)
package forward
