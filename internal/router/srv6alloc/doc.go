// Package srv6alloc gives a protocol instance its own SRv6 SIDs: an End and an End.DT6 SID from each locator,
// and an End.X SID from each for every adjacency (RFC 8986 4, RFC 9352 7, 8).
//
// An engine keeps an [Allocator], and calls [Allocator.Update] when its adjacencies, interfaces or settings
// change. The result is an [srv6.Local], which the engine advertises and the RIB installs.
//
//	allocator.go  which SIDs there are, and how long they outlive their adjacencies
//	format.go     a SID's address and structure (RFC 8986 3.1, RFC 9800 5)
//	status.go     the events for locators that go up or down
package srv6alloc
