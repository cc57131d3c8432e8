package ospf

import (
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/ospf/packet"
	"github.com/segue-routing/segue/spf"
)

// Every set of prefixes within a /29 is tried. By Hall's theorem all of a set can have IDs unless some
// prefix holds more of them than it has addresses.
func TestLinkStateIDsAreFoundWheneverTheyExist(t *testing.T) {
	var all []netip.Prefix
	for bits := 29; bits <= 32; bits++ {
		for host := 0; host < 8; host += 1 << (32 - bits) {
			all = append(all, netip.PrefixFrom(netip.AddrFrom4([4]byte{192, 0, 2, byte(host)}), bits))
		}
	}

	l := &layout{format: packet.Format{Version: packet.V2, IPv4: true}, scope: packet.ASScope, contested: map[packet.Key]bool{}}
	for set := range 1 << len(all) {
		var routes []route
		for i, prefix := range all {
			if set>>i&1 == 1 {
				routes = append(routes, route{Prefix: spf.Prefix{Prefix: prefix}})
			}
		}
		sortForIDs(routes)
		ids := l.assignAddressIDs(packet.Form{Kind: packet.ExternalLSA}, routes)

		used := map[packet.ID]bool{}
		for prefix, id := range ids {
			if used[id] || !prefix.Contains(id.Addr()) {
				t.Fatalf("%s cannot have the ID %s in %v", prefix, id, ids)
			}
			used[id] = true
		}
		if complete := len(ids) == len(routes); complete != haveRoom(all, routes) {
			t.Fatalf("%d routes have the IDs %v", len(routes), ids)
		}
	}
}

// haveRoom reports whether each of some blocks has at least as many addresses as there are routes within it.
func haveRoom(blocks []netip.Prefix, routes []route) bool {
	for _, block := range blocks {
		room := 1 << (32 - block.Bits())
		for _, r := range routes {
			if r.destination().Bits() >= block.Bits() && block.Overlaps(r.destination()) {
				room--
			}
		}
		if room < 0 {
			return false
		}
	}
	return true
}
