// Package packet decodes and encodes IS-IS PDUs (ISO 10589 clause 9) and their Ethernet framing. It does no I/O.
// Its twin for OSPF is ospf/packet, and package layer below it offers the same PDUs as gopacket layers.
//
// # Decoding
//
// [Decode] turns bytes into a [PDU], which is a [*Hello], an [*LSP] or an [*SNP]. Each has a [Header], a few
// fixed fields and a list of [TLVs]. Every TLV and sub-TLV has a Go type of its own, such as [Hostname] or
// [Prefixes]. Find them with [First], [All] and [Joined], or with a type switch.
//
// Decoding loses nothing. TLVs keep their order and their reserved bits. A TLV that is unknown or malformed
// becomes an [Unknown], which keeps its bytes (RFC 8918), so an LSP encodes back to what was received.
// [TLVs.Err] reports the malformed ones. Decoded values share memory with the input, so leave the input unchanged.
//
// # Encoding
//
// Fill in a PDU and call its Encode method, which computes the lengths and the checksum. A router that stores
// many LSPs keeps each as a [RawLSP], makes its own with [BuildLSP], and packs TLVs into them with a [Fragmenter].
// An [Authenticator] signs and verifies encoded PDUs.
//
// # Files
//
//	packet.go           PDU types, the common header and Decode (ISO 10589 9.5)
//	hello.go            LAN and point-to-point hellos (9.5 to 9.7)
//	lsp.go              link state PDUs (9.8, 9.9)
//	snp.go              sequence numbers PDUs (9.10 to 9.13)
//	frame.go            Ethernet and LLC framing (8.4.8, RFC 5309)
//	id.go               system, node and LSP IDs, area addresses and levels
//	errors.go           why a PDU is refused
//	auth.go             signing and verifying (RFC 5304, RFC 5310)
//	fragment.go         packing TLVs into LSPs
//	split.go            spreading one link or locator over several entries
//	tlv.go              the TLV interface, type codes and framing
//	tlv_list.go         finding TLVs in a list, and checking a list
//	tlv_unknown.go      TLVs that are kept as bytes (RFC 8918)
//	tlv_auth.go         the authentication TLV
//	tlv_hello.go        LAN neighbours, padding and the three-way handshake (RFC 5303)
//	tlv_system.go       areas, protocols, addresses, router IDs and hostname (RFC 1195, RFC 5301, RFC 6232)
//	tlv_topology.go     multi-topology IDs (RFC 5120)
//	tlv_narrow.go       links and prefixes with narrow metrics (RFC 1195, RFC 5302)
//	tlv_link.go         links with wide metrics, and their TE attributes (RFC 5305, RFC 6119, RFC 7308)
//	tlv_gmpls.go        link protection and switching capability (RFC 5029, RFC 5307)
//	tlv_srlg.go         shared risk link groups (RFC 5307, RFC 6119)
//	tlv_application.go  link attributes and SRLGs for particular applications (RFC 9479)
//	tlv_flex_algo.go    Flexible Algorithm definitions and prefix metrics (RFC 9350)
//	tlv_performance.go  delay, loss and measured bandwidth (RFC 8570)
//	tlv_prefix.go       prefixes with wide metrics (RFC 5305, RFC 5308, RFC 5130, RFC 7794)
//	tlv_capability.go   the router capability and node tags (RFC 7981, RFC 7917)
//	tlv_msd.go          maximum SID depths (RFC 8491)
//	tlv_sr.go           SR-MPLS SIDs and label blocks (RFC 8667)
//	tlv_binding.go      SID bindings of a mapping server (RFC 8667 2.4)
//	tlv_locator.go      SRv6 locators (RFC 9352 7.1)
//	tlv_srv6.go         the SRv6 capability and SIDs (RFC 9352)
//	tlv_restart.go      restart signalling (RFC 8706)
//	tlv_reverse_metric.go  reverse metrics (RFC 8500)
//	tlv_flooding.go     flooding parameters (RFC 9681)
package packet
