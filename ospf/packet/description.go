package packet

// Description is the fixed part of a Database Description packet (RFC 2328 A.3.3, RFC 5340 A.3.3). The LSA
// headers that follow it are in Packet.Headers.
type Description struct {
	MTU      uint16  `json:"mtu"`
	Options  Options `json:"options"`
	Flags    DDFlags `json:"flags"`
	Sequence uint32  `json:"sequence"`
}

// DDFlags is the flags of a Database Description packet.
type DDFlags uint8

// The MS, M and I bits.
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
