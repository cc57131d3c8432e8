package ospfdata

import (
	"bytes"
	"cmp"
	"iter"
	"net/netip"
	"slices"
	"sync"

	"github.com/segue-routing/segue/internal/base/text"
	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Directory has the printable host names of the routers that advertise one (RFC 5642). It reads the LSAs of just
// those that it is asked about, once. Any goroutine may use it.
type Directory struct {
	format packet.Format
	areas  []AreaState

	mutex sync.Mutex
	known map[packet.ID]string
}

// Directory returns the host names in all areas.
func (s *Snapshot) Directory() *Directory {
	s.directoryOnce.Do(func() {
		s.directory = &Directory{format: s.Config.Format, areas: s.Areas, known: map[packet.ID]string{}}
	})
	return s.directory
}

// Name returns a router's host name, or else its ID.
func (d *Directory) Name(id packet.ID) string {
	d.mutex.Lock()
	defer d.mutex.Unlock()

	name, known := d.known[id]
	if !known {
		name = cmp.Or(d.findHostname(id), id.String())
		d.known[id] = name
	}
	return name
}

// findHostname returns the first name in a router's LSAs, or "".
func (d *Directory) findHostname(id packet.ID) string {
	for _, area := range d.areas {
		for first := range d.informationKeys(area.Database, id) {
			for record := range area.Database.From(first) {
				key := record.Key
				if key.Type != first.Type || key.Router != id || !d.isInformation(key) {
					break
				}
				if name := Hostname(d.format, Live(record)); name != "" {
					return name
				}
			}
		}
	}
	return ""
}

// Named returns in order the routers that have a host name. It decodes only the LSAs that could hold that name.
func (d *Directory) Named(hostname string) (routers []packet.ID) {
	literal := text.Literal(hostname)
	for _, area := range d.areas {
		for first := range d.informationKeys(area.Database, 0) {
			for record := range OfType(area.Database, first.Type) {
				if d.isInformation(record.Key) && bytes.Contains(record.Value.Data, literal) {
					routers = append(routers, record.Key.Router)
				}
			}
		}
	}
	slices.Sort(routers)
	return slices.DeleteFunc(slices.Compact(routers), func(id packet.ID) bool { return d.Name(id) != hostname })
}

// informationKeys yields the lowest key that a router's Router Information LSAs can have, for each LS type of a
// database that has room for them.
func (d *Directory) informationKeys(database Database, router packet.ID) iter.Seq[packet.Key] {
	first := packet.Key{Router: router}
	if d.format.Version == packet.V2 {
		const opaqueType = 4 // It is the first octet of the Link State ID (RFC 7770 2.1).
		first.ID = opaqueType << 24
	}
	return func(yield func(packet.Key) bool) {
		for lsType := range Types(database) {
			first.Type = lsType
			if d.isInformation(first) && !yield(first) {
				return
			}
		}
	}
}

func (d *Directory) isInformation(key packet.Key) bool {
	return d.format.Form(key).Kind == packet.RouterInformationLSA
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
