// Package packet decodes and encodes the packets and LSAs of OSPFv2 (RFC 2328) and OSPFv3 (RFC 5340). It does no I/O.
// Its twin for IS-IS is isis/packet, and package layer below it offers the same packets as gopacket layers.
//
// # Decoding
//
// [Decode] turns bytes into a [Packet]. An update's LSAs each have a [Header], and a body that stays as bytes, which
// is all that flooding needs. To read a body, call [Format.DecodeBody]. The packet gives you the [Format], which is
// the OSPF version and the address family.
//
// Both versions, and both forms of OSPFv3's LSAs (RFC 8362), decode to the same types. A [Body] is a few fixed
// fields and a list of [TLVs]. The LSAs that have no TLVs on the wire are presented in the same way: each link of a
// router-LSA is a [Link], and each route is a [Prefix]. Find TLVs with [First] and [All], or with a type switch.
// A TLV that is not known becomes an [Unknown], which keeps its bytes. A malformed TLV makes the whole body an
// error (RFC 8362 5). Decoded values share memory with the input, so leave the input unchanged.
//
// # Encoding
//
// [Format.Key] chooses the LS type for a [Kind] of LSA, and [Format.BuildLSA] makes the LSA. Fill in a Packet and
// call its Encode method, which computes the length and the checksum. An [Authenticator] signs and verifies packets.
//
// # Files
//
// Each wire format is written down once, in a method named code, which both decodes and encodes: see coder.go.
//
//	packet.go          packet types, the header, requests, updates and Decode (RFC 2328 A.3, RFC 5340 A.3)
//	hello.go           hellos (A.3.2 of both)
//	description.go     database descriptions (A.3.3 of both)
//	options.go         the Options field (A.2 of both)
//	version.go         what differs between the versions, and Format
//	id.go              router, area and link state IDs, and masks
//	errors.go          why a packet or an LSA is refused
//	checksum.go        packet checksums (RFC 2328 D.4, RFC 5340 A.3.1)
//	auth.go            signing and verifying (RFC 2328 D, RFC 5709, RFC 7474, RFC 7166)
//	lls.go             link-local signalling (RFC 5613, RFC 8510)
//	lls_reverse_metric.go  reverse metrics in that (RFC 9339)
//	lsa.go             the LSA header and checksum, and which instance is newer (RFC 2328 A.4.1, 13.1)
//	lsa_type.go        LS types, kinds and flooding scopes (RFC 5250, RFC 5340 A.4.2.1)
//	body.go            LSA bodies, and those that are made of TLVs (RFC 8362 4)
//	body_fixed.go      bodies that have no TLVs on the wire (A.4 of both)
//	coder.go           the reader and writer of fields
//	tlv.go             the TLV interface and framing (RFC 3630 2.3.2)
//	tlv_registry.go    which TLV has which type number in which place, and the TLVs' names
//	tlv_list.go        finding TLVs in a list
//	tlv_unknown.go     TLVs that are kept as bytes
//	tlv_address.go     link-local, forwarding and TE router addresses (RFC 8362 3.8 to 3.11)
//	tlv_link.go        links and attached routers (RFC 7684 3, RFC 8362 3.2, 3.3)
//	tlv_te.go          traffic engineering attributes (RFC 3630, RFC 4203, RFC 5329, RFC 7308)
//	tlv_performance.go  delay, loss and bandwidth in use (RFC 7471)
//	tlv_application.go  those attributes for one application (RFC 9492)
//	tlv_flexalgo.go    Flexible Algorithm's definitions and metrics (RFC 9350)
//	tlv_prefix.go      routes and their attributes (RFC 7684 2, RFC 8362 3.4 to 3.7)
//	tlv_capability.go  router information (RFC 7770, RFC 5642, RFC 7777, RFC 7884)
//	tlv_msd.go         maximum SID depths (RFC 8476)
//	tlv_sr.go          SR-MPLS SIDs and label blocks (RFC 8665, RFC 8666)
//	tlv_restart.go     the grace-LSA (RFC 3623, RFC 5187)
package packet
