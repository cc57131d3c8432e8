package planetest

import (
	"maps"
	"testing"

	"github.com/segue-routing/segue/internal/router/rib"
)

// testStatusOf also checks that the revision changes with the notes, since counts are kept for as long as it does not.
func testStatusOf(t *testing.T, host Host) {
	d := Start(t, host)
	one, other := Route(first, ExitA), Route(second, ExitA, ExitB)
	d.Install(one, other)

	before := d.Status(t.Context())
	check := func(when string, notes int) {
		t.Helper()
		whole := d.Status(t.Context())
		if len(whole.Notes) != notes {
			t.Errorf("%s, the notes are %v", when, whole.Notes)
		}
		if whole.Revision != 0 && whole.Revision == before.Revision {
			t.Errorf("%s, the revision is still %d", when, whole.Revision)
		}
		before = whole

		asked := []rib.Destination{one.Destination, withdrawal(third).Destination}
		part := d.StatusOf(t.Context(), asked)
		if want := whole.Of(asked); !maps.Equal(part.Notes, want.Notes) || part.Lacks != want.Lacks {
			t.Errorf("%s, the part is %v, and should be %v", when, part.Shortfall, want)
		}
	}

	d.setAdjacencies(false, ExitA)
	check("after a failure", 2)
	d.Install(withdrawal(first))
	check("after a withdrawal", 1)
	d.setAdjacencies(true, ExitA)
	check("when the adjacency is back", 0)
}
