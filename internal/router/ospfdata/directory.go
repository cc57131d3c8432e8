package ospfdata

import (
	"cmp"
	"net/netip"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Directory has the printable host names of the routers that advertise one (RFC 5642).
type Directory map[packet.ID]string

// Name returns a router's host name, or else its ID.
func (d Directory) Name(id packet.ID) string { return cmp.Or(d[id], id.String()) }

// Directory returns the host names in all areas. The first call reads them from the databases.
func (s *Snapshot) Directory() Directory {
	s.directoryOnce.Do(s.readDirectory)
	return s.directory
}

// readDirectory keeps the first name that it finds for each router.
func (s *Snapshot) readDirectory() {
	s.directory = Directory{}
	for _, area := range s.Areas {
		for _, record := range area.Database.Sorted() {
			name := Hostname(s.Config.Format, Live(record))
			if name != "" && s.directory[record.Key.Router] == "" {
				s.directory[record.Key.Router] = name
			}
		}
	}
}

// Hostname returns the printable host name in a Router Information LSA. It returns "" for an LSA that has
// none, is of another kind, or is nil.
func Hostname(format packet.Format, lsa *LSA) string {
	if lsa == nil || format.Form(lsa.Key).Kind != packet.RouterInformationLSA {
		return ""
	}
	body, _ := format.DecodeBody(lsa.LSA) // It was checked on arrival.
	if name, found := packet.First[packet.Hostname](body.TLVs); found {
		return name.String()
	}
	return ""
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
