// Package srv6 turns segments into SRv6 SIDs (RFC 8986), compressed where they can be (RFC 9800).
//
//	config.go   locators and their formats
//	local.go    the SIDs that this router takes from them
//	plane.go    other routers' SIDs, as package tilfa needs to know them
//	list.go     a repair as an outer header, within every router's depths
//
// A list is always an encapsulation, since an inserted header cannot be taken off again
// where the last SID is an End.X or a compressed one: Linux has no PSP for those. So it
// ends with a SID that decapsulates. It starts with a private SID of our own, because
// Linux routes the outer packet afresh, and only an End.X can force its first hop.
package srv6
