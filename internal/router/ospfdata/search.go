package ospfdata

import (
	"iter"
	"math"

	"github.com/segue-routing/segue/ospf/packet"
)

// Types yields in order the LS types of a database's LSAs. Like the other searches, it relies on keys being
// ordered by type and then by router, and looks at no more LSAs than it must.
func Types(database Database) iter.Seq[packet.LSType] {
	return func(yield func(packet.LSType) bool) {
		record := firstFrom(database, 0)
		for record != nil && yield(record.Key.Type) && record.Key.Type < math.MaxUint16 {
			record = firstFrom(database, record.Key.Type+1)
		}
	}
}

// firstFrom returns the first LSA that has an LS type or a higher one, or nil.
func firstFrom(database Database, lsType packet.LSType) *Record {
	for record := range database.From(packet.Key{Type: lsType}) {
		return record
	}
	return nil
}

// OfType yields in order the LSAs of one LS type.
func OfType(database Database, lsType packet.LSType) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for record := range database.From(packet.Key{Type: lsType}) {
			if record.Key.Type != lsType || !yield(record) {
				return
			}
		}
	}
}

// OfTypeAndRouters is OfType for the LSAs that some routers advertise. The routers must be in order.
func OfTypeAndRouters(database Database, lsType packet.LSType, routers []packet.ID) iter.Seq[*Record] {
	return func(yield func(*Record) bool) {
		for _, router := range routers {
			for record := range database.From(packet.Key{Type: lsType, Router: router}) {
				if record.Key.Type != lsType || record.Key.Router != router {
					break
				}
				if !yield(record) {
					return
				}
			}
		}
	}
}
