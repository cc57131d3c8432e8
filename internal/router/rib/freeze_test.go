package rib

import (
	"testing"
)

func TestAFrozenRouteOutlivesItsDraft(t *testing.T) {
	draft := routeOf(first, 10, via(1, 16001))
	drafts := []Repair{{Via: []NextHop{via(2, 16002)}, Segments: []Segment{{Adjacency: true}}}}
	route := draft.Freeze(nil, nil, true).WithRepairs(drafts, nil)

	draft.NextHops[0].Labels[0] = 0
	drafts[0].Via[0].Labels[0] = 0
	drafts[0].Segments[0].Adjacency = false

	repair := route.Repairs[0]
	if !route.NextHops[0].Equal(via(1, 16001)) || !repair.Via[0].Equal(via(2, 16002)) || !repair.Segments[0].Adjacency {
		t.Errorf("it has changed with its draft: %+v", route)
	}
}

func TestRepairsLastAsLongAsTheNextHops(t *testing.T) {
	repairs := []Repair{{Via: []NextHop{via(2)}}}
	pending := routeOf(first, 10, via(1)).Freeze(nil, nil, true)
	if !pending.RepairsPending || routeOf(first, 10, via(1)).Freeze(pending, nil, true) != pending {
		t.Fatal("a new route does not go on waiting for its repairs")
	}
	old := pending.WithRepairs(repairs, nil)
	if old.RepairsPending || routeOf(first, 10, via(1)).Freeze(old, nil, true) != old || old.WithRepairs(repairs, nil) != old {
		t.Error("the same route again is not the old one")
	}

	retagged := routeOf(first, 10, via(1))
	retagged.Tags = OneTag(7)
	if route := retagged.Freeze(old, nil, true); route.Tags.First() != 7 || route.RepairsPending || !Identical(route.Repairs, old.Repairs) {
		t.Errorf("with a new tag it is %+v", route)
	}
	if route := routeOf(first, 10, via(3)).Freeze(old, nil, true); !route.RepairsPending || route.Repairs != nil {
		t.Errorf("with a new next hop it is %+v", route)
	}
}

func TestSiblingsShareWhatIsEqual(t *testing.T) {
	repairs := []Repair{{Via: []NextHop{via(2)}}}
	sibling := routeOf(first, 10, via(1, 16001)).Freeze(nil, nil, true).WithRepairs(repairs, nil)

	same := routeOf(first, 10, via(1, 16001)).Freeze(nil, sibling, true).WithRepairs(repairs, sibling.Repairs)
	if !Identical(same.NextHops, sibling.NextHops) || !Identical(same.Repairs, sibling.Repairs) {
		t.Error("equal next hops or repairs were copied")
	}
	if other := routeOf(first, 10, via(1, 16002)).Freeze(nil, sibling, true); !other.NextHops[0].Equal(via(1, 16002)) {
		t.Error("a route has taken its sibling's label")
	}
}
