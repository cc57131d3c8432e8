// Package datagram reads and writes whole IP packets. It is for the few that segue handles without the kernel's IP
// stack: those that are found under labels, and those that are to get labels.
//
//	ip.go         the headers of IPv4 and IPv6, with the Router Alert option and the segment routing header
//	transport.go  UDP and ICMP inside them, and which packets may be answered with an error
package datagram
