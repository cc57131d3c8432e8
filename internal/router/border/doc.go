// Package border decides what a router between two levels or areas passes on of Segment Routing. IS-IS and OSPF
// encode it differently, but must choose alike.
//
//	sids.go      the SIDs of a prefix that several routers advertise (RFC 8665 7.2, RFC 8667 2.1.2)
//	flex.go      the SIDs and prefix metrics of Flexible Algorithms (RFC 9350 13.1)
//	mappings.go  the mapping servers' ranges, and their preference (RFC 8661 3.2.3)
package border
