package iface

import (
	"cmp"
	"iter"
	"maps"
	"net/netip"
	"reflect"
	"slices"
)

// Change is the new state of the interface of one name. To rename an interface takes two.
type Change struct {
	Name string
	// Link is nil if there is no longer an interface of that name.
	Link *Interface
}

// Inventory is all the interfaces of a router, like a Table, but to find one or to change one takes no longer the
// more there are. It belongs to one goroutine, but the interfaces and tables that it returns may be shared. The
// zero value has none.
type Inventory struct {
	named    map[string]*Interface
	numbered map[int]*Interface
	// inSubnet has the interfaces with an address in each subnet, in order.
	inSubnet map[netip.Prefix][]*Interface
	// subnetsOfLength counts the keys of inSubnet by their length.
	subnetsOfLength [129]int32
	loopbacks       Table
	table           Table // nil after a change, until it is asked for
}

// NewInventory returns an inventory of a table.
func NewInventory(table Table) Inventory {
	var v Inventory
	for i := range table {
		v.add(&table[i])
	}
	v.table = table
	return v
}

// compareLinks gives the order of a table.
func compareLinks(a, b *Interface) int {
	return cmp.Or(cmp.Compare(a.Index, b.Index), cmp.Compare(a.Name, b.Name))
}

// Apply makes a change, and returns the interface as it was, or nil.
func (v *Inventory) Apply(change Change) (before *Interface) {
	before = v.named[change.Name]
	if before != nil {
		v.remove(before)
	}
	if change.Link != nil {
		v.add(change.Link)
	}
	v.table = nil
	return before
}

func (v *Inventory) add(link *Interface) {
	if v.named == nil {
		v.named = map[string]*Interface{}
		v.numbered = map[int]*Interface{}
		v.inSubnet = map[netip.Prefix][]*Interface{}
	}
	v.named[link.Name] = link
	v.numbered[link.Index] = link
	for _, a := range link.Addresses {
		links := v.inSubnet[a.Subnet]
		if links == nil {
			v.subnetsOfLength[a.Subnet.Bits()]++
		}
		if at, listed := slices.BinarySearchFunc(links, link, compareLinks); !listed {
			v.inSubnet[a.Subnet] = slices.Insert(links, at, link)
		}
	}
	if link.Loopback {
		v.loopbacks = append(v.loopbacks, *link)
	}
}

func (v *Inventory) remove(link *Interface) {
	delete(v.named, link.Name)
	if v.numbered[link.Index] == link { // After a renaming, the index may be known under the new name already.
		delete(v.numbered, link.Index)
	}
	for _, a := range link.Addresses {
		links := v.inSubnet[a.Subnet]
		switch at, listed := slices.BinarySearchFunc(links, link, compareLinks); {
		case listed && len(links) > 1:
			v.inSubnet[a.Subnet] = slices.Delete(links, at, at+1)
		case listed:
			delete(v.inSubnet, a.Subnet)
			v.subnetsOfLength[a.Subnet.Bits()]--
		}
	}
	if link.Loopback {
		v.loopbacks = slices.DeleteFunc(slices.Clone(v.loopbacks), func(i Interface) bool { return i.Name == link.Name })
	}
}

// Named returns the interface of that name, or nil.
func (v *Inventory) Named(name string) *Interface { return v.named[name] }

// At returns the interface that has an index, or nil.
func (v *Inventory) At(index int) *Interface { return v.numbered[index] }

// Loopbacks returns the interfaces that router IDs and borrowed addresses come from.
func (v *Inventory) Loopbacks() Table { return slices.Clip(v.loopbacks) }

// WithSubnet returns the first interface that is up and has an address in exactly this subnet, or nil.
func (v *Inventory) WithSubnet(subnet netip.Prefix) *Interface {
	for _, link := range v.inSubnet[subnet] {
		if link.Up {
			return link
		}
	}
	return nil
}

// Reaching returns the interfaces, up or not, that have an address in one of their subnets. They are in order.
func (v *Inventory) Reaching(addr netip.Addr) (links []*Interface) {
	for length := range addr.BitLen() + 1 {
		if v.subnetsOfLength[length] > 0 {
			subnet, _ := addr.Prefix(length)
			links = append(links, v.inSubnet[subnet]...)
		}
	}
	slices.SortFunc(links, compareLinks)
	return slices.Compact(links)
}

// Table returns all the interfaces, in order of index. The first call after a change has to list them.
func (v *Inventory) Table() Table {
	if v.table == nil && len(v.named) > 0 {
		v.table = make(Table, 0, len(v.named))
		for _, link := range slices.SortedFunc(maps.Values(v.named), compareLinks) {
			v.table = append(v.table, *link)
		}
	}
	return v.table
}

// IsNews reports whether a change would make a difference.
func (v *Inventory) IsNews(change Change) bool {
	return !reflect.DeepEqual(v.named[change.Name], change.Link)
}

// ChangesTo returns the changes that would make the inventory equal to a table. Those that remove come first.
func (v *Inventory) ChangesTo(table Table) (changes []Change) {
	present := make(map[string]bool, len(table))
	for i := range table {
		present[table[i].Name] = true
	}
	for _, link := range v.Table() {
		if !present[link.Name] {
			changes = append(changes, Change{Name: link.Name})
		}
	}
	for i := range table {
		if change := (Change{Name: table[i].Name, Link: &table[i]}); v.IsNews(change) {
			changes = append(changes, change)
		}
	}
	return changes
}

// AddressesOf yields the addresses of some interfaces, any of which may be nil.
func AddressesOf(links ...*Interface) iter.Seq[Address] {
	return func(yield func(Address) bool) {
		for _, link := range links {
			if link == nil {
				continue
			}
			for _, a := range link.Addresses {
				if !yield(a) {
					return
				}
			}
		}
	}
}
