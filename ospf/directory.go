package ospf

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Directory is the printable host names of the routers that give one (RFC 5642).
type Directory map[packet.ID]string

// Directory reads the router information in every area.
// It does so only the first time that it is called.
func (s *Snapshot) Directory() Directory {
	s.directoryOnce.Do(func() { s.directory = s.readDirectory() })
	return s.directory
}

func (s *Snapshot) readDirectory() Directory {
	directory := Directory{}
	for _, a := range s.Areas {
		for _, record := range a.Database.Sorted() {
			if name := hostname(s.Config.Format, live(record)); name != "" {
				directory[record.Key.Router] = cmp.Or(directory[record.Key.Router], name)
			}
		}
	}
	return directory
}

// hostname returns the one that an LSA gives, if it does. The LSA may be nil.
func hostname(format packet.Format, lsa *LSA) string {
	if lsa != nil && format.Form(lsa.Key).Kind == packet.RouterInformationLSA {
		body, _ := format.DecodeBody(lsa.LSA) // it was checked on arrival
		if name, found := packet.First[packet.Hostname](body.TLVs); found {
			return name.String()
		}
	}
	return ""
}

// Name returns a router's host name, or else its ID.
func (d Directory) Name(id packet.ID) string { return cmp.Or(d[id], id.String()) }

// name returns a neighbour's host name if it has told us one, for the log.
func (in *Instance) name(c *circuit, id packet.ID) string {
	key := in.config.Key(packet.Form{Kind: packet.RouterInformationLSA}, packet.AreaScope, 0, id)
	return cmp.Or(hostname(in.config.Format, live(c.area.scope.db.Get(key))), id.String())
}

// RouterName returns a router's host name, or else its ID. A LAN has no name.
func (s *Snapshot) RouterName(router spf.Key) string {
	id, isRouter := RouterID(router)
	if !isRouter {
		return ""
	}
	return s.Directory().Name(id)
}

// RouterAddress returns a router's ID as an address.
func (s *Snapshot) RouterAddress(router spf.Key) netip.Addr {
	id, _ := RouterID(router)
	return id.Addr()
}
