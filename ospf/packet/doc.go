// Package packet reads and writes OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340) packets and LSAs.
//
// Both versions, and both forms of OSPFv3's LSAs (RFC 8362), decode to the same
// types: a Body is a few fixed fields and a list of TLVs, and the fixed-format
// LSAs are just other encodings of those. Each format is described once, by a
// method that reads or writes according to the coder it is given.
//
//	packet.go      the five packets; checksum.go their checksums; auth.go their digests; lls.go what may follow them
//	lsa.go         LSA types and headers; body.go their bodies; body_fixed.go those without TLVs
//	tlv.go         which TLVs go where; tlv_*.go and grace.go their values
package packet
