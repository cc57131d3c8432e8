package srmpls

import (
	"fmt"
	"maps"
	"net/netip"
	"testing"

	"github.com/segue-routing/segue/spf"
	"github.com/segue-routing/segue/srmpls/mpls"
)

func TestMappingOffset(t *testing.T) {
	for _, c := range []struct {
		first, prefix string
		want          int
	}{
		{"10.1.1.0/24", "10.1.7.0/24", 6}, {"10.1.1.0/24", "10.1.8.0/24", -1}, {"10.1.1.0/24", "10.1.0.0/24", -1},
		{"10.1.1.0/24", "10.1.2.0/25", -1}, {"10.0.0.254/32", "10.0.1.1/32", 3}, {"0.0.0.0/0", "::/0", -1},
		{"2001:db8:1::/48", "2001:db8:4::/48", 3}, {"2001:db8::/128", "2001:db8::6/128", 6}, {"2001:db8::/128", "2001:db9::1/128", -1},
		{"2001:db8:0:0:8000::/65", "2001:db8:0:1:8000::/65", 2},
	} {
		offset, covered := spf.Mapping{First: netip.MustParsePrefix(c.first), Count: 7}.Offset(netip.MustParsePrefix(c.prefix))
		if covered != (c.want >= 0) || covered && int(offset) != c.want {
			t.Errorf("%s from %s: %d, %t; want %d", c.prefix, c.first, offset, covered, c.want)
		}
	}
}

func adjacencies(names ...int) (list []Name) {
	for _, name := range names {
		list = append(list, Name(fmt.Sprint("eth", name)))
	}
	return list
}

func TestPoolSharesItsBlockAndTakesLabelsBack(t *testing.T) {
	var pool Pool
	block := mpls.Block{{First: 100, Last: 101}, {First: 200, Last: 201}}
	pool.SetBlock(block, nil)
	first := pool.Assign("a", adjacencies(1, 2, 3))
	if other := pool.Assign("b", adjacencies(1, 2)); len(first) != 3 || len(other) != 1 || fmt.Sprint(pool.Used()) != "[100 101 200 201]" {
		t.Fatalf("a has %v and b %v", first, other)
	}
	kept := pool.Assign("a", adjacencies(3))
	if key := adjacencies(3)[0]; kept[key] != first[key] || len(pool.Assign("b", adjacencies(1, 2))) != 2 || len(pool.Used()) != 3 {
		t.Errorf("a has %v after %v, and %v are used", kept, first, pool.Used())
	}
}

func TestAdjacencyGetsTheSameLabelAfterARestart(t *testing.T) {
	var before, after Pool
	before.SetBlock(mpls.Block{{First: 15000, Last: 15999}}, nil)
	after.SetBlock(before.block, nil)
	after.Assign("a", adjacencies(3, 2))
	if a, b := before.Assign("a", adjacencies(1, 2, 3)), after.Assign("a", adjacencies(3, 2, 1)); !maps.Equal(a, b) {
		t.Errorf("%v, then %v", a, b)
	}
}

func TestLabelsThatHashAlikeKeepTheirPlacesAfterARestart(t *testing.T) {
	var before, after Pool
	before.SetBlock(mpls.Block{{First: 100, Last: 107}}, []mpls.Label{103})
	want := before.Assign("a", adjacencies(1, 2, 3, 4, 5, 6))
	earlier := before.TakeChanges()
	after.SetBlock(before.block, before.reserved)
	after.Prefer(earlier)
	after.Assign("a", adjacencies(9, 6, 5))
	got := after.Assign("a", adjacencies(9, 6, 5, 4, 3, 2, 1))
	delete(got, adjacencies(9)[0])
	if !maps.Equal(got, want) || len(after.Used()) != 8 {
		t.Errorf("%v, then %v", want, got)
	}
}
