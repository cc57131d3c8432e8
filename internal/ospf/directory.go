package ospf

import (
	"cmp"

	"github.com/segue-routing/segue/internal/ospf/packet"
)

// Directory is the printable host names of the routers that give one (RFC 5642).
type Directory map[packet.ID]string

// Directory reads the router information in every area.
func (s *Snapshot) Directory() Directory {
	directory := Directory{}
	for _, a := range s.Areas {
		for _, record := range a.Database.Sorted() {
			directory.add(s.Config.Format, record)
		}
	}
	return directory
}

func (d Directory) add(format packet.Format, record *Record) {
	if lsa := live(record); lsa != nil && format.Form(lsa.Key).Kind == packet.InformationLSA {
		body, _ := format.Body(lsa.LSA) // it was checked on arrival
		if name := packet.First[packet.Hostname](body.TLVs); name != nil {
			d[lsa.Router] = cmp.Or(d[lsa.Router], name.String())
		}
	}
}

// Name returns a router's host name, or else its ID.
func (d Directory) Name(id packet.ID) string { return cmp.Or(d[id], id.String()) }

// name returns a neighbour's host name if it has told us one, for the log.
func (in *Instance) name(c *circuit, id packet.ID) string {
	directory := Directory{}
	directory.add(in.config.Format, c.area.scope.db.Get(in.config.Key(packet.Form{Kind: packet.InformationLSA}, packet.AreaScope, 0, id)))
	return directory.Name(id)
}
