package rib

import (
	"slices"
	"testing"

	"github.com/segue-routing/segue/internal/router/igp"
	"github.com/segue-routing/segue/spf/inet"
)

func livenessOf(indexes ...int) Liveness {
	alive := Liveness{}
	for _, index := range indexes {
		alive.Apply(Transition{Protocol: first.Protocol, Exit: *via(index).Exit, Up: true})
	}
	return alive
}

func TestARouteUsesTheRepairOfItsDeadNextHop(t *testing.T) {
	route := routeOf(first, 10, via(1), via(2))
	route.Repairs = []Repair{{Via: []NextHop{via(3), via(4)}}, {Via: []NextHop{via(1)}}}

	for _, c := range []struct{ alive, forwarding, standby []int }{
		{alive: []int{1, 2, 3, 4}, forwarding: []int{1, 2}, standby: []int{3, 4}},
		{alive: []int{2, 3, 4}, forwarding: []int{3, 4}, standby: []int{3, 4}},
		{alive: []int{2, 4}, forwarding: []int{4}},
		{alive: []int{1, 3}, forwarding: []int{1}},
		{alive: []int{2}, forwarding: []int{2}},
		{},
	} {
		uses := func(hop NextHop, index int) bool { return hop.Index == index }
		alive := livenessOf(c.alive...)
		if got := alive.Forwarding(route); !slices.EqualFunc(got, c.forwarding, uses) {
			t.Errorf("with %v alive it does not forward by %v", c.alive, c.forwarding)
		}
		if got := alive.Standby(route); !slices.EqualFunc(got, c.standby, uses) {
			t.Errorf("with %v alive its standby is not %v", c.alive, c.standby)
		}
	}
}

func TestAnAdjacencyCountsOnlyForItsOwnProtocol(t *testing.T) {
	alive := livenessOf(1)
	if !alive.Intact(routeOf(first, 10, via(1))) || alive.Intact(routeOf(second, 10, via(1))) {
		t.Error("the protocols are mixed up")
	}
	if !alive.Fail(inet.Exit{Index: 1}) || alive.Fail(inet.Exit{Index: 1}) || alive.Intact(routeOf(first, 10, via(1))) {
		t.Error("the failure of the interface does not take its adjacency down just once")
	}
	if !alive.Intact(routeOf(&igp.Owner{Protocol: igp.Static}, 1, via(1))) {
		t.Error("a static route waits for an adjacency")
	}
}
