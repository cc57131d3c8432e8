package ospf

import "github.com/segue-routing/segue/ospf/packet"

// signals returns the link-local signalling block of our hellos and descriptions (RFC 5613, RFC 8510).
func (c *circuit) signals() packet.TLVs {
	if !c.config.LLS {
		return nil
	}
	return packet.TLVs{new(packet.ExtendedOptions(0)), new(packet.LocalInterfaceID(c.id))}
}

// readSignals learns an OSPFv2 neighbour's interface ID, which OSPFv3's hellos carry themselves.
func (in *Instance) readSignals(c *circuit, n *neighbor, signals packet.TLVs) {
	var id uint32
	if signalled, found := packet.First[packet.LocalInterfaceID](signals); found && c.config.LLS {
		id = uint32(*signalled)
	}
	n.SignalledID, in.stale = id, in.stale || id != n.SignalledID
}
