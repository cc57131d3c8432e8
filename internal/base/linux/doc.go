// Package linux holds the few ways of talking to Linux that the daemon, the kernel data plane and the tools share.
//
//	sysctl.go         the settings under /proc/sys
//	rpfilter.go       the reverse-path filter, which is among them
//	subscription.go   the notifications of rtnetlink(7)
//	routeprotocol.go  the numbers that mark each program's routes
//	socket.go         buffers and filters, for any socket
package linux
