package host

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
)

type addressID struct {
	index  int
	prefix netip.Prefix
}

// syncAddresses adds the configured addresses that are missing, and removes those that we added and are no
// longer configured. It leaves all others alone.
func (h *Host) syncAddresses(configs []iface.Config, table iface.Table, present []address) (changed bool) {
	wanted := wantedAddresses(configs, table)
	missing := map[addressID]bool{}
	for _, id := range wanted {
		missing[id] = true
	}

	added := map[addressID]bool{}
	for _, a := range present {
		id := addressID{index: a.index, prefix: a.prefix()}
		ours := a.marked || h.added[id]
		if missing[id] {
			delete(missing, id)
			added[id] = ours
		} else if ours {
			h.removeAddress(id, table)
			changed = true
		}
	}

	for _, id := range wanted {
		if missing[id] {
			err := addAddress(id.index, id.prefix, h.addressMark)
			h.report("add address "+id.prefix.String(), err)
			added[id] = err == nil
			changed = true
		}
	}
	h.added = added
	return changed
}

// wantedAddresses returns the configured addresses of the links that exist, in the order of the configuration.
func wantedAddresses(configs []iface.Config, table iface.Table) (wanted []addressID) {
	for _, config := range configs {
		link := table.Named(config.Name)
		if link == nil {
			continue
		}
		for _, prefix := range config.Addresses {
			wanted = append(wanted, addressID{index: link.Index, prefix: prefix})
		}
	}
	return wanted
}

func (h *Host) removeAddress(id addressID, table iface.Table) {
	// Without promote_secondaries, deleting the first IPv4 address of a subnet takes the others with it.
	if id.prefix.Addr().Is4() && sharesSubnet(id, table) {
		promote := sysctlID{Index: id.index, Protocol: "ipv4", Name: "promote_secondaries"}
		h.borrow(map[sysctlID]int{promote: on}, table)
		defer h.giveBack(promote, table)
	}
	err := deleteAddress(id.index, id.prefix)
	h.report("remove address "+id.prefix.String(), err)
}

// sharesSubnet reports whether an address's interface has another in the same subnet.
func sharesSubnet(id addressID, table iface.Table) bool {
	isSibling := func(a iface.Address) bool { return a.Subnet == id.prefix.Masked() && a.IP != id.prefix.Addr() }
	return slices.ContainsFunc(table, func(i iface.Interface) bool {
		return i.Index == id.index && slices.ContainsFunc(i.Addresses, isSibling)
	})
}
