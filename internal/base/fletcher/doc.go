// Package fletcher computes the Fletcher checksum of ISO 8473, which protects IS-IS's LSPs and OSPF's LSAs.
//
// The algorithm keeps two running sums modulo 255: c0 of the bytes, and c1 of the values that c0 takes. The two
// checksum bytes are chosen to make both sums zero.
package fletcher
