package ospf

import "github.com/segue-routing/segue/ospf/packet"

// llsBlock returns the link-local signalling block of our Hello and Database Description packets (RFC 5613). It
// gives our interface ID (RFC 8510), and is nil if signalling is off.
func (c *circuit) llsBlock() packet.TLVs {
	if !c.config.LLS {
		return nil
	}
	return packet.TLVs{new(packet.ExtendedOptions(0)), new(packet.LocalInterfaceID(c.id))}
}

// readLLSBlock learns a neighbour's interface ID, which OSPFv2's hellos do not otherwise carry. Our TE LSA for an
// unnumbered link repeats it.
func (in *instance) readLLSBlock(c *circuit, n *neighbor, block packet.TLVs) {
	var id uint32
	if signalled, found := packet.First[packet.LocalInterfaceID](block); found && c.config.LLS {
		id = uint32(*signalled)
	}
	if id != n.SignalledID {
		n.SignalledID = id
		in.ownLSAsStale = true
	}
}
