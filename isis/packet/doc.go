// Package packet encodes and decodes IS-IS PDUs (ISO 10589 clause 9) and
// their Ethernet framing.
//
// Decoding loses nothing: TLVs keep their order and reserved bits, and one that
// is unknown or malformed keeps its bytes (RFC 8918), so an LSP encodes back to
// what was received. Decoded values may share memory with the input.
//
// pdu.go has the common header; hello.go, lsp.go and snp.go a PDU family each;
// tlv.go the TLV framing; each tlv_*.go file one family of TLVs; and split.go
// and fragment.go the fitting of entries into TLVs and of TLVs into LSPs.
package packet
