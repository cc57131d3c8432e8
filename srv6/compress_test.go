package srv6

import (
	"fmt"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srv6/endpoint"
)

func TestOddSIDsAreLeftWhole(t *testing.T) {
	next := func(address string, structure endpoint.Structure) Step {
		behavior := endpoint.End.With(endpoint.NextCSID)
		sid := spf.SRv6SID{Address: netip.MustParseAddr(address), Behavior: behavior, Structure: structure}
		return Step{sid, OwnDepths}
	}
	usual := endpoint.Structure{Block: 32, Node: 16, Argument: 80}
	odd := endpoint.Structure{Block: 32, Node: 12, Argument: 84}
	for name, c := range map[string]struct {
		middle Step
		want   string
	}{
		"nothing odd":      {next("fc00:0:2::", usual), "[fc00:0:1:2:3::]"},
		"no structure":     {next("fc00:0:2::", endpoint.Structure{}), "[fc00:0:1:: fc00:0:2:: fc00:0:3::]"},
		"a short argument": {next("fc00:0:2::", endpoint.Structure{Block: 32, Node: 16}), "[fc00:0:1:2:: fc00:0:3::]"},
		"half a byte":      {next("fc00:0:20::", odd), "[fc00:0:1:: fc00:0:20:: fc00:0:3::]"},
		"bits beyond it":   {next("fc00:0:2::1", usual), "[fc00:0:1:: fc00:0:2::1 fc00:0:3::]"},
		"another block":    {next("fc01:0:2::", usual), "[fc00:0:1:: fc01:0:2:: fc00:0:3::]"},
		"no room":          {next("fc00:0:2::1", endpoint.Structure{Block: 32, Node: 96}), "[fc00:0:1:: fc00:0:2::1 fc00:0:3::]"},
		"zero":             {next("fc00::", usual), "[fc00:0:1:: fc00:: fc00:0:3::]"},
	} {
		addresses, _ := compress([]Step{next("fc00:0:1::", usual), c.middle, next("fc00:0:3::", usual)})
		if fmt.Sprint(addresses) != c.want {
			t.Errorf("%s: %v", name, addresses)
		}
	}
}
