package keychain

import (
	"cmp"
	"crypto/hmac"
	"crypto/md5"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha512"
	"errors"
	"hash"
	"slices"
	"time"

	"github.com/segue-routing/segue/internal/base/clock"
)

// Why a packet is not authentic.
var (
	ErrType   = errors.New("authentication type mismatch")
	ErrFailed = errors.New("authentication failed")
)

// Algorithm is how a key is used.
type Algorithm uint8

// The algorithms. MD5 is keyed in OSPF and an HMAC in IS-IS.
const (
	Cleartext Algorithm = iota
	MD5
	HMACSHA1
	HMACSHA256
	HMACSHA384
	HMACSHA512
)

func (a Algorithm) String() string {
	return [...]string{"cleartext", "md5", "hmac-sha-1", "hmac-sha-256", "hmac-sha-384", "hmac-sha-512"}[a]
}

var hashes = [...]func() hash.Hash{MD5: md5.New, sha1.New, sha256.New, sha512.New384, sha512.New}

// Lifetime is a period. A zero time leaves that end open.
type Lifetime struct{ Start, End time.Time }

// Contains reports whether a time is in the period.
func (l Lifetime) Contains(now time.Time) bool { return !l.Start.After(now) && !clock.Due(l.End, now) }

// distance is how far a time is from the period.
func (l Lifetime) distance(now time.Time) time.Duration {
	if clock.Due(l.End, now) {
		return now.Sub(l.End) + 1
	}
	return max(0, l.Start.Sub(now))
}

// Secret is a key's bytes.
type Secret string

// String keeps it out of logs.
func (Secret) String() string { return "(hidden)" }

// Key is one of a chain.
type Key struct {
	ID           uint64
	Algorithm    Algorithm
	Secret       Secret
	Send, Accept Lifetime
}

// Size is that of the key's digest or password.
func (k *Key) Size() int {
	return [...]int{len(k.Secret), md5.Size, sha1.Size, sha256.Size, sha512.Size384, sha512.Size}[k.Algorithm]
}

// Apad returns Apad, which stands in for a digest while that is computed, starting with an address if any (RFC 5709 3.3).
func (k *Key) Apad(address []byte) []byte {
	return append(slices.Clip(address), slices.Repeat([]byte{0x87, 0x8f, 0xe1, 0xf3}, (k.Size()-len(address))/4)...)
}

// HMAC returns the digest of data. A protocol's ID, if it has one, is appended to the key (RFC 7166 4.5).
func (k *Key) HMAC(data []byte, protocol ...byte) []byte {
	key := append([]byte(k.Secret), protocol...)
	if k.Algorithm != MD5 && len(key) > k.Size() { // sooner than RFC 2104 does (RFC 5310 3.3)
		shortened := hashes[k.Algorithm]()
		shortened.Write(key)
		key = shortened.Sum(nil)
	}
	mac := hmac.New(hashes[k.Algorithm], key)
	mac.Write(data)
	return mac.Sum(nil)
}

// Chain is the keys for one purpose. An empty one means no authentication.
type Chain []Key

// SendKey returns the newest key that may be sent with. If none may, it is the nearest in time:
// neither falling silent nor sending in the clear would be safe (RFC 5709 3.2). It is nil for an empty chain.
func (c Chain) SendKey(now time.Time) *Key {
	if len(c) == 0 {
		return nil
	}
	return new(slices.MinFunc(c, func(a, b Key) int {
		return cmp.Or(cmp.Compare(a.Send.distance(now), b.Send.distance(now)), b.Send.Start.Compare(a.Send.Start), cmp.Compare(a.ID, b.ID))
	}))
}

// AcceptKeys returns the keys that a packet may have been sent with: if none may, the one that we send with.
func (c Chain) AcceptKeys(now time.Time) Chain {
	valid := slices.DeleteFunc(slices.Clone(c), func(k Key) bool { return !k.Accept.Contains(now) })
	if len(valid) == 0 && len(c) > 0 {
		return Chain{*c.SendKey(now)}
	}
	return valid
}

// NextChange is when Sending may next give another key, or zero.
func (c Chain) NextChange(now time.Time) (next time.Time) {
	for _, k := range c {
		for _, edge := range []time.Time{k.Send.Start, k.Send.End} {
			if edge.After(now) {
				// Counted from now, so that it compares with other timers however the wall clock has been set.
				next = clock.Earliest(next, now.Add(edge.Sub(now)))
			}
		}
	}
	return next
}

// Size is that of the largest digest or password.
func (c Chain) Size() (size int) {
	for _, k := range c {
		size = max(size, k.Size())
	}
	return size
}
