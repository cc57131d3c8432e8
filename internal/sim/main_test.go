package sim

import (
	"testing"

	"github.com/segue-routing/segue/internal/coverage"
)

func TestMain(m *testing.M) {
	coverage.Main(m, func(path string) bool { return !coverage.OfManagement(path) })
}
