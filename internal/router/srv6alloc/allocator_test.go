package srv6alloc

import (
	"net/netip"
	"testing"
	"time"

	"github.com/segue-routing/segue/internal/base/iface"
	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
	"github.com/segue-routing/segue/srv6"
)

// leads gives each of some instances a compressed locator in one block, and one adjacency. Two
// functions are free.
func leads(pool *srmpls.Pool, locators ...string) map[string]netip.Prefix {
	found := map[string]netip.Prefix{}
	for _, prefix := range locators {
		locator := srv6.Locator{
			Prefix:     netip.MustParsePrefix(prefix),
			Block:      32,
			Compressed: true,
			Functions:  []srv6.FunctionRange{{First: 0xe000, Last: 0xe002}},
		}
		up := []srv6.Adjacency{{Exit: inet.Exit{Interface: "eth0"}}}
		var a Allocator
		a.Update(time.Time{}, pool, &srv6.Config{Locators: []srv6.Locator{locator}}, &iface.Inventory{}, up)
		_, found[prefix] = a.Local.SIDs[0].Lead()
	}
	return found
}

func TestLocatorsInOneBlockShareNoLead(t *testing.T) {
	const first, second = "fc00:0:1::/48", "fc00:0:2::/48"
	var pool, restarted srmpls.Pool
	before := leads(&pool, first, second)
	if before[first] == before[second] {
		t.Errorf("both have %s", before[first])
	}

	restarted.Restore(pool.TakeChanges())
	after := leads(&restarted, second, first)
	if after[first] != before[first] || after[second] != before[second] {
		t.Errorf("%v became %v after a restart", before, after)
	}
}
