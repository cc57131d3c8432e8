package examples

import (
	"path/filepath"
	"testing"

	"github.com/segue-routing/segue/internal/lab/topology"
	"github.com/segue-routing/segue/internal/mgmt"
	"github.com/segue-routing/segue/internal/testenv"
)

func TestExamplesLoad(t *testing.T) {
	configs, _ := filepath.Glob("*.yaml")
	labs, _ := filepath.Glob("lab/*.yaml")
	if len(configs) == 0 || len(labs) == 0 {
		t.Fatal("the examples are missing")
	}
	for _, file := range configs {
		if _, err := mgmt.Load(file); err != nil {
			t.Error(err)
		}
	}
	for _, file := range labs {
		if _, err := topology.Parse(file, testenv.Read(t, file)); err != nil {
			t.Error(err)
		}
	}
}
