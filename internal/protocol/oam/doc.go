// Package oam proves where packets really go: LSP ping and traceroute (RFC 8029, RFC 8287), ping and traceroute for
// SRv6 (RFC 9259), and ICMP Time Exceeded for packets whose label has expired (RFC 3032 2.3, RFC 4950).
//
// It is pure, and its packets are whole IP packets, since the kernel's IP stack would refuse most of them.
//
// # Answering
//
// A [Responder] is shown the packets that the data plane is about to drop. It answers in three steps, so that a flood
// ends at the first and never reaches the goroutine that owns the routes:
//
//  1. [Responder.Admit] reads the packet, applies the limits, and looks its labels up in the [DataPlane].
//  2. [Query.Answer] holds that against the [ControlPlane], in the goroutine that owns it.
//  3. [Responder.Release] counts the answer, and returns the packet to send.
//
// So the next hops that it reports are those that forward, and not those that were computed.
//
// # Asking
//
// The router turns a [Request] into a [Target]. A [Session] then sends one probe at a time, and makes a [Result] of each.
//
// # Files
//
//	settings.go   the responder's settings and counters
//	router.go     what it needs to know of its router
//	responder.go  which packets are answered, and how many (RFC 8029 5)
//	echo.go       the answer to an echo request (RFC 8029 4.4, 4.5)
//	transit.go    that of a router which would send it on (RFC 8029 3.4, 4.5.1, 4.5.2; RFC 8287 7.2, 7.3)
//	validate.go   whether a label is right for a FEC (RFC 8029 4.4.1, RFC 8287 7.4)
//	icmp.go       Time Exceeded, and the answers of an SRv6 SID
//	request.go    what a user may ask for, and what comes of it
//	session.go    sending probes, and matching their replies (RFC 8029 4.3, 4.6)
//	ping.go       ping, and traceroute without labels (RFC 9259 A.1, A.2)
//	trace.go      LSP traceroute, along every equal-cost path (RFC 8029 4.1, 4.6, 4.8)
//	branch.go     what is known of one such path: its FECs, and the TTL of each label (RFC 8287 7.5)
package oam
