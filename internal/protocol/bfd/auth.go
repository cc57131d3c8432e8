package bfd

import (
	"crypto/md5"
	"crypto/sha1"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// AuthType is the Auth Type of a packet (RFC 5880 4.1).
type AuthType uint8

// The types. No packet has the first, which stands for one without an Authentication Section.
const (
	NoAuthentication AuthType = iota
	SimplePassword
	KeyedMD5
	MeticulousKeyedMD5
	KeyedSHA1
	MeticulousKeyedSHA1
)

var authTypeNames = [...]string{
	"none", "simple-password", "keyed-md5", "meticulous-keyed-md5", "keyed-sha1", "meticulous-keyed-sha1",
}

// String returns the name in iana-bfd-types, if the type has one.
func (t AuthType) String() string {
	if int(t) >= len(authTypeNames) {
		return fmt.Sprintf("type %d", uint8(t))
	}
	return authTypeNames[t]
}

func (t AuthType) isMeticulous() bool { return t == MeticulousKeyedMD5 || t == MeticulousKeyedSHA1 }

// authTypeOf returns the type of the packets that a key signs.
func authTypeOf(key *keychain.Key, meticulous bool) AuthType {
	switch {
	case key.Algorithm == keychain.Cleartext:
		return SimplePassword
	case key.Algorithm == keychain.MD5 && meticulous:
		return MeticulousKeyedMD5
	case key.Algorithm == keychain.MD5:
		return KeyedMD5
	case meticulous:
		return MeticulousKeyedSHA1
	}
	return KeyedSHA1
}

// WhyUnusable says why BFD cannot use a key, or returns "" if it can (RFC 5880 6.7.2 to 6.7.4).
func WhyUnusable(key keychain.Key, meticulous bool) string {
	const maxPasswordLength = 16
	isPassword := key.Algorithm == keychain.Cleartext
	switch {
	case !isPassword && key.Algorithm != keychain.MD5 && key.Algorithm != keychain.SHA1:
		return "BFD has no HMAC, and takes cleartext, md5 or sha-1"
	case isPassword && meticulous:
		return "a cleartext password has no sequence number, and so cannot be meticulous"
	case isPassword && len(key.Secret) > maxPasswordLength, len(key.Secret) > key.Size():
		return "in BFD a password or an MD5 key has at most 16 bytes, and a SHA-1 key 20"
	case key.ID > math.MaxUint8:
		return "BFD has key IDs up to 255"
	}
	return ""
}

// The sizes of what comes before the password, and before the digest, in an Authentication Section.
const (
	passwordHeaderSize = 3
	digestHeaderSize   = 8
)

// authSection is the Authentication Section of a packet that has arrived (RFC 5880 4.2 to 4.4). It shares memory
// with the packet. The zero value stands for none.
type authSection struct {
	authType AuthType
	keyID    uint8
	sequence uint32 // only with a digest
	proof    []byte // the password or the digest
	packet   []byte // the whole control packet
}

// decodeAuthSection reads the section of a packet that has the A bit, and has been cut to its Length.
func decodeAuthSection(packet []byte) (section authSection, valid bool) {
	data := packet[packetSize:]
	r := wire.NewReader(data)
	section.packet = packet
	section.authType = AuthType(r.Uint8())
	length := int(r.Uint8())
	section.keyID = r.Uint8()

	headerSize := passwordHeaderSize
	if section.authType >= KeyedMD5 && section.authType <= MeticulousKeyedSHA1 {
		headerSize = digestHeaderSize
		r.Uint8() // The Reserved byte is ignored on receipt.
		section.sequence = r.Uint32()
	}
	if section.authType == NoAuthentication || length < headerSize || length > len(data) {
		return authSection{}, false
	}
	section.proof = data[headerSize:length]
	return section, true
}

// expectedProof returns the password or digest that the section has if its sender knows a key of the section's type.
// The key must be of the size of the proof.
func (a authSection) expectedProof(key *keychain.Key) []byte {
	if a.authType == SimplePassword {
		return []byte(key.Secret)
	}
	return digestOf(a.packet, key)
}

// sign returns an encoded packet with an Authentication Section added (RFC 5880 6.7.2 to 6.7.4).
func sign(unsigned []byte, key *keychain.Key, authType AuthType, sequence uint32) []byte {
	const (
		flagsOffset, lengthOffset = 1, 3
		reserved                  = 0
	)
	section := []byte{byte(authType), 0, byte(key.ID)}
	if authType == SimplePassword {
		section = append(section, key.Secret...)
	} else {
		section = append(section, reserved)
		section = binary.BigEndian.AppendUint32(section, sequence)
		section = append(section, make([]byte, key.Size())...)
	}
	section[1] = byte(len(section))

	packet := slices.Concat(unsigned, section)
	packet[flagsOffset] |= flagAuthentication
	packet[lengthOffset] = byte(len(packet))
	if authType != SimplePassword {
		copy(packet[packetSize+digestHeaderSize:], digestOf(packet, key))
	}
	return packet
}

// digestOf hashes a whole packet, with the secret in the digest's place and padded with zeros to fill that.
func digestOf(packet []byte, key *keychain.Key) []byte {
	keyed := slices.Clone(packet)
	field := keyed[packetSize+digestHeaderSize:][:key.Size()]
	clear(field)
	copy(field, key.Secret)
	if key.Algorithm == keychain.MD5 {
		digest := md5.Sum(keyed)
		return digest[:]
	}
	digest := sha1.Sum(keyed)
	return digest[:]
}
