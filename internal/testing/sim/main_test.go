package sim

import (
	"runtime/debug"
	"testing"

	"github.com/segue-routing/segue/internal/testing/coverage"
)

func TestMain(m *testing.M) {
	debug.SetGCPercent(800) // a network is a few megabytes, and makes as much garbage every few milliseconds
	coverage.Main(m, func(path string) bool { return !coverage.OfManagement(path) })
}
