// Package endpoint describes SRv6 SIDs: what a SID's owner does with a packet, and how the SID's bits divide.
// The IS-IS codec, the route computation and the data plane all use these types.
//
// A [Behavior] is the number that a routing protocol advertises with a SID. It stands for a [Function], such as
// End.X, together with a set of [Flavors], such as PSP. A [Structure] gives the lengths of the SID's parts.
//
//	behavior.go   functions, flavors and behaviors (RFC 8986 4, RFC 9800 4)
//	registry.go   the code point of each behavior (RFC 8986 10.2, RFC 9800 12.1)
//	structure.go  the parts of a SID (RFC 8986 3.1)
package endpoint
