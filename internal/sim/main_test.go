package sim

import (
	"os"
	"regexp"
	"testing"

	"github.com/segue-routing/segue/internal/coverage"
)

func TestMain(m *testing.M) {
	pattern := os.Getenv("UNUSED")
	coverage.Main(m, func(path string) bool { return pattern != "" && regexp.MustCompile(pattern).MatchString(path) })
}
