// Package keychain holds the keys that authenticate routing packets, and says which are in use at a given time.
//
// A [Chain] is the keys for one purpose, as in RFC 8177. Each [Key] has an [Algorithm], a [Secret], and two
// lifetimes: one for sending and one for accepting. To change keys without losing a packet, let every router accept
// the new key before any sends with it, and accept the old one until all have stopped (RFC 8177 2.2).
//
// The package knows no packet formats. The Authenticator types of isis/packet and ospf/packet take a Chain, and
// sign and verify with it.
//
//	chain.go     lifetimes, and the choice of keys (RFC 8177, RFC 5709 3.2)
//	mismatch.go  why a digest is refused
//	key.go       algorithms and digests (RFC 5310 3.3, RFC 5709 3.3, RFC 7166 4.5)
package keychain
