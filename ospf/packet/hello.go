package packet

// Hello is the body of a Hello packet (RFC 2328 A.3.2, RFC 5340 A.3.2). Its intervals are in seconds.
type Hello struct {
	Mask      ID      `json:"mask,omitempty"`         // OSPFv2
	Interface ID      `json:"interface_id,omitempty"` // OSPFv3
	Priority  uint8   `json:"priority"`
	Options   Options `json:"options"`
	Interval  uint16  `json:"hello_interval"`
	Dead      uint32  `json:"dead_interval"`
	DR        ID      `json:"dr"` // an address in OSPFv2, a router ID in OSPFv3
	BDR       ID      `json:"bdr"`
	Neighbors []ID    `json:"neighbors"` // the router IDs that the sender has heard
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
