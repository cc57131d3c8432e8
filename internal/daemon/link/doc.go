// Package link is the sockets that protocol packets come and go through.
//
//	ethernet.go, llc.go      packet sockets, and IS-IS's two
//	ip.go, rawip.go, bfd.go  IP sockets of either family, and their two users
//	options.go               buffers and filters, for any socket
//	alarm.go, timer.go       how BFD's thread sleeps, and how the protocols do
package link
