// Package mpls defines MPLS labels (RFC 3032), and the blocks that Segment Routing draws them from (RFC 8660).
//
// A [Label] is one label, and a [Stack] is those on a packet. A [Block] is a router's SRGB or SRLB: one or more
// [Range] values, through which the index of a SID is mapped to a label and back.
package mpls
