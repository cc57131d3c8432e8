package sim

import (
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/testing/testenv"
	"github.com/segue-routing/segue/internal/tools/show"
	"github.com/segue-routing/segue/mgmt"
	"github.com/segue-routing/segue/ospf/packet"
)

func TestAnAgeIsReportedWithoutTheDoNotAgeBit(t *testing.T) {
	eachVersion(t, func(t *testing.T, version packet.Version) {
		m := newImpostor(t, version, "normal-area")
		routerLSA := map[packet.Version]packet.Key{packet.V2: {Type: 1, ID: 9, Router: 9}, packet.V3: {Type: 0x2001, Router: 9}}
		lsa := m.lsa(routerLSA[version], 1, make([]byte, 4))
		lsa.Age = packet.DoNotAge | 2000
		m.update(lsa)

		var shown strings.Builder
		for _, asJSON := range []bool{false, true} {
			request := show.Request{View: "ospf database", JSON: asJSON}
			if err := show.Render(&shown, m.router.State(), request); err != nil {
				t.Fatal(err)
			}
		}
		if err := testenv.Match(shown.String(), `0\.0\.0\.9 .* 20\d\d \(DNA\) `, `"age": 20\d\d,`, `"do_not_age": true`); err != nil {
			t.Error(err)
		}
		if marks := strings.Count(shown.String(), "DNA") + strings.Count(shown.String(), "do_not_age"); marks != 2 {
			t.Errorf("other LSAs are marked too:\n%s", &shown)
		}
		if err := testenv.Match(string(testenv.Read(t, get(t, m.router, mgmt.JSON))), `"age": 20\d\d,`, `!"age": \d{5}`); err != nil {
			t.Error(err)
		}
	})
}
