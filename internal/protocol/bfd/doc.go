// Package bfd is Bidirectional Forwarding Detection for a single hop, in asynchronous mode. It finds out within
// a fraction of a second that the path to a neighbour has failed, where the link itself gives no sign.
//
// An [Engine] holds all the sessions of a router. [Engine.Watch] tells it which neighbours the routing
// protocols have found, and [Engine.Receive] gives it their packets. After either, and whenever the time that
// it last asked for has come, the caller calls [Engine.Poll] and carries out the [Output]. Like the protocol
// engines it is pure: it opens no socket, starts no goroutine and reads no clock.
//
// It obeys a neighbour's request for Demand mode, but never asks for it. It has no Echo function.
//
//	packet.go        the control packet (RFC 5880 4.1), and its port and TTL (RFC 5881 4 and 5)
//	auth.go          its Authentication Section, and the digests (RFC 5880 4.2 to 4.4)
//	session.go       one session: states (RFC 5880 6.2, 6.8.6), timers (6.8.3, 6.8.4) and sending (6.8.7)
//	authenticate.go  a session's keys and sequence numbers, and why a packet is not authentic (RFC 5880 6.7)
//	kept.go          sessions that go on in the next run of the daemon
//	handover.go      sessions that go to another engine with no gap, in an upgrade
//	engine.go        finding a packet's session (RFC 5881 5 and 6), and serving the protocols (RFC 5882 3.2, 4.4)
package bfd
