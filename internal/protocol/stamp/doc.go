// Package stamp measures the delay of links with the Simple Two-way Active Measurement Protocol (RFC 8762), and decides
// when a measurement is worth advertising (RFC 8570 5 to 7, RFC 7471 5 to 7).
//
// A Session-Sender sends a test packet at T1. The neighbour's Session-Reflector gets it at T2 and answers at T3, and the
// answer arrives at T4. The delay one way is taken to be half of (T4 - T1) - (T3 - T2). Each difference is between two
// readings of one clock, so the routers' clocks need not agree.
//
// An [Engine] holds both roles for all the interfaces of a router. Like the other engines it is pure: it opens no socket,
// starts no goroutine and reads no clock. The caller tells it when the kernel saw each packet leave and arrive.
//
//	settings.go   what is configured for an interface
//	packet.go     the test packets (RFC 8762 4.2, 4.3), and their authentication (4.4)
//	timestamp.go  the two formats of a time stamp (4.2.1)
//	reflector.go  the stateless Session-Reflector (4.3)
//	session.go    the Session-Sender's probes of one neighbour (4.2)
//	sender.go     an interface's sessions, and its measurement intervals
//	damper.go     the thresholds and the throttle between a measurement and its advertisement
//	engine.go     all the interfaces
//	resume.go     going on with the delays of the daemon's last run
//	status.go     what readers see
package stamp
