// Package srv6 turns segments into SRv6 SIDs (RFC 8986), compressed where they can be (RFC 9800).
//
// [NewPlane] takes a computed [spf.Network] whose routers advertise locators and End.X SIDs, and returns the
// [Plane] that a [tilfa.PLR] needs. [Plane.List] then turns a repair's segments into a [List], the addresses
// of an outer header. A locator is used only if the network holds the paths of its algorithm (see
// [spf.Network.Computes]).
//
// # The form of a list
//
// A list is always an encapsulation (H.Encaps.Red, RFC 8986 5.2), and so ends with a SID that decapsulates.
// Inserting a header instead will not do on Linux, which cannot pop it again where the last SID is an End.X
// or is compressed.
//
// Linux also routes the outer packet afresh, and only an End.X SID can force its first hop. So a running
// router gives the plane its own SIDs, as a [Local], and each of its lists starts with a private End.X SID
// that never leaves the router (see [SID.Lead]). Without a Local, a list is just what other routers act on.
//
// # Files
//
//	config.go    the settings, and this router's locators
//	local.go     the SIDs that it has taken from them
//	plane.go     other routers' SIDs, for package tilfa (RFC 9352 7, 8)
//	list.go      a repair list as SIDs (RFC 9855 7.2)
//	compress.go  NEXT-CSID containers (RFC 9800 6.2), and every router's depths (RFC 9352 4)
package srv6
