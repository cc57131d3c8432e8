package host

import (
	"net/netip"
	"slices"

	"github.com/segue-routing/segue/internal/base/iface"
)

// syncAddresses adds a link's configured addresses that are missing, and removes those that we added and are no
// longer configured. It leaves all others alone.
func (h *Host) syncAddresses(link *link) (changed bool) {
	var wanted []netip.Prefix
	if config := h.configs[link.Name]; config != nil {
		wanted = config.Addresses
	}
	missing := map[netip.Prefix]bool{}
	for _, prefix := range wanted {
		missing[prefix] = true
	}

	added := map[netip.Prefix]bool{}
	for _, a := range link.addresses {
		ours := a.marked || h.added[link.Index][a.prefix()]
		if missing[a.prefix()] {
			delete(missing, a.prefix())
			added[a.prefix()] = ours
		} else if ours {
			h.removeAddress(link, a.prefix())
			changed = true
		}
	}

	for _, prefix := range wanted {
		if missing[prefix] {
			err := addAddress(link.Index, prefix, h.addressMark)
			h.report("add address "+prefix.String(), err)
			added[prefix] = err == nil
			changed = true
		}
	}
	h.added[link.Index] = added
	return changed
}

func (h *Host) removeAddress(link *link, prefix netip.Prefix) {
	// Without promote_secondaries, deleting the first IPv4 address of a subnet takes the others with it.
	isSibling := func(a iface.Address) bool { return a.Subnet == prefix.Masked() && a.IP != prefix.Addr() }
	if prefix.Addr().Is4() && slices.ContainsFunc(link.Addresses, isSibling) {
		promote := sysctlID{Index: link.Index, Protocol: "ipv4", Name: "promote_secondaries"}
		h.borrow(map[sysctlID]int{promote: on})
		defer h.giveBack(promote)
	}
	err := deleteAddress(link.Index, prefix)
	h.report("remove address "+prefix.String(), err)
}
