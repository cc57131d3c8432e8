package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Offsets in the packet header (RFC 2328 A.3.1, RFC 5340 A.3.1). Only OSPFv2 has the last two.
const (
	lengthAt   = 2
	checksumAt = 12
	authTypeAt = 15
	authAt     = 16
)

// authSize is the size of OSPFv2's Authentication field.
const authSize = 8

// packetLength returns the length field of an encoded packet. It leaves out any digest, trailer and LLS block.
func packetLength(data []byte) int { return int(binary.BigEndian.Uint16(data[lengthAt:])) }

// Type is the packet type.
type Type uint8

// The packet types (RFC 2328 A.3.1).
const (
	HelloType Type = iota + 1
	DescriptionType
	RequestType
	UpdateType
	AckType
)

var typeNames = [...]string{
	HelloType:       "hello",
	DescriptionType: "database-description",
	RequestType:     "link-state-request",
	UpdateType:      "link-state-update",
	AckType:         "link-state-ack",
}

func (t Type) known() bool { return t >= HelloType && t <= AckType }

// String returns a name like link-state-update.
func (t Type) String() string {
	if !t.known() {
		return fmt.Sprint("packet of type ", uint8(t))
	}
	return typeNames[t]
}

// MarshalText returns the same text as String.
func (t Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Packet is an OSPF packet of any type and either version. Of the fields after the header, only those that
// belong to its type are set.
type Packet struct {
	Version  Version `json:"version"`
	Type     Type    `json:"type"`
	Router   ID      `json:"router_id"`
	Area     ID      `json:"area_id"`
	Instance uint8   `json:"instance_id"`         // in OSPFv2, from RFC 6549
	AuthType uint8   `json:"auth_type,omitempty"` // OSPFv2; Authenticator.Sign sets it on the wire

	Hello       *Hello       `json:"hello,omitempty"`       // of a hello
	Description *Description `json:"description,omitempty"` // of a database description
	Requests    []Key        `json:"requests,omitempty"`    // of a request
	LSAs        []LSA        `json:"-"`                     // of an update
	Headers     []Header     `json:"headers,omitempty"`     // of a database description or an acknowledgement

	// LLS is the TLVs of the link-local signalling block that follows a hello or a database description (RFC 5613).
	// The packet's options must have Version.OptionLLS. Authenticator.Sign writes the block, and Encode does not.
	LLS TLVs `json:"lls,omitempty"`
}

// Format returns the format of the packet's LSAs, which follows from its version and instance ID.
func (p *Packet) Format() Format {
	ipv4Instance := p.Instance >= FirstIPv4Instance && p.Instance < 2*FirstIPv4Instance
	return Format{Version: p.Version, IPv4: p.Version == V2 || ipv4Instance}
}

// Decode reads a packet, which starts after the IP header. It does not decode the bodies of LSAs, which share
// memory with data: see Format.DecodeBody. Neither the checksum nor authentication is checked: see ChecksumValid and
// Authenticator.Verify. An error matches one of this package's Err values.
func Decode(data []byte) (*Packet, error) {
	p := &Packet{}
	c := &coder{in: wire.NewReader(data)}
	var length int
	p.codeHeader(c, &length)
	switch {
	case c.in.Failed():
		return nil, decodeErrorf(ErrMalformed, "malformed packet: %d bytes are too few for a header", len(data))
	case p.Version != V2 && p.Version != V3:
		return nil, decodeErrorf(ErrVersion, "malformed packet: version %d is unknown", p.Version)
	case length < p.Version.HeaderSize() || length > len(data):
		return nil, decodeErrorf(ErrMalformed, "malformed %s: it claims %d bytes and has %d", p.Type, length, len(data))
	case !p.Type.known():
		return nil, decodeErrorf(ErrUnknownType, "malformed %s: the type is unknown", p.Type)
	}
	if p.Version == V3 {
		p.AuthType = 0 // OSPFv3 reserves this byte.
	}

	body := data[p.Version.HeaderSize():length]
	c = &coder{Format: p.Format(), in: wire.NewReader(body)}
	p.codeBody(c)
	if err := c.err(p.Type); err != nil {
		return nil, err
	}

	p.LLS = decodeLLS(p, findLLS(p, data))
	return p, nil
}

// Encode returns the packet as it goes on the wire, with its length and checksum, but with neither authentication
// nor an LLS block: for those, see Authenticator.Sign. OSPFv3's checksum covers the IP source and destination, from
// and to, which OSPFv2 ignores. A hello must have its Hello field set.
func (p *Packet) Encode(from, to netip.Addr) []byte {
	c := &coder{Format: p.Format()}
	var length int // It is filled in when it is known.
	p.codeHeader(c, &length)
	p.codeBody(c)

	binary.BigEndian.PutUint16(c.out[lengthAt:], uint16(len(c.out)))
	binary.BigEndian.PutUint16(c.out[checksumAt:], checksum(c.out, from, to))
	return c.out
}

// codeHeader codes the packet header. RFC 6549 splits OSPFv2's AuType field into an instance ID and a type, so
// that the versions differ only in OSPFv2's Authentication field.
func (p *Packet) codeHeader(c *coder, length *int) {
	field(c, &p.Version, 1)
	field(c, &p.Type, 1)
	field(c, length, 2)
	field(c, &p.Router, 4)
	field(c, &p.Area, 4)
	c.reserved(2) // the checksum
	field(c, &p.Instance, 1)
	field(c, &p.AuthType, 1)
	if p.Version == V2 {
		c.reserved(authSize)
	}
}

// codeBody codes what follows the header (RFC 2328 A.3.2 to A.3.6, and the same sections of RFC 5340).
func (p *Packet) codeBody(c *coder) {
	switch p.Type {
	case HelloType:
		if c.decoding() {
			p.Hello = &Hello{}
		}
		p.Hello.code(c)
	case DescriptionType, AckType:
		if c.decoding() && p.Type == DescriptionType {
			p.Description = &Description{}
		}
		if p.Description != nil {
			p.Description.code(c)
		}
		list(c, &p.Headers, func(h *Header) { h.code(c) })
	case RequestType:
		list(c, &p.Requests, func(k *Key) {
			c.reserved(2)
			field(c, &k.Type, 2)
			field(c, &k.ID, 4)
			field(c, &k.Router, 4)
		})
	case UpdateType:
		if c.decoding() {
			p.decodeUpdate(c)
		} else {
			p.encodeUpdate(c)
		}
	}
}

func (p *Packet) encodeUpdate(c *coder) {
	c.out = binary.BigEndian.AppendUint32(c.out, uint32(len(p.LSAs)))
	for _, lsa := range p.LSAs {
		lsa.code(c)
		c.rest(&lsa.Data)
	}
}

func (p *Packet) decodeUpdate(c *coder) {
	for range c.in.Uint32() {
		var lsa LSA
		lsa.code(c)
		bodySize := int(lsa.Length) - LSAHeaderSize
		if bodySize < 0 || bodySize > c.in.Len() {
			c.fail("LSA %d claims %d bytes and has %d", len(p.LSAs)+1, lsa.Length, c.in.Len()+LSAHeaderSize)
		}
		if c.in.Failed() {
			return
		}
		lsa.Data = c.in.Bytes(bodySize)
		p.LSAs = append(p.LSAs, lsa)
	}
}
