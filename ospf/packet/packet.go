package packet

import (
	"encoding/binary"
	"fmt"
	"net/netip"

	"github.com/segue-routing/segue/internal/base/wire"
)

// Protocol is OSPF's IP protocol number.
const Protocol = 89

// AllSPFRouters returns the group that every router listens to.
func (v Version) AllSPFRouters() netip.Addr { return v.group(5) }

// AllDRouters returns the group of a LAN's designated router and its backup.
func (v Version) AllDRouters() netip.Addr { return v.group(6) }

func (v Version) group(number byte) netip.Addr {
	if v == V2 {
		return netip.AddrFrom4([4]byte{224, 0, 0, number})
	}
	return netip.AddrFrom16([16]byte{0xff, 2, 15: number})
}

// HeaderSize is that of a packet's header.
func (v Version) HeaderSize() int {
	if v == V2 {
		return 24
	}
	return 16
}

// Type is the kind of a packet.
type Type uint8

// The packet types.
const (
	HelloType Type = iota + 1
	DescriptionType
	RequestType
	UpdateType
	AckType
)

func (t Type) String() string {
	if t < HelloType || t > AckType {
		return fmt.Sprint("packet of type ", uint8(t))
	}
	return [...]string{"hello", "database-description", "link-state-request", "link-state-update", "link-state-ack"}[t-1]
}

// MarshalText gives the name.
func (t Type) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// Options is the options field of either version.
type Options uint32

// The options. Those that both versions have are in the same place.
const (
	OptionV6       Options = 0x01 // OSPFv3
	OptionExternal Options = 0x02
	OptionNSSA     Options = 0x08 // in an OSPFv2 NSSA LSA, the P bit
	OptionRouter   Options = 0x10 // OSPFv3
	OptionOpaque   Options = 0x40 // OSPFv2
	OptionAF       Options = 0x100
)

// FirstIPv4Instance is where the instance IDs of IPv4 start (RFC 5838 2.1).
const FirstIPv4Instance = 64

// Packet is a packet of any type. Only the part that belongs to its type is set.
type Packet struct {
	Version  Version `json:"version"`
	Type     Type    `json:"type"`
	Router   ID      `json:"router_id"`
	Area     ID      `json:"area_id"`
	Instance uint8   `json:"instance_id"` // in OSPFv2, from RFC 6549
	AuthType uint8   `json:"auth_type,omitempty"`

	Hello       *Hello       `json:"hello,omitempty"`
	Description *Description `json:"description,omitempty"`
	Requests    []Key        `json:"requests,omitempty"`
	LSAs        []LSA        `json:"-"`
	Headers     []Header     `json:"headers,omitempty"` // described or acknowledged
	// LLS is the link-local signalling after a hello or description, whose options must announce it.
	LLS TLVs `json:"lls,omitempty"`
}

// Format returns that of the packet's LSAs.
func (p *Packet) Format() Format {
	return Format{p.Version, p.Version == V2 || p.Instance/FirstIPv4Instance == 1}
}

// Hello is RFC 2328 A.3.2 and RFC 5340 A.3.2.
type Hello struct {
	Mask      ID      `json:"mask,omitempty"`         // OSPFv2
	Interface ID      `json:"interface_id,omitempty"` // OSPFv3
	Priority  uint8   `json:"priority"`
	Options   Options `json:"options"`
	Interval  uint16  `json:"hello_interval"`
	Dead      uint32  `json:"dead_interval"`
	DR        ID      `json:"dr"` // an address in OSPFv2, a router ID in OSPFv3
	BDR       ID      `json:"bdr"`
	Neighbors []ID    `json:"neighbors"`
}

func (h *Hello) code(c *coder) {
	if c.Version == V2 {
		field(c, &h.Mask, 4)
		field(c, &h.Interval, 2)
		field(c, &h.Options, 1)
		field(c, &h.Priority, 1)
		field(c, &h.Dead, 4)
	} else {
		field(c, &h.Interface, 4)
		field(c, &h.Priority, 1)
		field(c, &h.Options, 3)
		field(c, &h.Interval, 2)
		field(c, &h.Dead, 2)
	}
	field(c, &h.DR, 4)
	field(c, &h.BDR, 4)
	words(c, &h.Neighbors)
}

