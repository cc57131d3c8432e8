package coverage

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/segue-routing/segue/internal/northbound"
)

func TestEachExcuseIsForALeafAndNamesATestThatExists(t *testing.T) {
	leaves := northbound.YANG().Leaves()
	for _, e := range excuses {
		matches := func(leaf northbound.Leaf) bool { return !leaf.State && e.paths.MatchString(leaf.Path) }
		if !slices.ContainsFunc(leaves, matches) {
			t.Errorf("no leaf matches %s", e.paths)
		}
		if e.test == "" {
			continue
		}

		file, name, named := strings.Cut(e.test, " ")
		source, err := os.ReadFile("../../../" + file)
		if err != nil || named && !strings.Contains(string(source), "func "+name+"(") {
			t.Errorf("there is no %s", e.test)
		}
	}
}
