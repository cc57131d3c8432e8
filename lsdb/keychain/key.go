package keychain

import (
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"hash"
	"slices"
)

// The reasons why a packet is not authentic. Test for them with errors.Is.
var (
	// ErrType means that the packet has no authentication, or a type that none of the keys has.
	ErrType = errors.New("authentication type mismatch")
	// ErrFailed means that the type is right, and the password or digest is not.
	ErrFailed = errors.New("authentication failed")
)

// Algorithm is the way in which a key authenticates a packet.
type Algorithm uint8

// The algorithms.
const (
	Cleartext Algorithm = iota // The secret is sent as a password.
	MD5                        // This is keyed MD5 in OSPF and BFD, and HMAC-MD5 in IS-IS.
	HMACSHA1
	HMACSHA256
	HMACSHA384
	HMACSHA512
	SHA1 // This is keyed SHA-1, which only BFD has (RFC 5880 6.7.4).
)

var algorithms = [...]struct {
	name       string
	newHash    func() hash.Hash
	digestSize int
}{
	Cleartext:  {name: "cleartext"},
	MD5:        {"md5", md5.New, md5.Size},
	HMACSHA1:   {"hmac-sha-1", sha1.New, sha1.Size},
	HMACSHA256: {"hmac-sha-256", sha256.New, sha256.Size},
	HMACSHA384: {"hmac-sha-384", sha512.New384, sha512.Size384},
	HMACSHA512: {"hmac-sha-512", sha512.New, sha512.Size},
	SHA1:       {"sha-1", sha1.New, sha1.Size},
}

// String returns the algorithm's name in RFC 8177, such as hmac-sha-256.
func (a Algorithm) String() string { return algorithms[a].name }

// Secret is the bytes of a key.
type Secret string

// String returns a placeholder, so that printing a key does not give its secret away.
func (Secret) String() string { return "(hidden)" }

// Key is one key of a chain. With its lifetimes left zero, it is always in use.
type Key struct {
	ID           uint64 // It is sent in packets, so it must fit the protocol's field.
	Algorithm    Algorithm
	Secret       Secret
	Send, Accept Lifetime
}

// Size returns the size in bytes of the key's digest, or for Cleartext of its password.
func (k *Key) Size() int {
	if k.Algorithm == Cleartext {
		return len(k.Secret)
	}
	return algorithms[k.Algorithm].digestSize
}

// Apad returns the bytes that stand in a digest's place while the digest is computed (RFC 5709 3.3). They start
// with the packet's source address, in the protocols that protect it (RFC 7166 4.5). Other protocols pass nil.
func (k *Key) Apad(source []byte) []byte {
	pattern := []byte{0x87, 0x8f, 0xe1, 0xf3}
	repeats := (k.Size() - len(source)) / len(pattern)
	return append(slices.Clip(source), slices.Repeat(pattern, repeats)...)
}

// HMAC returns the digest of data. The algorithm must not be Cleartext. A protocol that has a Cryptographic
// Protocol ID passes it, and it is appended to the secret (RFC 7166 4.5).
func (k *Key) HMAC(data []byte, protocolID ...byte) []byte {
	newHash := algorithms[k.Algorithm].newHash
	secret := append([]byte(k.Secret), protocolID...)

	// A plain HMAC hashes a secret that is longer than the hash's block. The routing protocols hash one that is
	// longer than the digest, which is shorter (RFC 5310 3.3).
	if k.Algorithm != MD5 && len(secret) > k.Size() {
		shortener := newHash()
		shortener.Write(secret)
		secret = shortener.Sum(nil)
	}

	mac := hmac.New(newHash, secret)
	mac.Write(data)
	return mac.Sum(nil)
}
