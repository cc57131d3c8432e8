// Package decode finds the packets of IS-IS, OSPF, LDP and LSP ping in a pcap or pcapng file. It is the work behind
// "segue decode".
//
// A packet may be inside tunnels, and in IP fragments at any level of them.
// [Read] passes the bytes of each IGP packet to a function, and [Print] decodes and writes them all as text or JSON.
// A file may come from anywhere, so its size is limited, and no text from it reaches a terminal unescaped.
//
//	file.go       opening a file, which may be gzipped, and reading its frames within the limits
//	capture.go    Read, which goes from frames to packets
//	linklayer.go  finding IS-IS, IP or MPLS in a frame of each link type
//	ip.go         finding OSPF, LDP or a tunnel in an IPv4 or IPv6 datagram
//	fragment.go   putting IP fragments together
//	stream.go     putting TCP segments together, and cutting them into LDP's PDUs
//	tunnel.go     GRE, ERSPAN, VXLAN and the other tunnels over UDP
//	mpls.go       telling what is below a label stack
//	census.go     what a capture holds, if not an IGP
//	print.go      Print, and what its output has for every protocol
//	isis.go       the output for IS-IS
//	ospf.go       the output for OSPF
//	ldp.go        the output for LDP
//	oam.go        the output for LSP ping, and for ICMP errors with labels
//	sbfd.go       the output for Seamless BFD
package decode
