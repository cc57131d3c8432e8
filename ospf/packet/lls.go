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

// OptionLLS returns the option of a hello or description that a link-local signalling block follows (RFC 5613 2.1).
func (v Version) OptionLLS() Options {
	if v == V2 {
		return 0x10
	}
	return 0x200
}

type (
	// ExtendedOptions is RFC 5613 2.4.
	ExtendedOptions uint32
	// LocalInterfaceID is RFC 8510 2.1.
	LocalInterfaceID uint32
	// blockDigest is RFC 5613 2.5.
	blockDigest struct {
		sequence uint32
		digest   []byte
	}
)

var signalTLVs = registry{1: of[ExtendedOptions](), 2: of[blockDigest](), 18: of[LocalInterfaceID]()}

func (t *ExtendedOptions) code(c *coder)  { field(c, t, 4) }
func (t *LocalInterfaceID) code(c *coder) { field(c, t, 4) }
func (t *blockDigest) code(c *coder) {
	field(c, &t.sequence, 4)
	c.rest(&t.digest)
}

func (t *ExtendedOptions) String() string { return fmt.Sprintf("%#08x", uint32(*t)) }

const blockHeaderSize, digestHeaderSize = 4, 8

// LLSSize is the most that a block of these TLVs adds to a packet.
func (a Authenticator) LLSSize(signals TLVs) int {
	if len(signals) == 0 {
		return 0
	}
	return len(encodeBlock(signals)) + digestHeaderSize + a.Keys.Size()
}

// encodeBlock follows RFC 5613 2.2, and leaves the checksum zero. Without TLVs there is no block.
func encodeBlock(signals TLVs) []byte {
	if len(signals) == 0 {
		return nil
	}
	c := &coder{out: make([]byte, blockHeaderSize)}
	c.tlvs(&signals, signalTLVs)
	binary.BigEndian.PutUint16(c.out[2:], uint16(len(c.out)/4))
	return c.out
}

func checkedBlock(signals TLVs) []byte {
	block := encodeBlock(signals)
	if block != nil {
		binary.BigEndian.PutUint16(block, internetChecksum(block))
	}
	return block
}

// signedBlock is for OSPFv2, whose digest does not cover what follows the packet.
func (a Authenticator) signedBlock(signals TLVs, from netip.Addr, key *keychain.Key, sequence uint64) []byte {
	if len(signals) == 0 {
		return nil
	}
	block := encodeBlock(append(slices.Clip(signals), &blockDigest{uint32(sequence), make([]byte, key.Size())}))
	block = block[:len(block)-key.Size()]
	return append(block, a.digest(V2, block, from, key)...)
}

// findBlock returns the block that a packet announces, or nil if it is not all there.
func findBlock(p *Packet, data []byte) []byte {
	start := int(binary.BigEndian.Uint16(data[2:]))
	if p.AuthType >= cryptographic {
		start += int(data[authAt+3])
	}
	if p.options()&p.Version.OptionLLS() == 0 || len(data) < start+blockHeaderSize {
		return nil
	}
	size := 4 * int(binary.BigEndian.Uint16(data[start+2:]))
	if size < blockHeaderSize || len(data) < start+size {
		return nil
	}
	return data[start:][:size]
}

// decodeBlock returns nothing of a damaged block. The packet counts all the same (RFC 5613 2.2).
func decodeBlock(p *Packet, block []byte) (signals TLVs) {
	signed := p.AuthType >= cryptographic || p.options()&OptionTrailer != 0
	if block == nil || !signed && internetChecksum(block) != 0 {
		return nil
	}
	c := &coder{in: wire.NewReader(block[blockHeaderSize:])}
	c.tlvs(&signals, signalTLVs)
	if c.in.Failed() {
		return nil
	}
	return slices.DeleteFunc(signals, func(tlv TLV) bool { _, is := tlv.(*blockDigest); return is })
}

// blockVerifies reports whether an OSPFv2 block ends with a digest by the packet's key, for the packet's sequence number.
func (a Authenticator) blockVerifies(block []byte, from netip.Addr, key *keychain.Key, sequence uint64) bool {
	at := len(block) - key.Size()
	return at >= blockHeaderSize+digestHeaderSize && binary.BigEndian.Uint32(block[at-4:]) == uint32(sequence) && hmac.Equal(block[at:], a.digest(V2, block[:at], from, key))
}