// Description is the fixed part of RFC 2328 A.3.3 and RFC 5340 A.3.3.
type Description struct {
	MTU      uint16  `json:"mtu"`
	Options  Options `json:"options"`
	Flags    DDFlags `json:"flags"`
	Sequence uint32  `json:"sequence"`
}

// DDFlags is the flags of a Database Description packet.
type DDFlags uint8

// The flags of a database description.
const (
	DDMaster DDFlags = 1 << iota
	DDMore
	DDInit
)

func (d *Description) code(c *coder) {
	if c.Version == V2 {
		field(c, &d.MTU, 2)
		field(c, &d.Options, 1)
	} else {
		c.reserved(1)
		field(c, &d.Options, 3)
		field(c, &d.MTU, 2)
		c.reserved(1)
	}
	field(c, &d.Flags, 1)
	field(c, &d.Sequence, 4)
}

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
		c.reserved(8)
	}
}

func (p *Packet) codeBody(c *coder) {
	switch p.Type {
	case HelloType:
		if c.reading() {
			p.Hello = &Hello{}
		}
		p.Hello.code(c)
	case DescriptionType, AckType:
		if c.reading() && p.Type == DescriptionType {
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
		p.codeUpdate(c)
	}
}

func (p *Packet) codeUpdate(c *coder) {
	count := uint32(len(p.LSAs))
	field(c, &count, 4)
	if !c.reading() {
		for _, lsa := range p.LSAs {
			lsa.code(c)
			c.rest(&lsa.Data)
		}
		return
	}
	for ; count > 0 && !c.in.Failed(); count-- {
		var lsa LSA
		lsa.code(c)
		if lsa.Length < LSAHeaderSize || int(lsa.Length)-LSAHeaderSize > c.in.Len() {
			c.fail("LSA %d claims %d bytes and has %d", len(p.LSAs)+1, lsa.Length, c.in.Len()+LSAHeaderSize)
			return
		}
		lsa.Data = c.in.Bytes(int(lsa.Length) - LSAHeaderSize)
		p.LSAs = append(p.LSAs, lsa)
	}
}

// Decode reads a packet, but not the bodies of its LSAs, which refer to data.
// Neither the packet's checksum nor its digest is checked.
func Decode(data []byte) (*Packet, error) {
	p := &Packet{}
	c := &coder{in: wire.NewReader(data)}
	length := 0
	p.codeHeader(c, &length)
	switch {
	case c.in.Failed():
		return nil, decodeErrorf(ErrMalformed, "malformed packet: %d bytes are too few for a header", len(data))
	case p.Version != V2 && p.Version != V3:
		return nil, decodeErrorf(ErrVersion, "malformed packet: version %d is unknown", p.Version)
	case length < p.Version.HeaderSize() || length > len(data):
		return nil, decodeErrorf(ErrMalformed, "malformed %s: it claims %d bytes and has %d", p.Type, length, len(data))
	case p.Type < HelloType || p.Type > AckType:
		return nil, decodeErrorf(ErrUnknownType, "malformed %s: the type is unknown", p.Type)
	case p.Version == V3:
		p.AuthType = 0 // reserved
	}
	c = &coder{Format: p.Format(), in: wire.NewReader(data[p.Version.HeaderSize():length])}
	p.codeBody(c)
	if err := c.err(p.Type); err != nil {
		return nil, err
	}
	p.LLS = decodeBlock(p, findBlock(p, data))
	return p, nil
}

// Encode writes the packet, without what Sign puts after it. OSPFv3's checksum covers the addresses that it travels with.
func (p *Packet) Encode(from, to netip.Addr) []byte {
	c := &coder{Format: p.Format()}
	p.codeHeader(c, new(0))
	p.codeBody(c)
	binary.BigEndian.PutUint16(c.out[2:], uint16(len(c.out)))
	binary.BigEndian.PutUint16(c.out[checksumAt:], checksum(c.out, from, to))
	return c.out
}
