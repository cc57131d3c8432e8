// Package srpolicydata is the typed configuration, state and events of SR policies (RFC 9256). Package srpolicy does
// the work. Management and the tools need only these types.
//
//	config.go     policies, their candidate paths and explicit segment lists (RFC 9256 2, 4)
//	objective.go  what a dynamic candidate path asks for (RFC 9256 5.2)
//	status.go     what has become of each, and what its segments stand for (RFC 9256 7)
//	event.go      the notifications
package srpolicydata
