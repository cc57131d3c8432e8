package host

import (
	"net/netip"
	"slices"
	"testing"

	"github.com/vishvananda/netlink"
	"github.com/vishvananda/netlink/nl"
	"golang.org/x/sys/unix"

	"github.com/segue-routing/segue/internal/base/iface"
)

func TestAddressesComeOldestFirstWithTheirFlags(t *testing.T) {
	var dump []address
	add := func(text string, flags, scope uint8, want iface.AddressFlags) iface.Address {
		prefix := netip.MustParsePrefix(text)
		header := nl.NewIfAddrmsg(nl.GetIPFamily(prefix.Addr().AsSlice()))
		header.Index = 2
		header.Prefixlen = uint8(prefix.Bits())
		header.Flags = flags
		header.Scope = scope
		a, _ := parseAddress(slices.Concat(header.Serialize(), nl.NewRtAttr(unix.IFA_ADDRESS, prefix.Addr().AsSlice()).Serialize()))
		dump = append(dump, a)
		return iface.Address{IP: prefix.Addr(), Subnet: prefix.Masked(), Flags: want}
	}
	confined := add("10.9.0.1/32", 0, unix.RT_SCOPE_HOST, iface.Confined)
	primary := add("10.0.0.11/24", 0, 0, 0)
	secondary := add("10.0.0.1/24", unix.IFA_F_SECONDARY, 0, iface.Secondary)
	add("2001:db8::7/64", unix.IFA_F_TEMPORARY, 0, 0)
	add("fe80::3/64", unix.IFA_F_TENTATIVE|unix.IFA_F_DADFAILED, unix.RT_SCOPE_LINK, 0)
	tentative := add("fe80::ff:fe00:2/64", unix.IFA_F_TENTATIVE, unix.RT_SCOPE_LINK, iface.Automatic)
	newer := add("fe80::1/64", unix.IFA_F_DEPRECATED, unix.RT_SCOPE_LINK, iface.Deprecated)
	older := add("fe80::9/64", 0, unix.RT_SCOPE_LINK, 0)

	got := newLink(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 2}}, dump)
	if want := []iface.Address{confined, primary, secondary, older, newer}; !slices.Equal(got.Addresses, want) {
		t.Errorf("they are %v, not %v", got.Addresses, want)
	}
	if want := []iface.Address{tentative}; !slices.Equal(got.Tentative, want) {
		t.Errorf("the tentative ones are %v, not %v", got.Tentative, want)
	}
}
