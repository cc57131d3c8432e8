package srv6

import (
	"net/netip"
	"testing"
	"time"

	"github.com/segue-routing/segue/spf/inet"
	"github.com/segue-routing/segue/srmpls"
)

// leads gives each of some instances a compressed locator in one block, and one adjacency. Two functions are free.
func leads(pools *srmpls.Pool, locators ...string) map[string]netip.Prefix {
	found := map[string]netip.Prefix{}
	for _, prefix := range locators {
		var a Allocator
		config := &Config{Locators: []Locator{{Prefix: netip.MustParsePrefix(prefix), Block: 32, Compressed: true, Functions: []FunctionRange{{0xe000, 0xe002}}}}}
		a.Update(time.Time{}, pools, config, nil, []Adjacency{{Exit: inet.Exit{Interface: "eth0"}}})
		_, found[prefix] = a.Local.SIDs[0].Lead()
	}
	return found
}

func TestLocatorsInOneBlockShareNoLead(t *testing.T) {
	const first, second = "fc00:0:1::/48", "fc00:0:2::/48"
	var pools, restarted srmpls.Pool
	before := leads(&pools, first, second)
	if before[first] == before[second] {
		t.Errorf("both have %s", before[first])
	}
	restarted.Prefer(pools.TakeChanges())
	if after := leads(&restarted, second, first); after[first] != before[first] || after[second] != before[second] {
		t.Errorf("%v became %v after a restart", before, after)
	}
}
