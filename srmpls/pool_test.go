package srmpls

import (
	"fmt"
	"maps"
	"testing"

	"github.com/segue-routing/segue/srmpls/mpls"
)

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
	other := pool.Assign("b", adjacencies(1, 2))
	if len(first) != 3 || len(other) != 1 || fmt.Sprint(pool.Used()) != "[100 101 200 201]" {
		t.Fatalf("a has %v and b %v", first, other)
	}

	kept := pool.Assign("a", adjacencies(3))
	other = pool.Assign("b", adjacencies(1, 2))
	if kept["eth3"] != first["eth3"] || len(other) != 2 || len(pool.Used()) != 3 {
		t.Errorf("a has %v after %v, and %v are used", kept, first, pool.Used())
	}
}

func TestAdjacencyGetsTheSameLabelAfterARestart(t *testing.T) {
	var before, after Pool
	before.SetBlock(mpls.Block{{First: 15000, Last: 15999}}, nil)
	after.SetBlock(before.block, nil)
	after.Assign("a", adjacencies(3, 2))

	want := before.Assign("a", adjacencies(1, 2, 3))
	got := after.Assign("a", adjacencies(3, 2, 1))
	if !maps.Equal(got, want) {
		t.Errorf("%v, then %v", want, got)
	}
}

func TestLabelsThatHashAlikeKeepTheirPlacesAfterARestart(t *testing.T) {
	var before, after Pool
	before.SetBlock(mpls.Block{{First: 100, Last: 107}}, []mpls.Label{103})
	want := before.Assign("a", adjacencies(1, 2, 3, 4, 5, 6))
	earlier := before.TakeChanges()
	after.SetBlock(before.block, before.reserved)
	after.Restore(earlier)
	after.Assign("a", adjacencies(9, 6, 5))
	got := after.Assign("a", adjacencies(9, 6, 5, 4, 3, 2, 1))
	delete(got, "eth9")
	if !maps.Equal(got, want) || len(after.Used()) != 8 {
		t.Errorf("%v, then %v", want, got)
	}
}
