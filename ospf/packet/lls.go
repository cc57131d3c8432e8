package packet

import (
	"crypto/hmac"
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/wire"
	"github.com/segue-routing/segue/lsdb/keychain"
)

// The layout of a link-local signalling (LLS) block: a checksum, a length in words, and TLVs (RFC 5613 2.2).
const (
	llsLengthAt   = 2
	llsHeaderSize = 4

	llsDigestType       = 2
	llsSequenceSize     = 4
	llsDigestHeaderSize = tlvHeaderSize + llsSequenceSize // what an llsDigest has before the digest itself
)

// ExtendedOptions is the Extended Options and Flags TLV of an LLS block (RFC 5613 2.4).
type ExtendedOptions uint32

func (t *ExtendedOptions) code(c *coder) { field(c, t, 4) }

// String returns the options in hexadecimal.
func (t *ExtendedOptions) String() string { return fmt.Sprintf("%#08x", uint32(*t)) }

// LocalInterfaceID is the TLV of an LLS block that gives the sender's ID for the interface (RFC 8510 2.1).
type LocalInterfaceID uint32

func (t *LocalInterfaceID) code(c *coder) { field(c, t, 4) }

// llsDigest is the Cryptographic Authentication TLV, which ends a signed OSPFv2 block (RFC 5613 2.5).
type llsDigest struct {
	sequence uint32
	digest   []byte
}

func (t *llsDigest) code(c *coder) {
	field(c, &t.sequence, llsSequenceSize)
	c.rest(&t.digest)
}

// LLSSize returns the most bytes that Sign adds to a packet for an LLS block with these TLVs.
func (a Authenticator) LLSSize(tlvs TLVs) int {
	if len(tlvs) == 0 {
		return 0
	}
	return len(encodeLLS(tlvs)) + llsDigestHeaderSize + a.Keys.Size()
}

// encodeLLS returns a block whose checksum is zero, as it is in a packet with a digest. With no TLVs it returns nil.
func encodeLLS(tlvs TLVs) []byte {
	if len(tlvs) == 0 {
		return nil
	}
	c := &coder{out: make([]byte, llsHeaderSize)}
	c.tlvs(&tlvs, llsTLVs)
	binary.BigEndian.PutUint16(c.out[llsLengthAt:], uint16(len(c.out)/wordSize))
	return c.out
}

// encodeLLSWithChecksum returns the block for a packet that has no digest.
func encodeLLSWithChecksum(tlvs TLVs) []byte {
	block := encodeLLS(tlvs)
	if block != nil {
		binary.BigEndian.PutUint16(block, internetChecksum(block))
	}
	return block
}

// encodeSignedLLS returns a block that ends with a digest of its own. OSPFv2 needs that, because the digest of
// its packet does not cover the block.
func (a Authenticator) encodeSignedLLS(tlvs TLVs, from netip.Addr, key *keychain.Key, sequence uint64) []byte {
	if len(tlvs) == 0 {
		return nil
	}
	placeholder := &llsDigest{sequence: uint32(sequence), digest: make([]byte, key.Size())}
	block := encodeLLS(append(slices.Clip(tlvs), placeholder))
	signed := block[:len(block)-key.Size()]
	return append(signed, a.digest(V2, signed, from, key)...)
}

// findLLS returns the block that a packet's options announce, or nil if it is not all there.
func findLLS(p *Packet, data []byte) []byte {
	if p.options()&p.Version.OptionLLS() == 0 {
		return nil
	}

	start := packetLength(data)
	if p.AuthType >= authCryptographic {
		start += int(data[authLengthAt]) // OSPFv2's digest comes before the block.
	}
	if len(data) < start+llsHeaderSize {
		return nil
	}

	size := wordSize * int(binary.BigEndian.Uint16(data[start+llsLengthAt:]))
	if size < llsHeaderSize || len(data) < start+size {
		return nil
	}
	return data[start : start+size]
}

// decodeLLS returns the TLVs of a block, without its digest. For a damaged block it returns nil: the block is
// ignored, and its packet is not (RFC 5613 2.2).
func decodeLLS(p *Packet, block []byte) (tlvs TLVs) {
	if block == nil {
		return nil
	}
	hasDigest := p.AuthType >= authCryptographic || p.options()&OptionTrailer != 0
	if !hasDigest && internetChecksum(block) != 0 {
		return nil
	}

	// What follows OSPFv2's digest is not covered by it. In any other packet a digest has no meaning (RFC 5613 2.5).
	signedV2 := p.AuthType >= authCryptographic
	c := &coder{in: wire.NewReader(block[llsHeaderSize:])}
	for c.in.More() {
		isDigest := isLLSDigest(block[len(block)-c.in.Len():])
		switch {
		case isDigest && signedV2:
			return tlvs
		case isDigest:
			c.decodeTLV(nil)
		default:
			tlvs = append(tlvs, c.decodeTLV(llsTLVs))
		}
	}
	if c.in.Failed() {
		return nil
	}
	return tlvs
}

func isLLSDigest(tlv []byte) bool { return wire.NewReader(tlv).Uint16() == llsDigestType }

// llsAuthentic reports whether the first digest in an OSPFv2 block has its packet's key and sequence number, and
// suits all that is before it (RFC 5613 2.5).
func (a Authenticator) llsAuthentic(block []byte, from netip.Addr, key *keychain.Key, sequence uint64) bool {
	r := wire.NewReader(block)
	r.Bytes(llsHeaderSize)
	for r.More() {
		tlvType := r.Uint16()
		length := int(r.Uint16())
		if tlvType != llsDigestType {
			r.Bytes(min(length+padding(length), r.Len()))
			continue
		}

		sameSequence := r.Uint32() == uint32(sequence)
		signed := block[:len(block)-r.Len()]
		digest := r.Bytes(key.Size())
		return !r.Failed() && length == llsSequenceSize+key.Size() && sameSequence &&
			hmac.Equal(digest, a.digest(V2, signed, from, key))
	}
	return false
}
